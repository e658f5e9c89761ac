"""The Q tests: does a spline stray further from the kernel curve than the bootstrap does?"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.models.allocation.checks import check_pieces
from oikometrics.models.allocation.estimation.design import factor_of, spline_columns, spline_stage
from oikometrics.models.allocation.estimation.kernel.bands import replicate_curves
from oikometrics.models.allocation.estimation.kernel.kernel_fit import (
    KernelFit,
    KernelModel,
    kernel_fit_name,
)
from oikometrics.models.allocation.estimation.kernel.smoothed_residuals import MOST_PIECES
from oikometrics.models.allocation.estimation.splines.shapes import UNRESTRICTED
from oikometrics.numerics.arrays import Array, Matrix, Vector, row_blocks
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest, not_applicable
from oikometrics.numerics.regression.gmm import gmm_coefficients
from oikometrics.numerics.regression.splines import quantile_edges
from oikometrics.numerics.resampling.replicates import Replicates, bootstrap_p_value, critical_value
from oikometrics.results.tidy import hypothesis_table
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class FitTests:
    fit_tests: pd.DataFrame
    tests: pd.DataFrame


class Distance:
    """Q of each outcome: the sample mean of (kernel curve - other curve)^2 / Var(kernel curve)."""

    def __init__(self, model: KernelModel, fit: KernelFit, drawn: Replicates) -> None:
        on_nodes = model.split(fit.curves)[1]
        replicates = model.split(replicate_curves(fit, drawn))[1]
        weights = model.sample.sampling.weights / model.sample.sampling.weights.sum()
        # With only infinite bandwidths a curve is zero in every replicate, and Q is undefined.
        noise = 1e-18 * model.sample["outcomes"].values.var(axis=0)[:, None]
        self.curve = model.nodes.interpolate(on_nodes)
        self._weights = np.empty_like(self.curve)
        self.of_replicates = np.zeros((len(replicates), on_nodes.shape[1]))
        for panel in model.nodes.panels:
            gaps = (replicates - on_nodes)[:, panel.nodes].transpose(2, 1, 0)
            for block in row_blocks(len(panel.rows), self.of_replicates.size):
                rows = panel.rows[block]
                at_rows = panel.basis[block] @ gaps
                variance = at_rows.var(axis=2, ddof=1)
                share = weights[rows] / np.where(variance > noise, variance, np.nan)
                self._weights[rows] = share.T
                self.of_replicates += (share[:, None, :] @ at_rows**2)[:, 0].T

    def to(self, other: Matrix) -> Vector:
        return np.asarray(np.sum(self._weights * (self.curve - other) ** 2, axis=0))


def fit_tests(
    model: KernelModel,
    fit: KernelFit,
    drawn: Replicates,
    spline_curves: pd.DataFrame,
    level: float,
    calibrated: dict[tuple[int, str], Vector],
) -> FitTests:
    """`calibrated` holds the p-values of `SmoothedResiduals`. The other columns are the paper's."""
    sample = model.sample
    distance = Distance(model, fit, drawn)
    subjects = [*sample["outcomes"].names, JOINT]
    null = _with_joint(distance.of_replicates)
    critical = critical_value(null, level)
    rows, tests = [], []
    for (pieces, estimator, shape), curve in _curves(sample, spline_curves):
        test = "q_pieces" if shape == UNRESTRICTED else "q_shape"
        subject = str(pieces) if shape == UNRESTRICTED else f"{shape}, {estimator}, {pieces} pieces"
        if isinstance(curve, str):
            tests.append(not_applicable(test, subject, curve))
            continue
        statistics = _with_joint(distance.to(curve))
        p_values = [
            bootstrap_p_value(q, draws) for q, draws in zip(statistics, null.T, strict=True)
        ]
        missing = np.full(len(subjects), np.nan)
        is_calibrated = estimator == "min_distance" or shape == UNRESTRICTED
        corrected = calibrated.get((pieces, shape), missing) if is_calibrated else missing
        results = zip(subjects, statistics, critical, p_values, corrected, strict=True)
        rows += [(model.adaptor, pieces, estimator, shape, *result) for result in results]
        note = "a kernel curve has no variance" if np.isnan(statistics[-1]) else ""
        tests.append(HypothesisTest(test, subject, statistics[-1], np.nan, p_values[-1], note))
    columns = ["adaptor", "pieces", "estimator", "shape", "outcome"]
    table = pd.DataFrame(
        rows, columns=[*columns, "statistic", "critical_value", "p_value", "p_bootstrap"]
    )
    return FitTests(table, hypothesis_table(kernel_fit_name(model.adaptor), tests))


def _with_joint(by_outcome: Array) -> Array:
    return np.concatenate([by_outcome, by_outcome.mean(axis=-1, keepdims=True)], axis=-1)


def _curves(
    sample: Sample, spline_curves: pd.DataFrame
) -> Iterator[tuple[tuple[int, str, str], Matrix | str]]:
    """Yield each centred spline at the rows, or the reason why it cannot be fitted."""
    factor = factor_of(sample)
    outcomes = sample["outcomes"].values
    shapes = spline_curves[spline_curves["shape"] != UNRESTRICTED]
    for key, curve in shapes.groupby(["pieces", "estimator", "shape"], sort=False):
        corners, heights = (
            curve[c].to_numpy().reshape(outcomes.shape[1], -1) for c in ("factor", "estimate")
        )
        yield key, np.column_stack([np.interp(factor, corners[0], height) for height in heights])
    for pieces in range(1, MOST_PIECES + 1):
        spline = spline_columns(sample, quantile_edges(factor, pieces, sample.sampling))
        try:
            check_pieces(sample, pieces)
            slopes = gmm_coefficients(spline_stage(sample, spline), outcomes)[-len(spline) :]
        except OikometricsError as error:
            yield (pieces, "gmm", UNRESTRICTED), str(error)
        else:
            centred = spline.values - sample.sampling.mean(spline.values)
            yield (pieces, "gmm", UNRESTRICTED), centred @ slopes
