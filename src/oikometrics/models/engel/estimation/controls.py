"""Controls that are built from spending, such as age:lnx, and so move along the curve."""

from dataclasses import replace

import numpy as np
import scipy

from oikometrics.numerics.arrays import Columns, Matrix, Vector, constant, side_by_side
from oikometrics.numerics.linear import beyond
from oikometrics.survey.sample import Sample

# What interpolation leaves of a control that depends on spending alone, as a share of its spread.
_NOTHING_LEFT = 1e-4


def control_slopes(sample: Sample) -> Matrix:
    """Return each row's derivative of each control with respect to log spending."""
    controls = sample["exogenous"]
    slopes = np.zeros_like(controls.values)
    for at, name in enumerate(controls.names):
        slopes[:, at] = sample.slopes.get(name, 0.0)
    return slopes * sample["spending"].values if "spending" in sample.roles else slopes


def mean_controls(sample: Sample, log_spending: Vector) -> tuple[Matrix, Matrix]:
    """Return the controls' means if every row had each level of spending, and their slopes."""
    controls = sample["exogenous"]
    means = np.tile(sample.sampling.mean(controls.values), (len(log_spending), 1))
    slopes = np.zeros_like(means)
    for at, name in enumerate(controls.names):
        if name in sample.paths:
            given, path = np.array(sample.paths[name])
            knots = np.log(given) if "spending" in sample.roles else given
            knots, order = np.unique(knots, return_index=True)
            spline = scipy.interpolate.CubicSpline(knots, path[order])
            means[:, at], slopes[:, at] = spline(log_spending), spline(log_spending, 1)
    return means, slopes


def apart_from_spending(sample: Sample, log_spending: Vector) -> Sample:
    """Take from each moving control its mean at the row's spending, which joins the curve.

    The curve at the mean controls is then the one at which these controls are zero.
    """
    if not sample.paths:
        return sample
    controls = sample["exogenous"]
    moves = np.array([name in sample.paths for name in controls.names])
    rest = controls.values - moves * mean_controls(sample, log_spending)[0]
    is_left = rest.std(axis=0) > _NOTHING_LEFT * controls.values.std(axis=0)
    left = Columns(rest, controls.names)
    fixed = left.select(np.flatnonzero(~moves).tolist())
    moving = left.select(np.flatnonzero(moves & is_left).tolist())
    moving = beyond(side_by_side(constant(len(rest)), fixed), moving)
    return replace(sample, roles=sample.roles | {"exogenous": side_by_side(fixed, moving)})
