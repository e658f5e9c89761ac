"""The criterion of equation 7 for many candidates at once, without the rows.

Restricted GMM keeps the moments of the fixed instruments and sums those of the spline. The fixed
coefficients are profiled out once, so that a candidate costs a solve in its own slopes only.
"""

import numpy as np

from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit, last_positions
from oikometrics.numerics.arrays import Array, Integers, Matrix, Vector, row_blocks
from oikometrics.numerics.linear import whitener
from oikometrics.numerics.regression.gmm import FEW_ROWS_FOR_MOMENTS


def precision_root(fit: SplineFit) -> Matrix:
    """Return the matrix whose square is C^-1."""
    white = whitener(fit.moment_covariance, "the moments", FEW_ROWS_FOR_MOMENTS)
    return white @ np.kron(np.eye(len(fit.outcomes)), fit.cross)


class RecycledWeight:
    def __init__(self, fit: SplineFit) -> None:
        self.fit = fit
        count = len(fit.outcomes)
        covariance = fit.moment_covariance
        cross = np.kron(np.eye(count), fit.cross)
        target = fit.target.ravel()
        slopes = fit.slope_positions
        spline = last_positions(count, len(fit.cross), fit.pieces)
        fixed = np.setdiff1d(np.arange(len(cross)), spline)
        others = np.setdiff1d(np.arange(cross.shape[1]), slopes)
        # Each set of moments is linear in (other coefficients, slopes, 1).
        moments = np.column_stack([-cross[:, others], -cross[:, slopes], target])
        white = whitener(covariance[np.ix_(fixed, fixed)], "the moments", FEW_ROWS_FOR_MOMENTS)
        of_fixed = white @ moments[fixed]
        loading = covariance[np.ix_(spline, fixed)] @ white.T
        of_spline = moments[spline] - loading @ of_fixed

        # Rotate the fixed moments into those the other coefficients can move, and the surplus.
        rotation, factor = np.linalg.qr(of_fixed[:, : len(others)], mode="complete")
        rotated = rotation.T @ of_fixed[:, len(others) :]
        movable, self._surplus = rotated[: len(others)], rotated[len(others) :]
        to_others = np.linalg.inv(factor[: len(others)])
        response = of_spline[:, : len(others)] @ to_others
        self._spline = of_spline[:, len(others) :] - response @ movable
        self._variance = (
            covariance[np.ix_(spline, spline)] - loading @ loading.T + response @ response.T
        )

        # The whitened distance from the unrestricted fit is linear in (slopes, 1) and multipliers.
        root = precision_root(fit)
        through_others = root[:, others] @ to_others
        self._distance = np.column_stack([-root[:, slopes], root @ fit.coefficients.ravel()])
        self._distance += through_others @ movable
        self._distance_by_multiplier = through_others @ response.T

    def criteria(self, shape: Shape, candidates: Integers) -> Vector:
        width = self.fit.slopes.size * len(self.fit.outcomes) * max(1, shape.slopes)
        batches = row_blocks(len(candidates), width, cells=2**19)
        return np.concatenate(
            [np.empty(0), *(self._batch(shape, candidates[at]) for at in batches)]
        )

    def _batch(self, shape: Shape, joins: Integers) -> Vector:
        fit = self.fit
        count = len(self.fit.outcomes)
        restriction = shape.restriction(joins, fit.pieces)
        ties = _for_each_outcome(restriction, count)
        # The spline instruments itself, so `cross` also maps its pieces into the moments' basis.
        sums = _for_each_outcome(fit.cross[-fit.pieces :, -fit.pieces :] @ restriction, count).mT

        def restricted(linear: Array) -> Array:
            return np.concatenate(
                [
                    linear[..., :-1] @ ties,
                    np.broadcast_to(linear[..., -1:], (len(ties), linear.shape[-2], 1)),
                ],
                axis=2,
            )

        moments, surplus = restricted(sums @ self._spline), restricted(self._surplus)
        weighted = np.linalg.solve(sums @ self._variance @ sums.mT, moments)
        normal = moments.mT @ weighted + surplus.mT @ surplus
        segments = -np.linalg.solve(normal[:, :-1, :-1], normal[:, :-1, -1:])
        ones = np.ones((len(joins), 1, 1))
        multipliers = sums.mT @ (weighted @ np.concatenate([segments, ones], axis=1))
        slopes = np.concatenate([ties @ segments, ones], axis=1)
        distance = slopes[..., 0] @ self._distance.T
        distance += multipliers[..., 0] @ self._distance_by_multiplier.T
        return np.asarray(np.einsum("ij,ij->i", distance, distance))


def _for_each_outcome(matrices: Array, outcomes: int) -> Array:
    """Return I kron each matrix."""
    batch, rows, columns = matrices.shape
    blocks = np.zeros((batch, outcomes, rows, outcomes, columns))
    for outcome in range(outcomes):
        blocks[:, outcome, :, outcome] = matrices
    return blocks.reshape(batch, outcomes * rows, outcomes * columns)
