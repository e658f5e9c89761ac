"""Every statistic in every group, with one covariance for them all."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from oikometrics.models.summary.estimation.statistics import (
    MEDIAN,
    PROPORTION,
    TOTAL,
    Group,
    Statistic,
)
from oikometrics.numerics.arrays import Matrix, Vector, row_blocks
from oikometrics.numerics.delta_method import std_errors
from oikometrics.numerics.hypotheses import HypothesisTest, wald_test
from oikometrics.numerics.levels import Level
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import hypothesis_table, typed_table, with_covariance
from oikometrics.survey.sample import Sample

FIT, EQUAL_GROUPS = "estimates", "equal_groups"
# A smaller group's variance is too noisy for a Wald test.
_TESTED_ROWS, _TESTED_CLUSTERS = 30, 20


@dataclass(frozen=True)
class Estimates:
    """Rows run group by group. `slopes` turns each one's `Linearised.scores` into its influence."""

    estimates: pd.DataFrame
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    slopes: Vector


class Linearised:
    """Arrays are (groups, statistics). A median stands as the share of the rows at or below it."""

    def __init__(self, sample: Sample, statistics: list[Statistic], groups: list[Group]) -> None:
        self.sampling = sample.sampling
        kinds = np.array([statistic.kind for statistic in statistics])
        self.is_total, self.is_median = kinds == TOTAL, kinds == MEDIAN
        self.values = np.column_stack([statistic.values for statistic in statistics])
        self.bases = np.column_stack([statistic.base for statistic in statistics])
        self.weights = np.array([group.members for group in groups]) * self.sampling.weights
        self.width = len(groups) * len(statistics)
        self.medians = np.full((len(groups), len(statistics)), np.nan)
        for at in product(range(len(groups)), np.flatnonzero(self.is_median).tolist()):
            self.medians[at] = self.quantiles(*at, np.array([0.5]))[0]
        sums = np.array([self.weights[at] @ self._values(at) for at in range(len(groups))])
        sizes = self.weights @ self.bases
        # Amounts of both signs that cancel leave only rounding.
        has_base = np.abs(sizes) > 1e-12 * (self.weights @ np.abs(self.bases))
        self.scales = np.where(self.is_total, sample.mean_weight, 1 / np.where(has_base, sizes, 1))
        self.scales *= has_base
        self.centres = np.where(self.is_total, 0.0, sums * self.scales)
        self.estimates = np.where(self.is_median, self.medians, sums * self.scales)
        self.estimates[~has_base] = np.nan

    def quantiles(self, group: int, statistic: int, shares: Vector) -> Vector:
        weights = self.weights[group] * self.bases[:, statistic]
        if not (rows := weights > 0).any() or np.isnan(shares).any():
            return np.full(len(shares), np.nan)
        part = Sampling.of(int(rows.sum()), weights[rows])
        inside = (shares >= 0) & (shares <= 1)
        quantiles = part.quantiles(self.values[rows, statistic], np.clip(shares, 0, 1))
        return np.where(inside, quantiles, np.nan)

    def scores(self, rows: Any) -> Matrix:
        parts = [
            (self._values(at, rows) - self.centres[at] * self.bases[rows]) * weights[rows, None]
            for at, weights in enumerate(self.weights)
        ]
        return np.hstack(parts) * self.scales.ravel()

    def covariance(self) -> Matrix:
        """Under replicate weights a ratio is refitted, and not only linearised."""
        if not isinstance(design := self.sampling.design, ReplicateWeights):
            return self.sampling.blockwise_covariance(self.scores, self.width)

        def bases(rows: Any) -> Matrix:
            parts = [self.bases[rows] * weights[rows, None] for weights in self.weights]
            return np.hstack(parts) * (self.scales * ~self.is_total).ravel()

        growth = 1 + design.shifts(bases, self.width)
        growth[np.abs(growth) < 1e-9] = np.nan
        return design.covariance(design.shifts(self.scores, self.width) / growth)

    def simple_variances(self) -> Vector:
        """Return those in a sample of as many rows, drawn with equal chances and replacement."""
        weights, count = self.sampling.weights, self.sampling.rows
        sums, squares = np.zeros((2, self.width))
        for rows in row_blocks(count, self.width):
            scores = self.scores(rows)
            sums += scores.sum(axis=0)
            squares += (1 / weights[rows]) @ scores**2
        variances = squares - sums**2 / count
        return np.where(variances > 1e-12 * squares, variances, np.nan) * count / (count - 1)

    def _values(self, group: int, rows: Any = slice(None)) -> Matrix:
        if not self.is_median.any():
            return self.values[rows]
        is_below = (self.values[rows] <= self.medians[group]) * self.bases[rows]
        return np.where(self.is_median, is_below, self.values[rows])


def estimate(
    sample: Sample, statistics: list[Statistic], groups: list[Group], level: Level
) -> Estimates:
    model = Linearised(sample, statistics, groups)
    cells, values = list(product(groups, statistics)), model.estimates.ravel()
    covariance = model.covariance()
    errors = np.where(np.isnan(values), np.nan, std_errors(covariance))
    design_effects = errors**2 / model.simple_variances()
    ends = values + np.outer([-1, 1], level.critical * errors)
    slopes = np.ones(len(cells))
    for at, (_, statistic) in enumerate(cells):
        if statistic.kind == PROPORTION:
            ends[:, at] = _logit_interval(values[at], level.critical * errors[at])
        elif statistic.kind == MEDIAN:
            # Woodruff's interval. Its width also gives the density, and so the standard error.
            shares = 0.5 + np.array([-1, 1]) * level.critical * errors[at]
            ends[:, at] = model.quantiles(*divmod(at, len(statistics)), shares)
            width = ends[1, at] - ends[0, at]
            slopes[at] = -width / (2 * level.critical * errors[at]) if errors[at] > 0 else 0.0
    covariance, errors = covariance * np.outer(slopes, slopes), errors * np.abs(slopes)
    table = typed_table(
        [(statistic.kind, statistic.subject, group.name) for group, statistic in cells],
        statistic=str,
        subject=str,
        group=str,
    ).assign(
        estimate=values,
        std_error=errors,
        lower=ends[0],
        upper=ends[1],
        rows=[int(np.sum(group.members & statistic.known)) for group, statistic in cells],
        design_effect=design_effects,
    )
    names = [(FIT, group.name, statistic.term) for group, statistic in cells]
    coefficients = typed_table(names, fit=str, equation=str, term=str)
    # A statistic says nothing within the groups that its own variable makes.
    is_shown = np.array([group.variable != statistic.variable for group, statistic in cells])
    coefficients = coefficients.assign(estimate=values, std_error=errors)[is_shown]
    tests = _equal_groups(cells, values, covariance, sample.sampling)
    return Estimates(
        table[is_shown],
        with_covariance(coefficients, covariance[np.ix_(is_shown, is_shown)]),
        hypothesis_table(FIT, tests),
        slopes,
    )


def _logit_interval(share: float, half_width: float) -> Vector:
    if not 0 < share < 1 - 1e-12:
        return np.full(2, np.nan)
    return expit(logit(share) + np.array([-1, 1]) * half_width / (share * (1 - share)))


def tested_subject(term: str, grouping: str) -> str:
    return f"{term} by {grouping}"


def is_testable(group: Group, statistic: Statistic, sampling: Sampling) -> bool:
    clusters = sampling.clusters[group.members & statistic.known]
    count = int(np.count_nonzero(np.bincount(clusters)))
    return len(clusters) >= _TESTED_ROWS and count >= _TESTED_CLUSTERS


def _equal_groups(
    cells: list[tuple[Group, Statistic]], values: Vector, covariance: Matrix, sampling: Sampling
) -> Iterator[HypothesisTest]:
    """Totals grow with a group's size, so they are not compared."""
    compared: dict[str, list[int]] = {}
    for at, (group, statistic) in enumerate(cells):
        is_compared = group.variable not in ("", statistic.variable) and statistic.kind != TOTAL
        has_error = covariance[at, at] > (1e-7 * values[at]) ** 2
        if is_compared and has_error and is_testable(group, statistic, sampling):
            compared.setdefault(
                tested_subject(statistic.term, group.name.partition(" = ")[0]), []
            ).append(at)
    for subject, places in compared.items():
        if len(places) > 1:
            steps = np.diff(np.eye(len(places)), axis=0)
            spread = steps @ covariance[np.ix_(places, places)] @ steps.T
            yield wald_test(EQUAL_GROUPS, subject, steps @ values[places], spread)
