"""Row weights and clusters. A survey weight and a bootstrap replicate are both a `Sampling`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from oikometrics.numerics.arrays import Array, Integers, Mask, Matrix, Vector, row_blocks
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.strata import Strata


@dataclass(frozen=True)
class Sampling:
    """How the rows were drawn.

    `clusters` numbers the independent units from 0. In a bootstrap replicate, `copies` says how
    often each was drawn, and `weights` already includes that. Without a `design`, covariances
    are the plain clustered ones, and tests and intervals are asymptotic.
    """

    weights: Vector
    clusters: Integers
    copies: Vector | None = None
    design: Strata | ReplicateWeights | None = None

    @classmethod
    def of(cls, rows: int, weights: Vector | None = None, ids: Any = None) -> "Sampling":
        """Scale the weights to a mean of 1, and number the clusters in order of appearance."""
        scaled = np.ones(rows) if weights is None else weights / weights.mean()
        if ids is None:
            return cls(scaled, np.arange(rows))
        _, first_rows, codes = np.unique(ids, return_index=True, return_inverse=True)
        return cls(scaled, np.argsort(np.argsort(first_rows))[codes])

    @property
    def rows(self) -> int:
        return len(self.weights)

    @cached_property
    def cluster_count(self) -> int:
        return int(self.clusters.max()) + 1

    @property
    def clustered(self) -> bool:
        return self.cluster_count < self.rows

    @property
    def weighted(self) -> bool:
        return bool(np.ptp(self.weights) > 1e-12)

    @property
    def degrees(self) -> float:
        return self.design.degrees if self.design else np.inf

    @property
    def rank(self) -> int:
        """The most estimates whose covariance can be inverted."""
        return self.design.degrees if self.design else self.cluster_count - 1

    @cached_property
    def plain(self) -> "Sampling":
        return replace(self, design=None) if self.design else self

    def for_draws(self) -> "Sampling":
        """Draws under a null come from an infinite population, so they take no correction."""
        return replace(self, design=self.design.uncorrected()) if self.design else self

    def working(self, width: int) -> "Sampling":
        """Return clusters, or else rows, that are enough to invert a covariance this wide."""
        if self.design is None or 2 * width <= self.cluster_count:
            return self.plain
        return Sampling(self.weights, np.arange(self.rows))

    def weighting(self, width: int) -> "Sampling":
        """Return the sampling whose covariance weights this many moments: this one, if it can."""
        return self if 2 * width <= self.degrees else self.working(width)

    def mean(self, values: Array) -> Array:
        return self.weights @ values / self.weights.sum()

    def sd(self, values: Array) -> Array:
        return np.sqrt(self.mean((values - self.mean(values)) ** 2))

    def quantiles(self, values: Vector, shares: Vector) -> Vector:
        """Return the smallest observed values at which the distribution reaches `shares`."""
        order = np.argsort(values)
        reached = np.cumsum(self.weights[order])
        # A share that falls exactly on a step must not tip over through rounding.
        return values[order][np.searchsorted(reached, (shares - 1e-12) * reached[-1])]

    def subset(self, kept: Mask) -> "Sampling":
        part = Sampling.of(int(kept.sum()), self.weights[kept], self.clusters[kept])
        before = np.empty(part.cluster_count, np.int64)
        design = self.design
        before[part.clusters] = self.clusters[kept]
        if isinstance(design, Strata):
            design = replace(design, ids=design.ids[before])
        elif design:
            design = replace(design, factors=design.factors[kept])
        return replace(
            part, copies=None if self.copies is None else self.copies[before], design=design
        )

    def resample(self, stream: np.random.Generator) -> "Sampling":
        """Draw as many clusters as there are, with replacement; or as Rao and Wu do in strata."""
        if isinstance(self.design, Strata):
            copies = self.design.resample(stream)
        else:
            count = self.cluster_count
            copies = np.bincount(stream.integers(count, size=count), minlength=count).astype(float)
        return Sampling(self.weights * copies[self.clusters], self.clusters, copies)

    def signs(self, stream: np.random.Generator) -> Vector:
        """Draw +1 or -1 for each cluster, and give it to each of its rows."""
        return (2.0 * stream.integers(2, size=self.cluster_count) - 1.0)[self.clusters]

    def flips(self, stream: np.random.Generator) -> Vector:
        """Draw a multiplier for each row of `totals`. Their sum then has the design's variance."""
        if isinstance(self.design, Strata):
            return self.design.flips(stream)
        count = len(self.design.names) if self.design else self.cluster_count
        return 2.0 * stream.integers(2, size=count) - 1.0

    def totals(self, scores: Callable[[Any], Matrix], width: int) -> Iterator[tuple[slice, Matrix]]:
        """Yield, block by block, the sums of weighted scores by cluster or by replicate weight."""
        if isinstance(self.design, ReplicateWeights):
            yield slice(None), self.design.roots[:, None] * self.design.shifts(scores, width)
            return
        for block in row_blocks(self.cluster_count, width * self.rows // self.cluster_count):
            totals = self._cluster_totals(scores, block)
            if self.copies is not None:
                # Copies of a cluster are independent draws: they add c squares, not c squared.
                totals = totals / np.sqrt(np.maximum(self.copies[block], 1.0))[:, None]
            yield block, totals

    def score_covariance(self, scores: Matrix) -> Matrix:
        """Return the covariance of the column sums of already weighted scores."""
        return self.blockwise_covariance(lambda rows: scores[rows], scores.shape[1])

    def blockwise_covariance(self, scores: Callable[[Any], Matrix], width: int) -> Matrix:
        """As `score_covariance`, for scores that are too large to hold for all rows at once."""
        if isinstance(self.design, Strata):
            return self.design.covariance(self.totals(scores, width), width)
        return sum(
            (block.T @ block for _, block in self.totals(scores, width)), np.zeros((width, width))
        )

    def design_effect(self, scores: Matrix) -> float:
        """Return how far weights and clusters inflate the variance of the scores' means.

        Dividing a classical statistic by this is Rao and Scott's first-order correction.
        """
        if not (self.weighted or self.clustered or self.design):
            return 1.0
        weighted = self.weights[:, None] * scores
        if self.design:
            variances = np.diag(self.score_covariance(weighted))
        else:
            variances = np.sum(self.cluster_sums(weighted) ** 2, axis=0)
        return float(np.mean(variances / (weighted * scores).sum(axis=0)))

    def cluster_sums(self, values: Matrix) -> Matrix:
        return self._cluster_totals(lambda rows: values[rows], slice(0, self.cluster_count))

    @cached_property
    def members(self) -> tuple[Integers, Integers]:
        """Return the rows sorted by cluster, and the bounds of each cluster among them."""
        order = np.argsort(self.clusters, kind="stable")
        return order, np.searchsorted(self.clusters[order], np.arange(self.cluster_count + 1))

    def _cluster_totals(self, scores: Callable[[Any], Matrix], block: slice) -> Matrix:
        if not self.clustered:
            return scores(block)
        from scipy.sparse import (
            csr_array,  # Slow to import, and several times quicker than reduceat.
        )

        order, bounds = self.members
        bounds = bounds[block.start : block.stop + 1]
        rows = order[bounds[0] : bounds[-1]]
        adder = csr_array((np.ones(len(rows)), np.arange(len(rows)), bounds - bounds[0]))
        return np.asarray(adder @ scores(rows))
