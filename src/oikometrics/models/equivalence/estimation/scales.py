"""Read the scales off a fit, and their standard errors off its replicates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.names import CURVED
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.numerics.arrays import Array, Integers, Matrix, Vector
from oikometrics.results.tidy import typed_table
from oikometrics.survey.households import Households

FEWEST_REPLICATES = 10
_FINE, _NO_CURVE, _TOO_LOW, _TOO_HIGH, _SEVERAL, _FALLS, _NO_SLOPE, _BEYOND = range(8)
_REASONS = {
    _NO_CURVE: "{household} has no curve",
    _TOO_LOW: "the curve of {household} stays below {level}, at the incomes in the data",
    _TOO_HIGH: "the curve of {household} stays above {level}, at the incomes in the data",
    _SEVERAL: "the curve of {household} crosses {level} more than once",
    _FALLS: "the curve of {household} falls through {level}",
    _NO_SLOPE: "income's coefficient is not positive",
    _BEYOND: "the curve of {household} does not extend to its income in the main sample",
}


@dataclass(frozen=True)
class LogScales:
    """A fit's log scale for each household, and a row of them for each replicate."""

    fit: str
    estimates: Vector
    replicates: Matrix
    notes: list[str]


def household_curves(
    people: Respondents, fit: Fit, households: Households, values: Matrix
) -> Array:
    """Return (rows of values, households, grid): each curve with the controls at their means."""
    estimates, _, curves = fit.split(values)
    if fit.name == "nonparametric":
        return curves
    gaps = households.terms - people.means[people.composition]
    return curves + (estimates[:, : gaps.shape[1]] @ gaps.T)[:, :, None]


def log_incomes(
    people: Respondents, fit: Fit, households: Households, values: Matrix
) -> tuple[Matrix, Integers]:
    """Return the log incomes that satisfy the households equally, or why there is none."""
    estimates, levels, _ = fit.split(values)
    if fit.name in CURVED:
        curves = household_curves(people, fit, households, values)
        if np.isfinite(fit.anchor):
            return _matching_the_reference(fit.grids, rearranged(curves), fit.anchor)
        if fit.name == "nonparametric":
            return crossings(fit.grids, rearranged(curves) - levels[:, None, None])
        gaps = curves - levels[:, None, None]
        return crossings(fit.grids, one_rise(gaps, _weights_near(people, fit.grids[0])))
    rising = estimates[:, :1] > 0
    needs = -estimates[:, people.composition] @ households.terms.T
    incomes = needs / np.where(rising, estimates[:, :1], np.nan)
    return incomes, np.where(np.isnan(incomes), _NO_SLOPE, _FINE)


def _matching_the_reference(grids: Matrix, curves: Array, anchor: float) -> tuple[Matrix, Integers]:
    """Return where each curve is as high as the reference's is at this log income."""
    grid, shape = grids[0], curves.shape[:2]
    if anchor < grid[0] or anchor > grid[-1]:
        return np.full(shape, np.nan), np.full(shape, _BEYOND)
    levels = np.array([np.interp(anchor, grid, curve) for curve in curves[:, 0]])
    incomes, faults = crossings(grids, curves - levels[:, None, None])
    has_level = np.isfinite(levels)
    incomes[has_level, 0], faults[has_level, 0] = anchor, _FINE
    return incomes, faults


def reference_income(people: Respondents, fit: Fit, households: Households) -> float:
    """Return the reference household's income, in money, at which a curve's scales are read."""
    incomes, _ = log_incomes(people, fit, households, fit.values[None])
    centred = fit.anchor if np.isfinite(fit.anchor) else incomes[0, 0]
    return float(np.exp(centred + people.means[0]))


def anchored(people: Respondents, fit: Fit, incomes: Mapping[str, float]) -> Fit:
    """Fix the reference household's income, if `incomes` has one for this fit."""
    return replace(fit, anchor=float(np.log(incomes.get(fit.name, np.nan)) - people.means[0]))


def rearranged(curves: Array) -> Array:
    """Sort each curve that rises on the whole (Chernozhukov, Fernández-Val and Galichon 2009).

    A type's few rows can make it wiggle. To leave such resamples out would narrow the intervals.
    """
    rises = curves @ np.linspace(-1, 1, curves.shape[-1]) > 0
    return np.where(rises[..., None], np.sort(curves, axis=-1), curves)


def _weights_near(people: Respondents, grid: Vector) -> Vector:
    """Return the weight of the rows whose income is nearest to each point."""
    nearest = ((grid[1:] + grid[:-1]) / 2).searchsorted(people.income)
    return np.asarray(np.bincount(nearest, people.weights, len(grid)), float)


def one_rise(curves: Array, weights: Vector) -> Array:
    """Keep, of several crossings of zero, the one where the nearest rising curve crosses.

    That is the isotonic regression with these weights on the points, and it crosses where their
    running sum is least. A wiggle among the few poorest rows then neither hides nor moves a scale.
    """
    above = curves > 0
    running = np.cumsum(curves * weights, axis=-1)
    at_rises = np.where(~above[..., :-1] & above[..., 1:], running[..., :-1], np.inf)
    is_clear = at_rises.min(axis=-1) < np.minimum(running[..., -1], 0)
    has_several = np.sum(above[..., 1:] != above[..., :-1], axis=-1) > 1
    is_past = np.arange(curves.shape[-1]) > at_rises.argmin(axis=-1)[..., None]
    mended = np.where(is_past, 1, -1) * np.maximum(np.abs(curves), np.finfo(float).tiny)
    return np.where((is_clear & has_several)[..., None], mended, curves)


def crossings(grids: Matrix, curves: Array) -> tuple[Matrix, Integers]:
    """Return where each curve rises through zero, if it crosses just once. Never extrapolate."""
    above = curves > 0
    changes = above[..., 1:] != above[..., :-1]
    count, starts_above = changes.sum(axis=-1), above[..., 0]
    faults = np.select(
        [
            np.isnan(curves).any(axis=-1),
            count > 1,
            (count == 0) & ~starts_above,
            count == 0,
            starts_above,
        ],
        [_NO_CURVE, _SEVERAL, _TOO_LOW, _TOO_HIGH, _FALLS],
        _FINE,
    )
    at = changes.argmax(axis=-1)[..., None] + np.arange(2)
    x, y = (
        np.moveaxis(np.take_along_axis(each, at, axis=-1), -1, 0)
        for each in np.broadcast_arrays(grids, curves)
    )
    rise = np.where(faults == _FINE, y[1] - y[0], np.nan)
    return x[0] - y[0] * (x[1] - x[0]) / rise, faults


def relative(incomes: Matrix) -> Matrix:
    """Return log scales from log incomes. The reference's is 0, whatever its curve does."""
    return np.column_stack([np.zeros(len(incomes)), incomes[:, 1:] - incomes[:, :1]])


def log_scales(people: Respondents, fit: Fit, households: Households, drawn: Matrix) -> LogScales:
    count = len(households.names)
    if fit.failure:
        missing = np.full((len(drawn), count), np.nan)
        return LogScales(fit.name, missing[0], missing, [fit.failure] * count)
    incomes, faults = log_incomes(people, fit, households, np.vstack([fit.values, drawn]))

    level = "the reference's satisfaction" if np.isfinite(fit.anchor) else "mean satisfaction"

    def note(at: int) -> str:
        # Without the reference's level, no curve can be asked where it reaches that.
        if not faults[0, at] or (np.isfinite(fit.anchor) and faults[0, 0]):
            at = 0
        household = f'"{households.names[at]}"'
        reason = _REASONS.get(int(faults[0, at]), "").format(household=household, level=level)
        return f"{reason}: {fit.bandwidth_notes[at]}" if faults[0, at] == _NO_CURVE else reason

    scales = relative(incomes)
    return LogScales(fit.name, scales[0], scales[1:], ["", *map(note, range(1, count))])


def scale_table(scales: LogScales, households: list[str], level: float) -> pd.DataFrame:
    """The interval is symmetric in logs, where a ratio's distribution is nearer to normal."""
    errors, half_widths = _spread(scales.replicates, level)
    missing = np.isnan(scales.replicates).sum(axis=0)
    few = "too few replicates give this scale for a standard error"
    return pd.DataFrame(
        {
            "fit": scales.fit,
            "household": households,
            "estimate": scale_from_log(scales.estimates),
            "std_error": scale_from_log(scales.estimates) * errors,
            "lower": scale_from_log(scales.estimates - half_widths),
            "upper": scale_from_log(scales.estimates + half_widths),
            "missing_replicates": missing,
            "note": [
                note or (few if np.isnan(error) else "")
                for note, error in zip(scales.notes, errors, strict=True)
            ],
        }
    )


def difference_table(fits: list[LogScales], households: list[str], level: float) -> pd.DataFrame:
    """Both fits of a pair met the same resamples, so what they share cancels."""
    rows = []
    for one, other in combinations(fits, 2):
        first, second = scale_from_log(one.estimates), scale_from_log(other.estimates)
        errors, half_widths = _spread(first * one.replicates - second * other.replicates, level)
        for name, gap, error, half in list(
            zip(households, first - second, errors, half_widths, strict=True)
        )[1:]:
            rows.append((one.fit, other.fit, name, gap, error, gap - half, gap + half))
    interval = dict.fromkeys(["estimate", "std_error", "lower", "upper"], float)
    return typed_table(rows, fit=str, minus=str, household=str, **interval)


def scale_from_log(values: Array) -> Array:
    # Where income hardly matters a log scale can be huge, and its square must stay finite.
    return np.exp(np.minimum(values, 300.0))


def _spread(replicates: Matrix, level: float) -> tuple[Vector, Vector]:
    """Return each column's sd and its interval's half width. Student's t allows for few draws."""
    table = pd.DataFrame(replicates)
    counts = table.count().where(table.count() >= FEWEST_REPLICATES).to_numpy(float)
    errors = np.where(np.isnan(counts), np.nan, table.std())
    return errors, errors * stdtrit(counts - 1, (1 + level) / 2)
