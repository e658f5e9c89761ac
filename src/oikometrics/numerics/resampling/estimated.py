"""Estimates that another study takes over, with how they move with the data."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.resampling.differences import Deviations
from oikometrics.numerics.resampling.replicates import chunk_streams, run_replicates
from oikometrics.numerics.resampling.sampling import Sampling

# Directions that hold less than this share of the largest one's standard error are left out.
_NEGLIGIBLE = 0.02
_SHORT_STEP = 0.1
_DRAWS = 400


@dataclass(frozen=True)
class Estimated:
    """The values' error is a sum of independent errors of variance one, times the rows of `steps`.

    `moves` has a column for each of those, and says how it moves with each cluster.
    """

    values: Vector
    steps: Matrix
    moves: Deviations

    @classmethod
    def of(cls, values: Vector, covariance: Matrix, moves: Deviations) -> "Estimated":
        """`moves` has a column for each of the values."""
        errors = np.sqrt(np.maximum(np.diag(covariance), 0))
        scales = np.where(errors > 0, errors, 1.0)
        sizes, axes = np.linalg.eigh(covariance / np.outer(scales, scales))
        is_kept = sizes > 1e-10 * sizes[-1]
        roots, axes = np.sqrt(sizes[is_kept]), axes[:, is_kept]
        whitened = replace(moves, values=moves.values / scales @ axes / roots)
        return cls(values, (axes * roots).T * scales, whitened)

    def linear(self, function: Callable[[Vector], Vector]) -> "Estimated":
        """Return a linear function of the values, with every direction of their error."""
        return Estimated(function(self.values), np.array([*map(function, self.steps)]), self.moves)

    def through(self, function: Callable[[Vector], Vector]) -> "Estimated":
        """Return a function of the values, with as few directions as its error needs."""
        steps = np.array(
            [
                function(self.values + step) - function(self.values - step)
                for step in _SHORT_STEP * self.steps
            ]
        ) / (2 * _SHORT_STEP)
        turn, sizes, axes = np.linalg.svd(steps, full_matrices=False)
        is_kept = sizes > _NEGLIGIBLE * sizes[0]
        moves = replace(self.moves, values=self.moves.values @ turn[:, is_kept])
        return Estimated(function(self.values), (sizes[:, None] * axes)[is_kept], moves)


def scores_from_refits(
    refit: Callable[[Sampling], Vector], sampling: Sampling, seed: int
) -> Matrix:
    """Return each row's influence on an estimator that has no formula for it.

    Each draw moves every cluster's weight up or down by half. The result is unbiased but noisy, so
    it gives covariances with other estimates, and must not be used for a variance.
    """
    centre, count = refit(sampling.plain), sampling.cluster_count

    def signs(stream: np.random.Generator) -> Vector:
        return 2.0 * stream.integers(2, size=count) - 1.0

    def moved(stream: np.random.Generator) -> Vector:
        factors = 1 + signs(stream)[sampling.clusters] / 2
        return refit(Sampling(sampling.weights * factors, sampling.clusters))

    gaps = run_replicates(moved, len(centre), chunk_streams(seed, "influence", (0, _DRAWS))).values
    is_usable = np.asarray(np.isfinite(gaps).all(axis=1))
    gaps -= gaps[is_usable].mean(axis=0)
    totals = np.zeros((count, len(centre)))
    for at, stream in enumerate(chunk_streams(seed, "influence", (0, _DRAWS))):
        if is_usable[at]:
            totals += 2 * np.outer(signs(stream), gaps[at]) / is_usable.sum()
    return (totals / np.bincount(sampling.clusters)[:, None])[sampling.clusters]
