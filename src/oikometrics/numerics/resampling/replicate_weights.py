"""An agency's replicate weights, which stand in for strata and clusters that it does not ship."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from oikometrics.numerics.arrays import Matrix, Vector, row_blocks


@dataclass(frozen=True)
class ReplicateWeights:
    """`factors` has a column for each replicate: its weights over the full sample's.

    A replicate's squared deviation counts `scales` times one less its sampling `fractions`.
    `most_degrees` holds what the strata allow, if they are known.
    """

    factors: Matrix
    names: list[str]
    scales: Vector
    fractions: Vector
    most_degrees: int

    @cached_property
    def degrees(self) -> int:
        """The replicates' rank less one, as in R's survey."""
        tall = self.factors if len(self.factors) >= len(self.names) else self.factors.T
        sizes = np.linalg.eigvalsh(tall.T @ tall)
        return min(self.most_degrees, int(np.sum(sizes > 1e-10 * sizes[-1])) - 1)

    @property
    def roots(self) -> Vector:
        return np.sqrt(self.scales * (1 - self.fractions))

    def uncorrected(self) -> "ReplicateWeights":
        return replace(self, fractions=0 * self.fractions, most_degrees=self.degrees)

    def shifts(self, scores: Callable[[Any], Matrix], width: int) -> Matrix:
        """Return how far each replicate moves the sums of already weighted scores."""
        moved = np.zeros((len(self.names), width))
        for rows in row_blocks(len(self.factors), max(moved.shape), 2**20):
            moved += (self.factors[rows] - 1).T @ scores(rows)
        return moved

    def covariance(self, gaps: Matrix) -> Matrix:
        """`gaps` has each replicate's estimates less the full sample's."""
        scaled = self.roots[:, None] * gaps
        return scaled.T @ scaled


def method_scale(method: str, count: int, fay: float = 0.0) -> float:
    """Return what every squared deviation is multiplied by. That of jkn differs by stratum."""
    scales = {
        "brr": 1 / count,
        "fay": 1 / (count * (1 - fay) ** 2),
        "jk1": (count - 1) / count,
        "bootstrap": 1 / (count - 1),
        "sdr": 4 / count,
    }
    return scales[method]
