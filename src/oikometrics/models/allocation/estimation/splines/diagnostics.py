"""The diagnostics of the paper's section 5.2, on the unrestricted spline."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from oikometrics.models.allocation.estimation.design import (
    spline_columns,
    spline_instruments,
    spline_stage,
)
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.numerics.arrays import Columns, Vector
from oikometrics.numerics.regression.instruments import hansen_test
from oikometrics.numerics.regression.residual_tests import (
    covariance_tests,
    heteroscedasticity_tests,
    normality_tests,
)
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import hypothesis_table, stacked
from oikometrics.survey.sample import Sample

_PLOTTED_POINTS = 61


@dataclass(frozen=True)
class Diagnostics:
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    residual_moments: pd.DataFrame
    residual_plots: pd.DataFrame


def diagnose(sample: Sample, fit: SplineFit) -> Diagnostics:
    """As in the paper, variances are tested on 2SLS residuals and normality on GMM residuals."""
    sampling = sample.sampling
    outcomes = sample["outcomes"]
    spline = spline_columns(sample, fit.edges)
    stage = spline_stage(sample, spline)
    first_step = Columns(stage.residuals(outcomes.values), outcomes.names)
    residuals = outcomes.values - stage.regressors.values @ fit.coefficients.T
    tests = [
        hansen_test(fit.j_statistic, len(outcomes) * stage.surplus),
        *heteroscedasticity_tests(first_step, spline_instruments(sample, spline), sampling),
        *covariance_tests(first_step, sampling),
        *normality_tests(Columns(residuals, outcomes.names), sampling),
    ]
    standard = (residuals - sampling.mean(residuals)) / sampling.sd(residuals)
    moments = {
        "fit": fit.name,
        "outcome": fit.outcomes,
        "sd": sampling.sd(residuals),
        "skewness": sampling.mean(standard**3),
        "kurtosis": sampling.mean(standard**4),
    }
    plots = [
        pd.DataFrame({"fit": fit.name, "outcome": name, **_plot_points(errors, sampling)})
        for name, errors in zip(fit.outcomes, standard.T, strict=True)
    ]
    return Diagnostics(
        fit.table(), hypothesis_table(fit.name, tests), pd.DataFrame(moments), stacked(plots)
    )


def _plot_points(standard: Vector, sampling: Sampling) -> dict[str, Vector]:
    """Return quantiles of standardised residuals, and a kernel density at each."""
    normal = np.linspace(1, -1, _PLOTTED_POINTS) * ndtri(max(0.001, 1 / sampling.rows))
    quantiles = sampling.quantiles(standard, ndtr(normal))
    width = 0.9 * sampling.rows**-0.2
    heights = [sampling.mean(np.exp(-0.5 * ((standard - at) / width) ** 2)) for at in quantiles]
    density = np.array(heights) / (width * np.sqrt(2 * np.pi))
    return {"normal_quantile": normal, "residual": quantiles, "density": density}
