"""The Q test without smoothing bias: smooth a spline's residuals (Härdle and Mammen 1993)."""

from collections.abc import Iterator

import numpy as np

from oikometrics.errors import OikometricsError
from oikometrics.models.allocation.checks import check_pieces
from oikometrics.models.allocation.estimation.design import factor_of, spline_columns, spline_stage
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelModel
from oikometrics.models.allocation.estimation.splines.null_shapes import FreeSpline, NullShape
from oikometrics.models.allocation.estimation.splines.shapes import UNRESTRICTED, feasible
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.numerics.arrays import Array, Columns, Matrix, Vector
from oikometrics.numerics.regression.gmm import TwoStage
from oikometrics.numerics.regression.splines import quantile_edges
from oikometrics.numerics.resampling.replicates import (
    Replicates,
    bootstrap_p_values,
    chunk_streams,
)
from oikometrics.numerics.resampling.sign_flips import SignFlips, full_size_residuals
from oikometrics.numerics.smoothing.local_polynomial import LocalPolynomial

MOST_PIECES = 20
# A mean over this many quantiles of the factor stands in for the mean over the sample.
_POINTS = 30


class SmoothedResiduals:
    """Q of each outcome, and their mean, for each shape and each unrestricted spline."""

    def __init__(
        self,
        model: KernelModel,
        fits: list[SplineFit],
        shapes: list[str],
        most_pieces: int = MOST_PIECES,
    ) -> None:
        self.sample, self.fits, self.shapes = model.sample, fits, shapes
        self.most_pieces = most_pieces
        factor = factor_of(self.sample)
        sampling = self.sample.sampling
        points = sampling.quantiles(factor, (np.arange(_POINTS) + 0.5) / _POINTS)
        widths, _ = model.smoother.local_bandwidths(
            sampling.weights, model.curve_bandwidth, model.adaptor
        )
        means = LocalPolynomial(factor, sampling.weights, points, widths(points), 0).loadings()
        self._loadings = means / np.sqrt(np.diag(sampling.plain.score_covariance(means)))
        self._distinct = len(np.unique(factor))

    def chunk(self, seed: int, numbers: tuple[int, int]) -> Replicates:
        flips = SignFlips(self.sample.sampling, chunk_streams(seed, "calibration", numbers))
        count = numbers[1] - numbers[0]
        statistics = [values for _, values in self._statistics(flips)]
        return Replicates(np.hstack([np.empty((count, 0)), *statistics]), [""] * count)

    def p_values(self, drawn: Replicates) -> dict[tuple[int, str], Vector]:
        """Return them by number of pieces and shape."""
        if not drawn:
            return {}
        observed = dict(self._statistics(None))
        if not observed:
            return {}
        p_values = bootstrap_p_values(np.hstack(list(observed.values()))[0], drawn)
        return dict(zip(observed, np.split(p_values, len(observed)), strict=True))

    def _statistics(self, flips: SignFlips | None) -> Iterator[tuple[tuple[int, str], Matrix]]:
        """A spline that passes through every value of the factor leaves nothing to test."""
        for fit in self.fits:
            yield from self._of_shapes(fit, flips)
        for pieces in range(1, self.most_pieces + 1):
            statistics = self._of_unrestricted(pieces, flips)
            if statistics is not None:
                yield (pieces, UNRESTRICTED), statistics

    def _of_shapes(
        self, fit: SplineFit, flips: SignFlips | None
    ) -> Iterator[tuple[tuple[int, str], Matrix]]:
        nothing = Columns(np.empty((self.sample.sampling.rows, 0)), [])
        beyond_controls = self._beyond(spline_stage(self.sample, nothing))
        free = FreeSpline(self.sample, fit)
        of_slopes = free.columns.values.T @ beyond_controls
        for shape in feasible(self.shapes, fit.pieces):
            if shape.slopes + 1 < self._distinct:
                null = NullShape(free, shape)
                best = null.distance.best_slopes(shape, null.drawn_slopes(flips))
                # A draw smooths only the flipped residuals, which lack the null's own curve.
                misfit = (null.slopes - best if flips else -best) @ of_slopes
                curves = self._smoothed(beyond_controls, null.residuals, flips) + misfit
                yield (fit.pieces_asked, shape.name), self._q(curves, null.residuals)

    def _of_unrestricted(self, pieces: int, flips: SignFlips | None) -> Matrix | None:
        edges = quantile_edges(factor_of(self.sample), pieces, self.sample.sampling)
        if len(edges) >= self._distinct:
            return None
        try:
            check_pieces(self.sample, pieces)
            stage = spline_stage(self.sample, spline_columns(self.sample, edges))
        except OikometricsError:
            return None
        residuals = full_size_residuals(stage, self.sample["outcomes"].values)
        return self._q(self._smoothed(self._beyond(stage), residuals, flips), residuals)

    def _smoothed(self, loadings: Matrix, residuals: Matrix, flips: SignFlips | None) -> Array:
        if flips:
            return flips.sums(residuals, loadings)
        return (self.sample["outcomes"].values.T @ loadings)[None]

    def _beyond(self, stage: TwoStage) -> Matrix:
        """Return the loadings that smooth this fit's residuals, when given the outcomes."""
        fitted = stage.influence @ (stage.regressors.values.T @ self._loadings)
        return np.subtract(self._loadings, fitted, out=fitted)

    def _q(self, curves: Array, residuals: Matrix) -> Matrix:
        by_outcome = (curves**2).mean(axis=2) / self.sample.sampling.mean(residuals**2)
        return np.column_stack([by_outcome, by_outcome.mean(axis=1)])
