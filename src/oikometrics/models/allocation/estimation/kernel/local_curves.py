"""The leading curves: local quadratics of share - x b, with bands centred on them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.allocation.estimation.design import (
    FEW_VALUES,
    factor_of,
    pilot_stage,
    spline_columns,
    spline_stage,
)
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.regression.gmm import system_gmm, term_scores
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.numerics.smoothing.local_curve import GRID_POINTS, LocalCurve, span
from oikometrics.numerics.smoothing.multiplier_bands import (
    largest_gaps,
)
from oikometrics.results.local_curves import bin_table, curve_table, with_bands
from oikometrics.results.tidy import effect_table, stacked
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class LocalCurves:
    local_curves: pd.DataFrame
    local_bins: pd.DataFrame
    local_fit: pd.DataFrame
    effects: pd.DataFrame


@dataclass(frozen=True)
class LocalFit:
    """All that needs no level. The effects are the slopes, then the changes; scores are by row."""

    curves: pd.DataFrame
    largest_gaps: Matrix
    local_bins: pd.DataFrame
    local_fit: pd.DataFrame
    effects: Vector
    std_errors: Vector
    scores: Matrix


def local_fit(sample: Sample, seed: int) -> LocalFit:
    factor = factor_of(sample)
    sampling = sample.sampling
    names = list(sample["outcomes"].names)
    values = np.unique(factor)
    few_values = len(values) <= FEW_VALUES
    low, high = span(factor, sampling, 0.01)
    grid = values if few_values else np.linspace(low, high, GRID_POINTS)
    ends = span(factor, sampling, 0.1)
    points = np.append(grid, ends)
    slopes, slope_errors, slope_scores = _slopes(sample)
    pilot = pilot_stage(sample, values if few_values else None)
    curve = LocalCurve(factor, sample["outcomes"].values, *pilot, points, few_values)
    covariance, std_errors = curve.errors(curve.scores, len(grid))
    on_grid = np.tile(np.arange(len(points)) < len(grid), len(names))
    stream = random_stream(seed, "local curves")
    largest = largest_gaps(covariance[np.ix_(on_grid, on_grid)], std_errors, stream)
    contrasts = np.kron(np.eye(len(names)), np.append(np.zeros(len(grid)), [-1, 1]))
    errors = np.sqrt(np.einsum("ij,jk,ik->i", contrasts, covariance, contrasts, optimize=True))
    changes = contrasts @ curve.estimates.ravel()
    of_change = np.vstack([np.diff(curve.loadings(rows)[:, -2:]) for rows in curve.blocks])
    return LocalFit(
        curve_table(curve, names, std_errors),
        largest,
        bin_table(curve, names),
        pd.DataFrame(
            {
                "bandwidth": [curve.bandwidth],
                "low": ends[0],
                "high": ends[1],
                "percentiles": np.array_equal(
                    ends, sampling.quantiles(factor, np.array([0.1, 0.9]))
                ),
            }
        ),
        np.append(slopes, changes),
        np.append(slope_errors, errors),
        np.hstack([slope_scores, curve.residuals * of_change]),
    )


def local_curves(fit: LocalFit, level: float) -> LocalCurves:
    table = with_bands(fit.curves, fit.largest_gaps, level)
    names = list(fit.curves["outcome"].unique())
    kinds = zip(
        ("slope", "change"), np.split(fit.effects, 2), np.split(fit.std_errors, 2), strict=True
    )
    effects = stacked(
        effect_table(kind, names, estimates, errors, level) for kind, estimates, errors in kinds
    )
    return LocalCurves(table, fit.local_bins, fit.local_fit, effects)


def _slopes(sample: Sample) -> tuple[Vector, Vector, Matrix]:
    factor = factor_of(sample)
    outcomes = sample["outcomes"]
    line = spline_columns(sample, np.array([factor.min(), factor.max()]))
    stage = spline_stage(sample, line)
    fit = system_gmm([(stage, outcomes.values)])
    slopes, errors = (
        values.reshape(len(outcomes), -1)[:, -1] for values in (fit.coefficients, fit.std_errors)
    )
    return slopes, errors, term_scores(stage, outcomes.values)
