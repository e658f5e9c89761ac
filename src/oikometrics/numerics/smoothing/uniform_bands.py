"""Bands that hold a whole curve.

A kernel curve's bias is as large as its noise, and larger at the ends of the data, so a band around
it misses. These bands surround another estimate: local linear, which has no bias from the slope,
at half the bandwidth, which leaves a quarter of the bias from curvature.
"""

import numpy as np

from oikometrics.numerics.arrays import Array, Matrix, Vector
from oikometrics.numerics.resampling.replicates import critical_value
from oikometrics.numerics.smoothing.kernel import Smoother

UNDERSMOOTHING = 0.5
# Where data is sparse, the bandwidth grows until this many rows lie within two of it.
NEIGHBOURS = 40


class LocalLinear:
    """Undersmoothed local linear curves on a grid, centred on their sample means."""

    def __init__(self, smoother: Smoother, grid: Vector, bandwidth: float) -> None:
        self.smoother = smoother
        self.grid = grid
        factor = smoother.factor
        rank = min(NEIGHBOURS, len(factor) // 4)
        reach = np.array([np.partition(np.abs(factor - point), rank)[rank] for point in grid])
        self.widths = np.maximum(UNDERSMOOTHING * bandwidth, reach / 2)
        self._at_rows = (factor - factor.mean())[:, None]
        self._at_grid = (grid - factor.mean())[:, None]

    def curves(self, values: Matrix, weights: Vector) -> Matrix:
        x = self._at_rows
        y = values - weights @ values / weights.sum()
        means = self.smoother.means_at(
            np.hstack([x, x**2, y, x * y]), weights, self.grid, self.widths
        )
        mean_x, mean_xx, mean_y, mean_xy = np.split(means, [1, 2, 2 + y.shape[1]], axis=1)
        return mean_y + (mean_xy - mean_x * mean_y) * self._leverage(mean_x, mean_xx)

    def band(
        self, estimate: Matrix, replicates: Array, weights: Vector, level: float
    ) -> tuple[Matrix, Matrix]:
        """Return each curve's band, from the bootstrap's studentised maximum over the grid.

        The bootstrap's own variance is too noisy a studentiser where rows are few and errors are
        skewed. So only its ratio to the design's variance is used, smoothed along the grid.
        """
        design = self._unit_variance(weights)[:, None]
        gaps = (self.grid[:, None] - self.grid) / self.smoother.factor.std()
        pooling = np.exp(-0.5 * gaps**2) / design.T
        ratio = pooling @ (replicates.var(axis=0) / design) / pooling.sum(axis=1, keepdims=True)
        std_error = np.sqrt(design * ratio)
        largest = np.max(np.abs(replicates - estimate) / std_error, axis=1)
        half_width = critical_value(largest, level) * std_error
        return estimate - half_width, estimate + half_width

    def _leverage(self, mean_x: Matrix, mean_xx: Matrix) -> Matrix:
        # Around a mass point the factor has no spread, and the fit falls back to a local mean.
        spread = mean_xx - mean_x**2 + (0.01 * self.widths[:, None]) ** 2
        return (self._at_grid - mean_x) / spread

    def _unit_variance(self, weights: Vector) -> Vector:
        """Return the curve's variance if the errors were independent with variance 1."""
        x = self._at_rows
        means = self.smoother.means_at(np.hstack([x, x**2]), weights, self.grid, self.widths)
        leverage = self._leverage(means[:, :1], means[:, 1:])
        variances = []
        for at, width in enumerate(self.widths):
            kernel = weights * np.exp(-0.5 * ((x[:, 0] - self._at_grid[at]) / width) ** 2)
            loadings = kernel / kernel.sum() * (1 + leverage[at] * (x[:, 0] - means[at, 0]))
            variances.append(np.sum((loadings - weights / weights.sum()) ** 2))
        return np.array(variances)
