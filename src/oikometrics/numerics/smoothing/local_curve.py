"""A local quadratic of each outcome less its other regressors' effects, with its errors."""

from collections.abc import Callable
from typing import Any

import numpy as np

from oikometrics.numerics.arrays import Matrix, Vector, row_blocks, row_kron
from oikometrics.numerics.regression.gmm import TwoStage
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.resampling.sign_flips import full_size_residuals
from oikometrics.numerics.smoothing.local_polynomial import (
    LocalPolynomial,
    local_linear_bandwidth,
    widened,
)
from oikometrics.numerics.smoothing.multiplier_bands import pooled_std_errors

GRID_POINTS = 101
# Fixed, so that a curve does not depend on a study's list of pieces.
PILOT_PIECES = 10
# A local quadratic takes out the bias of the local line whose bandwidth is cross-validated
# (Calonico, Cattaneo and Farrell 2018). What is left at sharp bends needs a little less smoothing.
UNDERSMOOTHING = 0.75
# Variances are pooled over this many standard deviations of the factor.
POOLING = 1.0


def span(factor: Vector, sampling: Sampling, tail: float) -> Vector:
    """Return the quantiles that cut off these tails, unless a mass point holds them both."""
    ends = sampling.quantiles(factor, np.array([tail, 1 - tail]))
    return ends if ends[0] < ends[1] else np.array([factor.min(), factor.max()])


class LocalCurve:
    """The centred curve at some points, as loadings on the outcomes.

    `pilot` is a spline whose terms at `fixed` are the other regressors, and the loadings carry
    their error too. With `few_values`, each point is a value of the factor, and gets its mean.
    """

    def __init__(
        self,
        factor: Vector,
        outcomes: Matrix,
        pilot: TwoStage,
        fixed: slice,
        points: Vector,
        few_values: bool = False,
    ) -> None:
        self.factor = factor
        self.sampling = pilot.sampling
        self.points = points
        self._controls = pilot.regressors.values[:, fixed]
        self._influence = pilot.influence[:, fixed]
        self.residuals = full_size_residuals(pilot, outcomes)
        self.partial = outcomes - self._controls @ (self._influence.T @ outcomes)
        weights = self.sampling.weights
        self.blocks = row_blocks(len(factor), len(points), 2**17)
        self._shares = weights / weights.sum()
        if few_values:
            self.bandwidth = np.nan
            widths = np.full(len(points), np.diff(np.unique(factor)).min() / 20)
        else:
            usual = local_linear_bandwidth(factor, self.partial, self.sampling)
            self.bandwidth = UNDERSMOOTHING * usual
            widths = widened(factor, self.sampling, points, self.bandwidth)
        degree = 0 if few_values else 2
        self._fit = LocalPolynomial(factor, weights, points, widths, degree)
        sums = np.zeros((self._controls.shape[1] + outcomes.shape[1], len(points)))
        for rows in self.blocks:
            sums += np.hstack([self._controls[rows], self.partial[rows]]).T @ self._centred(rows)
        self._of_controls, self.estimates = np.split(sums, [self._controls.shape[1]])

    def loadings(self, rows: Any) -> Matrix:
        return self._centred(rows) - self._influence[rows] @ self._of_controls

    def loadings_without_controls(self, rows: Any) -> Matrix:
        return self._centred(rows)

    def scores(self, rows: Any) -> Matrix:
        return row_kron(self.residuals[rows], self.loadings(rows))

    def beyond_controls(self, loadings: Matrix) -> Matrix:
        """Turn loadings on the partial residuals into loadings on the outcomes."""
        return loadings - self._influence @ (self._controls.T @ loadings)

    def errors(self, scores: Callable[[Any], Matrix], count: int) -> tuple[Matrix, Matrix]:
        """Return all the estimates' covariance, and the first `count` points' standard errors."""
        covariance = self.sampling.blockwise_covariance(scores, self.estimates.size)
        variances = np.diag(covariance).reshape(self.estimates.shape)[:, :count]
        if np.isnan(self.bandwidth):
            return covariance, np.sqrt(variances)
        totals = self.sampling.plain.totals(self.loadings, len(self.points))
        design = np.sum([np.einsum("ij,ij->j", block, block) for _, block in totals], axis=0)[
            :count
        ]
        positions = self.points[:count] / (POOLING * self.sampling.sd(self.factor))
        return covariance, pooled_std_errors(variances, design, positions)

    def _centred(self, rows: Any) -> Matrix:
        return self._fit.loadings(rows) - self._shares[rows, None]
