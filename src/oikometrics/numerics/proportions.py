"""Is one vector of estimates a multiple of another, and which multiples fit?"""

import numpy as np
from scipy.special import chdtri, fdtri

from oikometrics.numerics.arrays import Array, Matrix, Vector
from oikometrics.numerics.linear import whitener
from oikometrics.numerics.optimise import bisect, global_minimum

_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 361)


class Proportions:
    """The Wald distance of second - k first from zero. `covariance` is of both, stacked.

    k is searched as an angle, so that it may be infinite, and the vectors' order does not matter.
    """

    def __init__(self, first: Vector, second: Vector, covariance: Matrix) -> None:
        self.size = size = len(first)
        for half in (slice(size), slice(size, None)):
            whitener(covariance[half, half], "the estimates", "There are too few rows or clusters.")
        blocks = covariance.reshape(2, size, 2, size)
        self._scales = np.exp(np.log(np.diag(covariance)).reshape(2, -1).mean(axis=1) / 2)
        self._pair = np.array([first, second]) / self._scales[:, None]
        self._blocks = blocks / np.outer(self._scales, self._scales)[:, None, :, None]

    def distances(self, angles: Array) -> Vector:
        mix = np.column_stack([-np.sin(angles), np.cos(angles)])
        gaps = mix @ self._pair
        variances = np.einsum("na,aibj,nb->nij", mix, self._blocks, mix)
        return np.asarray(
            np.sum(gaps * np.linalg.solve(variances, gaps[..., None])[..., 0], axis=1)
        )

    def nearest(self) -> tuple[float, float]:
        """Return the angle of the least distance, and that distance."""
        (angle,), distance = global_minimum(self.distances, _ANGLES[:, None])
        return float(np.arctan(np.tan(angle))), distance

    def confidence_set(self, level: float, degrees: float) -> list[float]:
        """Return the ends of the multiples that are not rejected, and of the first gap in them.

        Where the first vector may be zero, the set is two rays, or the whole line.
        """
        critical = chdtri(self.size, 1 - level)
        df = degrees - self.size + 1
        if np.isfinite(degrees):
            critical = fdtri(self.size, df, level) * self.size * degrees / df
        angles = np.sort(np.append(_ANGLES, self.nearest()[0]))
        kept = self.distances(angles) <= critical
        edges = np.flatnonzero(np.diff(kept))
        inside = angles[edges + ~kept[edges]]
        outside = angles[edges + kept[edges]]
        crossed = bisect(lambda at: critical - self.distances(at), inside, outside)
        ends = (np.tan(crossed) * self._scales[1] / self._scales[0]).tolist()
        ends = [-np.inf, *ends, np.inf] if kept[0] else ends or [np.nan] * 2
        return [ends[0], ends[-1], *(ends[1:3] if len(ends) > 2 else [np.nan] * 2)]
