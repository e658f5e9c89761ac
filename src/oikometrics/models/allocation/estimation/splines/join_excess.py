"""Draws of how far the true joins' criterion exceeds the best, which set the joins' intervals."""

from functools import cached_property

import numpy as np

from oikometrics.models.allocation.estimation.design import spline_stage
from oikometrics.models.allocation.estimation.splines.min_distance import MinDistance
from oikometrics.models.allocation.estimation.splines.null_shapes import FreeSpline
from oikometrics.models.allocation.estimation.splines.restricted import in_full, restricted_fit
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.estimation.splines.spline_fit import as_weighted
from oikometrics.numerics.arrays import Array, Matrix, Vector
from oikometrics.numerics.regression.flipped_fits import FlippedFits
from oikometrics.numerics.regression.gmm import system_gmm
from oikometrics.numerics.resampling.replicates import (
    Replicates,
    chunk_streams,
    run_replicates,
    spread,
)
from oikometrics.numerics.resampling.sign_flips import SignFlips

# With this many clusters to a regressor, a draw's own covariance is within 1% of the sample's.
_LARGE = 100
# Below this, a draw's own costs too little to be worth sparing.
_MANY_ROWS = 10_000
# A draw's own covariance scores only the candidates that do best under the sample's.
_FEWEST_SCORED = 100
_SHARE_SCORED = 0.04


class JoinExcess:
    """The intervals cut the paper's criterion, so a draw redoes its covariance too."""

    def __init__(self, free: FreeSpline, seed: int, numbers: tuple[int, int]) -> None:
        self.free = free
        self.count = numbers[1] - numbers[0]
        sample = as_weighted(free.sample, free.fit)
        self.stage = spline_stage(sample.for_draws(), free.columns)
        self.is_large = (
            not self.stage.surplus
            and sample.sampling.rows >= _MANY_ROWS
            and sample.sampling.rank >= _LARGE * len(self.stage.regressors)
        )
        self.flips = SignFlips(
            sample.sampling if self.is_large else sample.sampling.plain,
            chunk_streams(seed, "calibration", numbers),
        )

    def draws(self, shape: Shape, threads: int = 1) -> Replicates:
        fit = self.free.fit
        paper = self.free.paper
        candidates = shape.candidates(fit.pieces)
        if len(candidates) == 1:
            return Replicates(np.zeros((self.count, 1)), [""] * self.count)
        true = candidates[[paper.criteria(shape, candidates).argmin()]]
        ties = shape.restriction(true[0], fit.pieces)
        full = in_full(restricted_fit(self.free.sample, fit, "min_distance", ties), fit, ties)
        fitted = self.stage.regressors.values @ full.T
        errors = self.free.sample["outcomes"].values - fitted
        slopes: Array = full[:, -fit.pieces :] + self.flips.sums(errors, self.free.influence)
        if self.is_large:
            excess = paper.search(shape, slopes, true)[0] - paper.search(shape, slopes)[0]
            return Replicates(excess[:, None], [""] * self.count)
        scored = max(_FEWEST_SCORED, int(_SHARE_SCORED * len(candidates)))
        if self.stage.surplus or len(candidates) <= scored:
            shortlists = np.broadcast_to(candidates, (self.count, *candidates.shape))
        else:
            shortlists = paper.shortlists(shape, slopes, scored)
        fits = self._flipped_fits

        def batch(draws: slice) -> Replicates:
            signs = self.flips.by_row(draws)
            moves, covariances = (None, []) if self.stage.surplus else fits.fit(errors, signs)

            def draw(at: int) -> Vector:
                if moves is None:
                    distance = self._by_gmm(fitted + signs[at, :, None] * errors)
                else:
                    distance = MinDistance(full[:, -fit.pieces :] + moves[at], covariances[at])
                criteria = distance.criteria(shape, np.vstack([true, shortlists[draws][at]]))
                return criteria[:1] - criteria.min()

            return run_replicates(draw, 1, range(len(signs)))

        return Replicates.first(self.count, spread(batch, fits.batches(self.count), threads))

    def _by_gmm(self, drawn: Matrix) -> MinDistance:
        fit = self.free.fit
        whole = system_gmm([(self.stage, drawn)], refit=False)
        at = fit.slope_positions
        estimates = whole.coefficients[at].reshape(fit.slopes.shape)
        return MinDistance(estimates, whole.covariance[np.ix_(at, at)])

    @cached_property
    def _flipped_fits(self) -> FlippedFits:
        fit = self.free.fit
        return FlippedFits(self.stage, slice(-fit.pieces, None), len(fit.outcomes))
