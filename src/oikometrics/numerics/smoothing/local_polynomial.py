"""Local polynomials as loadings on the rows, so that a curve's covariance is a plain sandwich."""

from typing import Any

import numpy as np

from oikometrics.numerics.arrays import Matrix, Vector, row_blocks
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.smoothing.cross_validation import LeaveOut

# Where data is sparse, the bandwidth grows until this many clusters, and this many distinct
# values, lie within two of it.
NEIGHBOURS, DISTINCT_NEIGHBOURS = 100, 5
_CENTRE = np.array([0.025, 0.975])


class LocalPolynomial:
    """A Gaussian kernel fit at each point, with its own bandwidth; or the fit's `slope`."""

    def __init__(
        self,
        factor: Vector,
        weights: Vector,
        points: Vector,
        widths: Vector,
        degree: int,
        slope: bool = False,
    ) -> None:
        self.factor = factor
        self.weights = weights
        self.points = points
        self.widths = widths
        moments = np.zeros((len(points), 2 * degree + 1))
        for rows in row_blocks(len(factor), len(points), 2**17):
            gaps, term = self._kernel(rows)
            for power in range(2 * degree + 1):
                moments[:, power] += term.sum(axis=0)
                term = term * gaps
        powers = np.add.outer(np.arange(degree + 1), np.arange(degree + 1))
        self._polynomials = np.linalg.inv(moments[:, powers])[:, int(slope)].T / widths**slope

    def loadings(self, rows: Any = slice(None)) -> Matrix:
        """Return (rows, points): the fit at a point is the sum of these times the values."""
        gaps, kernel = self._kernel(rows)
        return kernel * np.polynomial.polynomial.polyval(gaps, self._polynomials, tensor=False)

    def _kernel(self, rows: Any) -> tuple[Matrix, Matrix]:
        gaps = np.clip((self.factor[rows, None] - self.points) / self.widths, -11, 11)
        return gaps, self.weights[rows, None] * np.exp(-0.5 * gaps**2) * (np.abs(gaps) < 11)


def widened(factor: Vector, sampling: Sampling, points: Vector, bandwidth: float) -> Vector:
    def reach(values: Vector, rank: int) -> Vector:
        return np.array([np.partition(np.abs(values - point), rank)[rank] for point in points])

    rows = min(NEIGHBOURS * sampling.rows // sampling.cluster_count, sampling.rows // 3)
    distinct = np.unique(factor)
    least = reach(distinct, min(DISTINCT_NEIGHBOURS, len(distinct)) - 1)
    return np.maximum(bandwidth, np.maximum(reach(factor, rows), least) / 2)


def local_linear_bandwidth(factor: Vector, values: Matrix, sampling: Sampling) -> float:
    """Cross-validate on the central rows: in the tails a local line errs wildly."""
    low, high = sampling.quantiles(factor, _CENTRE)
    if low == high:
        low, high = factor.min(), factor.max()
    x = ((factor - low) / (high - low))[:, None]
    weights = sampling.weights * ((factor >= low) & (factor <= high))
    y = (values - sampling.mean(values)) / sampling.sd(values)
    leave_out = LeaveOut(x[:, 0], sampling)
    columns = np.hstack([x, x**2, y, x * y])

    def criterion(width: float) -> float:
        means = leave_out.means(columns, width)
        mean_x, mean_xx, mean_y, mean_xy = np.split(means, [1, 2, 2 + y.shape[1]], axis=1)
        # Around a mass point the factor has no spread, and the fit falls back to a local mean.
        slopes = (mean_xy - mean_x * mean_y) / (mean_xx - mean_x**2 + (0.01 * width) ** 2)
        return float(weights @ ((y - mean_y - slopes * (x - mean_x)) ** 2).sum(axis=1))

    grid = np.geomspace(1 / 64, 1 / 4, 13)
    errors = np.array([criterion(width) for width in grid])
    # Below the spacing of a discrete factor all bandwidths tie; rounding must not choose.
    return float(grid[errors <= errors.min() * (1 + 1e-9)][-1] * (high - low))
