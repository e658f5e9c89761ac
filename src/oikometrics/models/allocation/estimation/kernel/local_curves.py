"""The leading curves: local quadratics of share - x b, with bands centred on them."""

from dataclasses import dataclass, replace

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
from oikometrics.numerics.regression.gmm import TwoStage, system_gmm, term_scores
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.numerics.smoothing.local_curve import GRID_POINTS, LocalCurve, span
from oikometrics.numerics.smoothing.multiplier_bands import (
    largest_gaps,
)
from oikometrics.results.local_curves import bin_table, curve_table, with_bands
from oikometrics.results.tidy import effect_table, stacked, typed_table
from oikometrics.survey.sample import Sample

SLOPE, CHANGE, LINE_CHANGE = QUANTITIES = ("slope", "change", "line_change")


@dataclass(frozen=True)
class LocalCurves:
    local_curves: pd.DataFrame
    local_bins: pd.DataFrame
    local_fit: pd.DataFrame
    control_inflation: pd.DataFrame
    effects: pd.DataFrame


@dataclass(frozen=True)
class LocalFit:
    """All that needs no level. The effects are in the order of `QUANTITIES`; scores are by row."""

    curves: pd.DataFrame
    largest_gaps: Matrix
    local_bins: pd.DataFrame
    local_fit: pd.DataFrame
    control_inflation: pd.DataFrame
    effects: Vector
    std_errors: Vector
    scores: Matrix


@dataclass(frozen=True)
class _Estimates:
    """One quantity, for each outcome. Its `control` is the one that adds most to its variance."""

    values: Vector
    std_errors: Vector
    scores: Matrix
    control: str
    inflations: Vector

    def times(self, scale: float) -> "_Estimates":
        return replace(
            self,
            values=scale * self.values,
            std_errors=scale * self.std_errors,
            scores=scale * self.scores,
        )

    def unknown(self) -> "_Estimates":
        missing = np.full_like(self.values, np.nan)
        return _Estimates(missing, missing, np.zeros_like(self.scores), "", missing)


def local_fit(sample: Sample, seed: int, main: Sample | None = None) -> LocalFit:
    """The changes are between two points of the `main` sample, if that has the same factor."""
    factor = factor_of(sample)
    names = list(sample["outcomes"].names)
    values = np.unique(factor)
    few_values = len(values) <= FEW_VALUES
    first, last = span(factor, sample.sampling, 0.01)
    grid = values if few_values else np.linspace(first, last, GRID_POINTS)
    if main is None or main["factor"].names != sample["factor"].names:
        main = sample
    ends = span(factor_of(main), main.sampling, 0.1)
    # A mean at each value says nothing of a value that no row has.
    reached = values[np.abs(values[:, None] - ends).argmin(axis=0)] if few_values else ends
    points = np.append(grid, reached)
    pilot, fixed = pilot_stage(sample, values if few_values else None)
    curve = LocalCurve(factor, sample["outcomes"].values, pilot, fixed, points, few_values)
    covariance, std_errors = curve.errors(curve.scores, len(grid))
    on_grid = np.tile(np.arange(len(points)) < len(grid), len(names))
    stream = random_stream(seed, "local curves")
    largest = largest_gaps(covariance[np.ix_(on_grid, on_grid)], std_errors, stream)
    slopes = _slopes(sample)
    changes = _changes(curve, covariance, pilot, fixed)
    if not np.allclose(reached, ends, rtol=1e-9, atol=0):
        changes = changes.unknown()
    kinds = [slopes, changes, slopes.times(ends[1] - ends[0])]
    inflations = [
        (quantity, name, kind.control, inflation)
        for quantity, kind in zip(QUANTITIES, kinds, strict=True)
        for name, inflation in zip(names, kind.inflations, strict=True)
    ]
    percentiles = main.sampling.quantiles(factor_of(main), np.array([0.1, 0.9]))
    about = {
        "bandwidth": [curve.bandwidth],
        "low": ends[0],
        "high": ends[1],
        "percentiles": np.array_equal(ends, percentiles),
        "own_points": np.array_equal(ends, span(factor, sample.sampling, 0.1)),
    }
    return LocalFit(
        curve_table(curve, names, std_errors),
        largest,
        bin_table(curve, names),
        pd.DataFrame(about),
        typed_table(inflations, quantity=str, subject=str, control=str, inflation=float),
        np.concatenate([kind.values for kind in kinds]),
        np.concatenate([kind.std_errors for kind in kinds]),
        np.hstack([kind.scores for kind in kinds]),
    )


def local_curves(fit: LocalFit, level: float) -> LocalCurves:
    table = with_bands(fit.curves, fit.largest_gaps, level)
    names = list(fit.curves["outcome"].unique())
    estimates, errors = (np.split(row, len(QUANTITIES)) for row in (fit.effects, fit.std_errors))
    effects = stacked(
        effect_table(quantity, names, estimates[at], errors[at], level)
        for at, quantity in enumerate(QUANTITIES)
    )
    return LocalCurves(table, fit.local_bins, fit.local_fit, fit.control_inflation, effects)


def _slopes(sample: Sample) -> _Estimates:
    factor, sampling = factor_of(sample), sample.sampling
    outcomes = sample["outcomes"]
    line = spline_columns(sample, np.array([factor.min(), factor.max()]))
    stage = spline_stage(sample, line)
    fit = system_gmm([(stage, outcomes.values)])
    slopes, errors = (
        values.reshape(len(outcomes), -1)[:, -1] for values in (fit.coefficients, fit.std_errors)
    )
    gaps = factor - sampling.mean(factor)
    alone = sampling.weights * gaps / (sampling.weights @ gaps**2)
    residuals = stage.residuals(outcomes.values)
    inflation = _inflation(stage.influence[:, -1], alone, residuals, stage, slice(-1))
    return _Estimates(slopes, errors, term_scores(stage, outcomes.values), *inflation)


def _changes(curve: LocalCurve, covariance: Matrix, pilot: TwoStage, fixed: slice) -> _Estimates:
    """Return the curve at its last point, less that at the one before."""
    contrast = np.append(np.zeros(len(curve.points) - 2), [-1, 1])
    contrasts = np.kron(np.eye(len(curve.estimates)), contrast)
    variances = np.einsum("ij,jk,ik->i", contrasts, covariance, contrasts, optimize=True)
    loadings, alone = (
        np.concatenate([at_points(rows) @ contrast for rows in curve.blocks])
        for at_points in (curve.loadings, curve.loadings_without_controls)
    )
    return _Estimates(
        curve.estimates @ contrast,
        np.sqrt(np.maximum(variances, 0)),
        curve.residuals * loadings[:, None],
        *_inflation(loadings, alone, curve.residuals, pilot, fixed),
    )


def _inflation(
    loadings: Vector, alone: Vector, residuals: Matrix, stage: TwoStage, fixed: slice
) -> tuple[str, Vector]:
    """Return the control that adds most to an estimate's variance, and the factor that all add.

    The estimate has these `loadings` on an outcome, and those `alone` without controls. Leaving
    a control out saves the square of the estimate's correlation with that one's coefficient.
    """
    _constant, *controls = stage.regressors.names[fixed]
    if not controls or not alone.any():
        return "", np.ones(residuals.shape[1])
    influence = stage.influence[:, fixed][:, 1:]
    nearness = np.abs(loadings @ influence) / np.linalg.norm(influence, axis=0)
    with_controls, without = (
        np.diag(stage.sampling.score_covariance(residuals * column[:, None]))
        for column in (loadings, alone)
    )
    # Where a few rows tell a control from the factor, their residuals can be small by chance.
    under_equal_errors = loadings @ loadings / (alone @ alone)
    return controls[nearness.argmax()], np.maximum(with_controls / without, under_equal_errors)
