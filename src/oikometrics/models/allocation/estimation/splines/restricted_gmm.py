"""Over-identified GMM of many candidates at once, each with its own weight matrix.

Two-step GMM is 2SLS less its regression on the surplus moments. So only their small covariance is
needed, and never that of all the moments.
"""

import numpy as np

from oikometrics.models.allocation.estimation.design import spline_columns, spline_stage
from oikometrics.models.allocation.estimation.splines.recycled_weight import precision_root
from oikometrics.models.allocation.estimation.splines.restricted import beside_identity
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.numerics.arrays import Array, Integers, Vector, row_blocks
from oikometrics.survey.sample import Sample


class RestrictedGmm:
    """For weights and clusters. A design's covariance is no plain sum of squares."""

    def __init__(self, sample: Sample, fit: SplineFit) -> None:
        stage = spline_stage(sample, spline_columns(sample, fit.edges))
        self.fit = fit
        self.root = precision_root(fit)
        self.surplus = stage.surplus
        order, self._bounds = sample.sampling.members
        self._outcomes = np.ascontiguousarray(sample["outcomes"].values[order].T)
        self._regressors = np.ascontiguousarray(stage.regressors.values[order].T)
        self._instruments = np.ascontiguousarray(stage.weighted_instruments[order].T)

    def criteria(self, shape: Shape, candidates: Integers) -> Vector:
        batches = row_blocks(len(candidates), self._outcomes.size * self.surplus, cells=2**18)
        coefficients = [self._coefficients(shape, candidates[batch]) for batch in batches]
        gaps = (self.fit.coefficients - np.concatenate(coefficients)).reshape(len(candidates), -1)
        return np.asarray(np.sum((gaps @ self.root.T) ** 2, axis=1))

    def _coefficients(self, shape: Shape, joins: Integers) -> Array:
        """Return (candidates, outcomes, the unrestricted fit's terms)."""
        fit = self.fit
        count = len(joins)
        rows = self._outcomes.shape[1]
        restriction = shape.restriction(joins, fit.pieces)
        pieces = slice(-fit.pieces, None)
        ties = beside_identity(restriction, len(fit.terms))
        kept = beside_identity(
            np.linalg.qr(fit.cross[pieces, pieces] @ restriction).Q, len(fit.cross)
        )
        axes, factor = np.linalg.qr(kept.mT @ fit.cross @ ties, mode="complete")
        used, spare = np.split(kept @ axes, [-self.surplus], axis=2)

        def two_stage(target: Array) -> Array:
            return (ties @ np.linalg.solve(factor[:, : -self.surplus], (target @ used).mT)).mT

        fitted = two_stage(fit.target).reshape(-1, len(fit.terms)) @ self._regressors
        errors = self._outcomes - fitted.reshape(count, -1, rows)
        loadings = (spare.mT.reshape(-1, len(fit.cross)) @ self._instruments).reshape(
            count, -1, rows
        )
        moments = (errors[:, :, None] * loadings[:, None]).reshape(count, -1, rows)
        clustered = len(self._bounds) <= rows
        if clustered:
            moments = np.add.reduceat(moments, self._bounds[:-1], axis=2)
        pull = np.linalg.solve(moments @ moments.mT, moments.sum(axis=2)[..., None]).mT @ moments
        errors *= np.repeat(pull, np.diff(self._bounds), axis=2) if clustered else pull
        removed = errors.reshape(-1, rows) @ self._instruments.T
        return two_stage(fit.target - removed.reshape(count, *fit.target.shape))
