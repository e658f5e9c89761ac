"""Lorenz curves, and the headcount as the line or the scale moves."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from oikometrics.models.poverty.estimation.inference import Estimates, Inference, Label, Statistic
from oikometrics.models.poverty.estimation.population import Population, Survey
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.delta_method import std_errors
from oikometrics.numerics.distribution.inequality import lorenz
from oikometrics.numerics.distribution.intervals import logit_interval
from oikometrics.numerics.distribution.linearised import Linearised
from oikometrics.numerics.distribution.people import People
from oikometrics.numerics.distribution.poverty import Line, headcount, is_poor
from oikometrics.numerics.levels import Level
from oikometrics.numerics.resampling.replicates import critical_value, random_stream
from oikometrics.numerics.smoothing.multiplier_bands import largest_gaps
from oikometrics.results.tidy import stacked, typed_table

SHARES = [*(np.arange(1, 10) / 10), 0.95, 0.99]
MULTIPLES = list(np.arange(5, 21) / 10)
POWERS = list(np.arange(3, 11) / 10)
# The columns along which the headcount is followed.
MULTIPLE, POWER = "line_multiple", "power"
# Each row's line at one point of a curve.
LineAt = Callable[[Population, float], Line]


@dataclass(frozen=True)
class Curves:
    lorenz: pd.DataFrame
    poverty_curves: pd.DataFrame
    scale_sensitivity: pd.DataFrame
    curve_differences: pd.DataFrame


def _multiplied(population: Population, multiple: float) -> Line:
    return next(iter(population.lines.values())).times(multiple)


def median_size(survey: Survey) -> float:
    """Return the size of the median person's household."""
    people = survey.weights * survey.members
    return People.of(survey.members, people, np.zeros(survey.rows, np.int64)).reaching(0.5)


def _under_power(population: Population, power: float, size: float) -> Line:
    """A household of this size needs what it did, and the others that times a power of theirs."""
    members = population.survey.members
    is_typical = members == size
    typical_scale = np.average(
        population.scales[is_typical], weights=population.survey.weights[is_typical]
    )
    return _multiplied(population, 1.0).times(
        typical_scale * (members / size) ** power / population.scales
    )


def _lorenz(population: Population, group: str) -> Iterator[tuple[Label, Linearised]]:
    people = population.group(group)
    return (((group, share), lorenz(people, share)) for share in SHARES)


def _headcounts(
    population: Population, line_at: LineAt, groups: Iterable[str], points: list[float]
) -> Iterator[tuple[Label, Linearised]]:
    for group in groups:
        people = population.group(group)
        for point in points:
            yield (group, point), headcount(people, line_at(population, point))


def fit_curves(inference: Inference, level: Level, seed: int) -> Curves:
    survey = inference.survey
    of_lorenz = inference.estimate([partial(_lorenz, group=group) for group in survey.groups])
    followed: dict[str, tuple[LineAt, list[float]]] = {}
    if survey.definition.lines:
        followed[MULTIPLE] = _multiplied, MULTIPLES
        if np.ptp(survey.members):
            followed[POWER] = partial(_under_power, size=median_size(survey)), POWERS
    tables = {
        along: _curves(inference, along, line_at, points, level, seed)
        for along, (line_at, points) in followed.items()
    }
    gaps = [row for along in followed for row in _differences(inference, along, *followed[along])]
    nothing = typed_table([], group=str, estimate=float, std_error=float)
    return Curves(
        stacked(estimates.table("group", "population_share") for estimates in of_lorenz),
        tables.get(MULTIPLE, nothing),
        tables.get(POWER, nothing),
        typed_table(
            gaps,
            along=str,
            at=float,
            first=str,
            second=str,
            estimate=float,
            std_error=float,
            degrees=float,
        ),
    )


def _curves(
    inference: Inference, along: str, line_at: LineAt, points: list[float], level: Level, seed: int
) -> pd.DataFrame:
    population, groups = inference.population, inference.survey.groups
    statistics: list[Statistic] = [
        partial(_headcounts, line_at=line_at, groups=[group], points=points) for group in groups
    ]
    below = [is_poor(population.welfare, line_at(population, point).amounts) for point in points]
    tables = []
    for rows, estimates in zip(groups.values(), inference.estimate(statistics), strict=True):
        table = estimates.table("group", along)
        if along == MULTIPLE:
            table["uniform_lower"], table["uniform_upper"] = _uniform_band(estimates, level, seed)
        tables.append(table.assign(poor_rows=[float(np.sum(rows & poor)) for poor in below]))
    return stacked(tables)


def _uniform_band(estimates: Estimates, level: Level, seed: int) -> tuple[Vector, Vector]:
    errors = std_errors(estimates.covariance)
    varies = errors > 1e-12
    widening = 1.0
    if varies.any():
        covariance = estimates.covariance[np.ix_(varies, varies)]
        gaps = largest_gaps(covariance, errors[None, varies], random_stream(seed, "bands"))
        widening = max(
            1, critical_value(gaps, level.nominal).item() / Level(level.nominal).critical
        )
    arms = [widening * Level(level.nominal, degrees).critical for degrees in estimates.degrees]
    ends = [
        logit_interval(rate, error, (arm, arm)) if error > 1e-12 else (np.nan, np.nan)
        for rate, error, arm in zip(estimates.values, errors, arms, strict=True)
    ]
    return np.array(ends)[:, 0], np.array(ends)[:, 1]


def _differences(
    inference: Inference, along: str, line_at: LineAt, points: list[float]
) -> Iterator[tuple[str | float, ...]]:
    for groups in map(list, inference.survey.groupings.values()):
        statistics: list[Statistic] = [
            partial(_headcounts, line_at=line_at, groups=groups, points=[point]) for point in points
        ]
        at_points = list(inference.estimate(statistics))
        for first, second in combinations(range(len(groups)), 2):
            for point, estimates in zip(points, at_points, strict=True):
                yield (
                    along,
                    point,
                    groups[first],
                    groups[second],
                    *estimates.difference(first, second),
                )
