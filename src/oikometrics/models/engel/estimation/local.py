"""The local curves, with their bands and elasticities."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.engel.estimation.controls import apart_from_spending
from oikometrics.models.engel.estimation.model import Engel, log_spending
from oikometrics.numerics.arrays import Columns, Matrix, row_kron
from oikometrics.numerics.levels import Level
from oikometrics.numerics.regression.control_function import ControlFunction
from oikometrics.numerics.regression.splines import quantile_edges, spline_basis
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.numerics.smoothing.local_curve import PILOT_PIECES, LocalCurve
from oikometrics.numerics.smoothing.local_polynomial import LocalPolynomial, widened
from oikometrics.numerics.smoothing.multiplier_bands import largest_gaps
from oikometrics.results.local_curves import bin_table, curve_table, with_bands
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class Local:
    local_curves: pd.DataFrame
    local_bins: pd.DataFrame
    local_fit: pd.DataFrame
    elasticities: pd.DataFrame


def fit_local(sample: Sample, level: Level, seed: int) -> Local:
    model = Engel(apart_from_spending(sample, log_spending(sample).values[:, 0]))
    sampling = sample.sampling
    edges = quantile_edges(model.factor, max(1, min(PILOT_PIECES, sampling.rows // 20)), sampling)
    pieces = [f"piece {at} of log spending" for at in range(1, len(edges))]
    pilot = model.fit(Columns(spline_basis(model.factor, edges), pieces))
    points, count = np.append(model.grid, model.points), len(model.grid)
    curve = LocalCurve(model.factor, model.shares.values, pilot.stage, slice(-len(pieces)), points)
    shift = _to_mean_controls(model, pilot)
    shifts = model.shares.values.T @ shift
    curve.estimates += shifts
    instruments = pilot.first.regressors.values
    of_first = np.sum([instruments[at].T @ curve.loadings(at) for at in curve.blocks], axis=0)

    def scores(rows: Any) -> Matrix:
        of_curve = row_kron(curve.residuals[rows], curve.loadings(rows) + shift[rows])
        return of_curve + row_kron(pilot.carried[rows], pilot.first.influence[rows] @ of_first)

    covariance, errors = curve.errors(scores, count)
    on_grid = np.tile(np.arange(len(points)) < count, len(model.goods))
    stream, wide = random_stream(seed, "local curves"), level.normal
    largest = largest_gaps(covariance[np.ix_(on_grid, on_grid)], errors, stream)
    table = with_bands(curve_table(curve, model.goods, errors), largest, wide)
    widths = widened(model.factor, sampling, model.points, curve.bandwidth)
    # One degree more than the curve has: a local quadratic flattens the slope of a wave.
    slopes = LocalPolynomial(model.factor, sampling.weights, model.points, widths, 3, slope=True)
    centred = np.vstack([curve.loadings(rows)[:, count:].copy() for rows in curve.blocks])
    centred += shift
    bins = bin_table(curve, model.goods)
    bins["mean"] += np.repeat(shifts, len(bins) // len(model.goods))
    return Local(
        table,
        bins,
        pd.DataFrame({"bandwidth": [curve.bandwidth]}),
        model.elasticities("local", pilot, centred, curve.beyond_controls(slopes.loadings()), wide),
    )


def _to_mean_controls(model: Engel, pilot: ControlFunction) -> Matrix:
    """Return the loadings of a shift to where what is left of the moving controls is zero."""
    regressors = pilot.stage.regressors
    moves = [name in model.sample.paths for name in regressors.names]
    return -pilot.stage.influence @ (moves * model.sampling.mean(regressors.values))[:, None]
