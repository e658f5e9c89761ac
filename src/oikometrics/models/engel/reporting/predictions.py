"""Each household's fitted shares, budget elasticities and scale, on the linear curves."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.engel.estimation.controls import control_slopes
from oikometrics.models.engel.estimation.model import RESIDUAL, log_spending
from oikometrics.models.engel.estimation.scales import Scales, log_scale
from oikometrics.models.engel.reporting import Findings
from oikometrics.numerics.arrays import constant, side_by_side
from oikometrics.report.predictions import Prediction, fitted_and_residual
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.households import describe_households
from oikometrics.survey.sample import Sample


def predictions(stages: StageFiles, sample: Sample, findings: Findings) -> Iterator[Prediction]:
    """The first stage's residual is part of the error, as in two-stage least squares."""
    terms = side_by_side(constant(sample.sampling.rows), sample["exogenous"], log_spending(sample))
    goods, of_controls = sample["outcomes"], control_slopes(sample)
    for good, shares in zip(goods.names, goods.values.T, strict=True):
        rows = findings.rows("coefficients", fit="linear", equation=good)
        estimates = rows.loc[rows["term"] != RESIDUAL, "estimate"].to_numpy()
        fitted = terms.values @ estimates
        yield from fitted_and_residual(good, shares, fitted)
        slopes = estimates[-1] + of_controls @ estimates[1:-1]
        yield Prediction(
            f"elasticity_{good}",
            f"Budget elasticity of {good}, at its fitted share",
            1 + slopes / np.where(fitted > 0, fitted, np.nan),
        )
    if scales := stages.optional("scales", Scales):
        settings = findings.settings
        listed = describe_households(sample, settings.composition, settings.households)
        types, places = np.unique(sample["composition"].values, axis=0, return_inverse=True)
        logs = np.array([log_scale(scales.parameters, terms - listed.terms[0]) for terms in types])
        label = f"Equivalence scale ({next(iter(settings.scales))}), where {listed.names[0]} is 1"
        yield Prediction("scale", label, np.exp(logs[places.ravel()]))
