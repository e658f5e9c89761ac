"""The statistic that is calibrated: the criterion again, under a covariance that skew cannot fool.

The paper's covariance comes from each piece's own residuals. Real shares are skewed, so a piece
that lacks its few large values has both a low slope and a small variance, and sign flips cannot
show that. This one comes from the null's residuals, and is partly pooled over the outcomes.
"""

import numpy as np
from scipy.special import chdtri

from oikometrics.models.allocation.estimation.design import spline_columns, spline_stage
from oikometrics.models.allocation.estimation.splines.min_distance import MinDistance
from oikometrics.models.allocation.estimation.splines.restricted import segment_names
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.numerics.arrays import Array, Columns, Matrix
from oikometrics.numerics.regression.gmm import moment_covariance
from oikometrics.numerics.resampling.sign_flips import SignFlips, full_size_residuals
from oikometrics.survey.sample import Sample

# Chosen on the placebo in docs/validation.md: less rejects too often, and more costs power.
POOLED_SHARE = 0.2


class FreeSpline:
    """The unrestricted slopes by 2SLS, which are linear in the outcomes."""

    def __init__(self, sample: Sample, fit: SplineFit) -> None:
        self.sample, self.fit = sample, fit
        self.columns = spline_columns(sample, fit.edges)
        self.influence = spline_stage(sample, self.columns).influence[:, -fit.pieces :].copy()
        self.slopes = sample["outcomes"].values.T @ self.influence
        # Any covariance will do, as the draws have the design's. This one is least noisy.
        self.working = sample.sampling.working(fit.target.size)
        self.design = self.working.score_covariance(self.influence)
        self.paper = MinDistance(fit.slopes, fit.slope_covariance)


class NullShape:
    """A shape imposed at its best joins. Sign flips leave its covariance as it is."""

    def __init__(self, free: FreeSpline, shape: Shape) -> None:
        self.free, self.shape = free, shape
        sample = free.sample
        pieces = free.fit.pieces
        candidates = shape.candidates(pieces)
        outcomes = sample["outcomes"].values
        ties = shape.restriction(
            candidates[free.paper.criteria(shape, candidates).argmin()], pieces
        )
        stage = spline_stage(
            sample, Columns(free.columns.values @ ties, segment_names(shape.slopes))
        )
        self.slopes = (
            ties @ stage.coefficients(outcomes)[len(stage.regressors) - shape.slopes :]
        ).T
        self.residuals = full_size_residuals(stage, outcomes)
        unpooled = moment_covariance([(self.residuals, free.influence)], free.working)
        pooled = _pooled(unpooled, free.design)
        self.distance = MinDistance(free.slopes, unpooled + POOLED_SHARE * (pooled - unpooled))

    def drawn_slopes(self, flips: SignFlips | None) -> Array:
        """Return (draws, outcomes, pieces), or the sample's own slopes as the one draw."""
        if flips is None:
            return self.free.slopes[None]
        return self.slopes + flips.sums(self.residuals, self.free.influence)

    def statistics(self, generals: list[Shape], flips: SignFlips | None = None) -> Matrix:
        """Return a column against the unrestricted spline, and then one against each general."""
        slopes = self.drawn_slopes(flips)
        criterion = self.distance.search(self.shape, slopes)[0]
        at_edge = [not general.nests_exactly(self.shape) for general in generals]
        modest, of_modest = slopes, criterion
        if flips is not None and any(at_edge):
            modest = slopes - (1 - self._sure_share()) * self.slopes
            of_modest = self.distance.search(self.shape, modest)[0]
        gains = [
            (of_modest if edge else criterion)
            - self.distance.search(general, modest if edge else slopes)[0]
            for general, edge in zip(generals, at_edge, strict=True)
        ]
        return np.column_stack([criterion, *gains])

    def _sure_share(self) -> float:
        """Return the share of the fitted slopes that is surely not noise.

        A shape that nests this one only with a join at the edge fits the worse, the steeper the
        slopes are. Fitted slopes overstate weak ones, and draws from them would reject too often.
        """
        of_flat, of_shape = (
            self.distance.search(shape, self.free.slopes[None])[0][0]
            for shape in (Shape("flat"), self.shape)
        )
        noise = chdtri(self.shape.parameters(len(self.slopes)), 0.1)
        return float(np.sqrt(1 - noise / max(of_flat - of_shape, noise)))


def _pooled(covariance: Matrix, design: Matrix) -> Matrix:
    """Return a near product of a covariance of outcomes and one of pieces, starting at `design`."""
    pieces = len(design)
    outcomes = len(covariance) // pieces
    blocks = covariance.reshape(outcomes, pieces, outcomes, pieces)

    def of_outcomes(of_pieces: Matrix) -> Matrix:
        return np.einsum("apbq,pq->ab", blocks, np.linalg.inv(of_pieces)) / pieces

    of_pieces = np.einsum("apbq,ab->pq", blocks, np.linalg.inv(of_outcomes(design))) / outcomes
    return np.kron(of_outcomes(of_pieces), of_pieces)
