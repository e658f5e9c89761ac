"""Every statistic in every group, with one covariance for them all."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import expit, logit

from oikometrics.models.summary.estimation.statistics import (
    MEAN,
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
    """Every statistic in one group. A median stands as the share of the rows at or below it.

    `scores` has each of the group's `rows`' weighted influence, and `bases` its part of each
    denominator.
    """

    def __init__(self, sample: Sample, statistics: list[Statistic], group: Group) -> None:
        self.rows = np.flatnonzero(group.members)
        self.weights, self.statistics = sample.sampling.weights[self.rows], statistics
        values = np.array([statistic.values[self.rows] for statistic in statistics])
        bases = np.array([statistic.base[self.rows] for statistic in statistics])
        is_total = np.array([statistic.kind == TOTAL for statistic in statistics])
        medians = {
            at: self.quantiles(statistic, np.array([0.5]))[0]
            for at, statistic in enumerate(statistics)
            if statistic.kind == MEDIAN
        }
        for at, median in medians.items():
            values[at] = (values[at] <= median) * bases[at]
        sizes = bases @ self.weights
        # Amounts of both signs that cancel leave only rounding.
        has_base = np.abs(sizes) > 1e-12 * (np.abs(bases) @ self.weights)
        scales = np.where(is_total, sample.mean_weight, 1 / np.where(has_base, sizes, 1)) * has_base
        self.estimates = values @ self.weights * scales
        # Rounding must not take a share of everyone past 1.
        self.estimates[(values == bases).all(axis=1) & ~is_total] = 1
        bases[is_total] = 0
        loadings = scales[:, None] * self.weights
        self.scores = ((values - self.estimates[:, None] * bases) * loadings).T
        self.bases = (bases * loadings).T
        self.estimates[list(medians)] = list(medians.values())
        self.estimates[~has_base] = np.nan

    def quantiles(self, statistic: Statistic, shares: Vector) -> Vector:
        if not (known := statistic.known[self.rows]).any() or np.isnan(shares).any():
            return np.full(len(shares), np.nan)
        part = Sampling.of(int(known.sum()), self.weights[known])
        quantiles = part.quantiles(statistic.values[self.rows][known], np.clip(shares, 0, 1))
        return np.where((shares >= 0) & (shares <= 1), quantiles, np.nan)

    def simple_variances(self, count: int) -> Vector:
        """Return those in a sample of `count` rows, drawn with equal chances and replacement."""
        squares = (1 / self.weights) @ self.scores**2
        variances = squares - self.scores.sum(axis=0) ** 2 / count
        return np.where(variances > 1e-12 * squares, variances, np.nan) * count / (count - 1)

    def gaps(self, design: ReplicateWeights) -> Matrix:
        """Return each replicate's estimates less the full sample's. A ratio is refitted."""
        own = (
            design
            if len(self.rows) == len(design.factors)
            else replace(design, factors=design.factors[self.rows])
        )
        both = np.hstack([self.scores, self.bases])
        shifts, growth = np.split(own.shifts(lambda rows: both[rows], both.shape[1]), 2, axis=1)
        return shifts / np.where(np.abs(1 + growth) < 1e-9, np.nan, 1 + growth)


def all_scores(parts: list[Linearised], rows: int) -> csr_array:
    """Return the scores of every row, group by group. Most are zero, as a row is in few groups."""
    counts = [len(part.rows) for part in parts for _ in part.statistics]
    values = np.concatenate([part.scores.T.ravel() for part in parts])
    places = np.concatenate([np.tile(part.rows, len(part.statistics)) for part in parts])
    return csr_array((values, places, np.cumsum([0, *counts])), (len(counts), rows)).T.tocsr()


def _covariance(parts: list[Linearised], sampling: Sampling) -> Matrix:
    if isinstance(design := sampling.design, ReplicateWeights):
        return design.covariance(np.hstack([part.gaps(design) for part in parts]))
    assert design is not None
    order, bounds = sampling.members
    totals = csr_array((np.ones(len(order)), order, bounds)) @ all_scores(parts, sampling.rows)
    blocks = row_blocks(*totals.shape)
    return design.covariance(
        ((block, totals[block].toarray()) for block in blocks), totals.shape[1]
    )


def estimate(
    sample: Sample, statistics: list[Statistic], groups: list[Group], level: Level
) -> Estimates:
    parts = [Linearised(sample, statistics, group) for group in groups]
    cells, values = list(product(groups, statistics)), np.hstack([p.estimates for p in parts])
    covariance = _covariance(parts, sample.sampling)
    errors = np.where(np.isnan(values), np.nan, std_errors(covariance))
    design_effects = errors**2 / np.hstack(
        [p.simple_variances(sample.sampling.rows) for p in parts]
    )
    ends = values + np.outer([-1, 1], level.critical * errors)
    slopes = np.ones(len(cells))
    for at, (group, statistic) in enumerate(cells):
        is_share = statistic.kind == PROPORTION or (statistic.kind == MEAN and statistic.is_dummy)
        if is_share and values[at] in (0, 1):
            clusters = _clusters(group, statistic, sample.sampling)
            unseen = 1 - ((1 - level.nominal) / 2) ** (1 / clusters)
            ends[:, at] = np.clip(values[at] + np.array([-unseen, unseen]), 0, 1)
        elif statistic.kind == PROPORTION:
            ends[:, at] = _logit_interval(values[at], level.critical * errors[at])
        elif statistic.kind == MEDIAN:
            # Woodruff's interval. Its width also gives the density, and so the standard error.
            shares = 0.5 + np.array([-1, 1]) * level.critical * errors[at]
            ends[:, at] = parts[at // len(statistics)].quantiles(statistic, shares)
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
        rows=[np.count_nonzero(group.members & statistic.known) for group, statistic in cells],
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
    if not 0 < share < 1:
        return np.full(2, np.nan)
    return expit(logit(share) + np.array([-1, 1]) * half_width / (share * (1 - share)))


def tested_subject(term: str, grouping: str) -> str:
    return f"{term} by {grouping}"


def _clusters(group: Group, statistic: Statistic, sampling: Sampling) -> int:
    rows = np.flatnonzero(group.members & statistic.known)
    return int(np.count_nonzero(np.bincount(sampling.clusters[rows])))


def _is_testable(group: Group, statistic: Statistic, sampling: Sampling) -> bool:
    has_rows = bool(np.count_nonzero(group.members & statistic.known) >= _TESTED_ROWS)
    return has_rows and _clusters(group, statistic, sampling) >= _TESTED_CLUSTERS


def _equal_groups(
    cells: list[tuple[Group, Statistic]], values: Vector, covariance: Matrix, sampling: Sampling
) -> Iterator[HypothesisTest]:
    """Totals grow with a group's size, and medians on a mass point are far from normal."""
    compared: dict[str, list[int]] = {}
    lumpy = {
        statistic.term
        for (group, statistic), variance in zip(cells, np.diag(covariance), strict=True)
        if statistic.kind == MEDIAN and variance == 0 and _is_testable(group, statistic, sampling)
    }
    for at, (group, statistic) in enumerate(cells):
        is_compared = group.variable not in ("", statistic.variable) and statistic.kind != TOTAL
        is_compared = is_compared and statistic.term not in lumpy
        has_error = covariance[at, at] > (1e-7 * values[at]) ** 2
        if is_compared and has_error and _is_testable(group, statistic, sampling):
            compared.setdefault(
                tested_subject(statistic.term, group.name.partition(" = ")[0]), []
            ).append(at)
    for subject, places in compared.items():
        if len(places) > 1:
            steps = np.diff(np.eye(len(places)), axis=0)
            spread = steps @ covariance[np.ix_(places, places)] @ steps.T
            yield wald_test(EQUAL_GROUPS, subject, steps @ values[places], spread)
