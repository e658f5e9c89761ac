"""Differences between groups' estimates, which are dependent where groups share clusters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import fdtrc

from oikometrics.numerics.arrays import Integers, Matrix, Vector
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest, not_applicable
from oikometrics.numerics.resampling.bootstrap import under_replicate_weights
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.replicates import chunk_streams, run_replicates
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.resampling.strata import Strata

# A draw moves each cluster's weight up or down by this share. As none is left out, none fails.
_STEP = 0.5
# Two sets of draws can give variances this share apart by chance.
_NOISE = 0.5


@dataclass(frozen=True)
class Deviations:
    """How a group's estimates move: their covariance is the cross product of `values`.

    A row is a cluster's score, or a draw's deviation. `clusters` names the group's clusters among
    all the data's, and is empty if rows are independent. `units` counts clusters, or else rows.
    """

    values: Matrix
    clusters: Integers
    units: int
    is_drawn: bool

    def select(self, estimates: Sequence[int]) -> "Deviations":
        return replace(self, values=self.values[:, list(estimates)])

    def with_unknown(self, count: int) -> "Deviations":
        """Add estimates whose moves are not known. Only independent groups can compare them."""
        unknown = np.full((len(self.values), count), np.nan)
        return replace(self, values=np.hstack([self.values, unknown]))


def from_scores(scores: Matrix, sampling: Sampling, clusters: Integers) -> Deviations:
    """`scores` has each row's weighted influence on each estimate."""
    totals = np.vstack(
        [block for _, block in sampling.totals(lambda at: scores[at], scores.shape[1])]
    )
    if design := sampling.design:
        return _of_design(
            design.deviations(totals) if isinstance(design, Strata) else totals, sampling
        )
    values: Any = totals if len(clusters) else np.linalg.qr(totals).R
    return Deviations(values, clusters, sampling.cluster_count, False)


def _of_design(values: Matrix, sampling: Sampling) -> Deviations:
    """Every group has a row for each of the survey's clusters, or replicate weights."""
    return Deviations(values, np.arange(len(values)), sampling.rank + 1, False)


def from_refits(
    refit: Callable[[Sampling], Vector],
    sampling: Sampling,
    clusters: Integers,
    draws: int,
    seed: int,
) -> Deviations:
    """A cluster's weight moves the same way in every group that holds some of its rows."""
    design = sampling.design
    width = len(refit(sampling.plain))
    if isinstance(design, ReplicateWeights):
        gaps = under_replicate_weights(refit, width, sampling, np.arange(len(design.names))).values
        return _of_design(gaps, sampling)
    names = clusters if len(clusters) else np.arange(sampling.cluster_count)

    def moved(stream: np.random.Generator) -> Vector:
        if design:
            signs = design.flips(stream, shared=True) / np.sqrt(design.inflation)
        else:
            signs = np.where(stream.random(names.max() + 1) < 0.5, -1.0, 1.0)[names]
        factors = 1 + _STEP * signs[sampling.clusters]
        return refit(Sampling(sampling.weights * factors, sampling.clusters))

    streams = chunk_streams(seed, "differences", (0, draws))
    drawn = run_replicates(moved, width, streams).values
    known = np.isfinite(drawn)
    counts = np.where(2 * known.sum(axis=0) > draws, known.sum(axis=0), np.nan)
    gaps = np.where(known, drawn - np.where(known, drawn, 0).sum(axis=0) / counts, 0)
    values = gaps / _STEP / np.sqrt((counts - 1) / (design.inflation if design else 1))
    # Groups that share a stratum are dependent, even if they share no cluster.
    shared = np.flatnonzero(design.present) if design else clusters
    return Deviations(values, shared, sampling.rank + 1, True)


def with_implicates(moves: Deviations, estimates: Matrix) -> Deviations:
    """Add the variance between the implicates, which all groups share."""
    count = len(estimates)
    gaps = (estimates - estimates.mean(axis=0)) * np.sqrt((1 + 1 / count) / (count - 1))
    ids = np.append(moves.clusters, -1 - np.arange(count))
    return replace(moves, values=np.vstack([moves.values, gaps]), clusters=ids)


def covariance_between(first: Deviations, second: Deviations) -> Matrix:
    if first is second:
        return first.values.T @ first.values
    shared, mine, theirs = np.intersect1d(first.clusters, second.clusters, return_indices=True)
    if first.is_drawn and len(shared):
        return first.values.T @ second.values
    return first.values[mine].T @ second.values[theirs]


def correlations(first: Deviations, second: Deviations) -> Vector:
    """Return that of each estimate in one group with the same estimate in the other."""
    scales = np.linalg.norm(first.values, axis=0) * np.linalg.norm(second.values, axis=0)
    between = np.diag(covariance_between(first, second))
    return np.where(between == 0, 0.0, between / np.where(scales > 0, scales, np.nan))


def holm(p_values: Vector) -> Vector:
    order = np.argsort(p_values)
    steps = p_values[order] * (np.isfinite(p_values).sum() - np.arange(len(p_values)))
    return np.minimum(np.maximum.accumulate(steps), 1)[np.argsort(order)]


def _lacking(moves: Deviations, std_errors: Vector) -> Matrix:
    """Small moves understate the error of a median that sits at a kink; its own bootstrap does not.

    What is added keeps the correlations, or effects that are tied would count as free.
    """
    covariance = covariance_between(moves, moves)
    variances = np.diag(covariance)
    lacking = std_errors**2 - variances
    added = np.sqrt(np.where(lacking > _NOISE * variances, lacking, 0))
    scales = np.sqrt(np.where(variances > 0, variances, 1))
    alike = covariance / np.outer(scales, scales)
    np.fill_diagonal(alike, 1)
    return alike * np.outer(added, added)


def all_equal(
    estimates: Matrix, std_errors: Matrix, groups: Sequence[Deviations]
) -> HypothesisTest:
    """Test that each column of the (groups, estimates) is constant, by Hotelling's T squared."""
    count, width = estimates.shape
    blocks = [covariance_between(a, b) for a, b in product(groups, groups)]
    whole = np.block([blocks[at * count : (at + 1) * count] for at in range(count)])
    whole += block_diag(*map(_lacking, groups, std_errors))
    contrasts = np.kron(np.diff(np.eye(count), axis=0), np.eye(width))
    gaps = contrasts @ estimates.ravel()
    covariance = contrasts @ whole @ contrasts.T
    scales = np.sqrt(np.diag(covariance))
    if not width or not (scales > 0).all():
        return not_applicable("equal_effects", JOINT, "the groups' effects have no covariance")
    sizes, axes = np.linalg.eigh(covariance / np.outer(scales, scales))
    # Effects can be tied, as elasticities are by the budget.
    free = sizes > 1e-4
    statistic = float(np.sum(((gaps / scales) @ axes)[free] ** 2 / sizes[free]))
    df = int(free.sum())
    draws = [len(group.values) for group in groups if group.is_drawn]
    known = min([group.units for group in groups] + draws) - 1
    if known <= df:
        return not_applicable("equal_effects", JOINT, f"too few clusters for {df} differences")
    p_value = fdtrc(df, known - df + 1, statistic * (known - df + 1) / (known * df))
    return HypothesisTest("equal_effects", JOINT, statistic, df, float(p_value))
