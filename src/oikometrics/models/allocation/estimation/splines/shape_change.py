"""The change in each outcome between two values of the factor, along a shape with given joins."""

from typing import NamedTuple

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.models.allocation.estimation.design import factor_of, spline_stage
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.numerics.arrays import Columns, Matrix, Vector
from oikometrics.numerics.regression.gmm import system_gmm, term_scores
from oikometrics.numerics.regression.splines import spline_basis
from oikometrics.survey.sample import Sample

SHAPE_CHANGE = "shape_change"


class Changes(NamedTuple):
    estimates: Vector
    std_errors: Vector
    scores: Matrix


def shape_changes(sample: Sample, shape: Shape, joins: Vector, ends: Vector) -> Changes:
    """The errors allow for a shape and joins that were chosen on the same data.

    They are those of a looser fit, in which flat segments may slope and each join has a step, as
    moving it would add. The gap to that fit counts as a bias: a slope may have gone unseen.
    """
    factor = factor_of(sample)
    points = np.append(factor, ends)
    edges = np.array([factor.min(), *joins, factor.max()])
    segments = spline_basis(points, edges)
    estimates = _change(sample, segments[:, shape.sloping]).estimates
    loose = _change(sample, np.column_stack([segments, points[:, None] > joins]))
    return Changes(estimates, np.hypot(loose.std_errors, estimates - loose.estimates), loose.scores)


def _change(sample: Sample, basis: Matrix) -> Changes:
    """`basis` has the sample's rows, and then the two points'."""
    rises = basis[-1] - basis[-2]
    if not rises.any():
        raise EstimationError("the shape is flat between the two points.")
    # Recombine the columns so that only the last rises, by one. Its coefficient is the change.
    at = int(np.abs(rises).argmax())
    last = basis[:-2, at] / rises[at]
    columns = np.column_stack([np.delete(basis[:-2] - np.outer(last, rises), at, axis=1), last])
    stage = spline_stage(sample, Columns(columns, [f"segment_{n}" for n in range(len(rises))]))
    outcomes = sample["outcomes"].values
    fit = system_gmm([(stage, outcomes)])
    estimates, errors = (
        values.reshape(outcomes.shape[1], -1)[:, -1]
        for values in (fit.coefficients, fit.std_errors)
    )
    return Changes(estimates, errors, term_scores(stage, outcomes))
