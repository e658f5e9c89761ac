"""Least squares on the answers as numbers."""

import numpy as np

from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.numerics.arrays import Columns, Vector, constant, side_by_side
from oikometrics.numerics.linear import beyond, least_squares_coefficients, orthonormaliser
from oikometrics.numerics.regression.splines import quantile_edges, spline_basis

PIECES = 5


def with_constant(people: Respondents) -> Columns:
    return side_by_side(people.regressors, constant(len(people.rows)))


def bends(people: Respondents) -> Columns:
    """Return what a spline in log income, with knots at its quintiles, adds to the regressors."""
    basis = spline_basis(people.income, quantile_edges(people.income, PIECES, people.sampling))
    pieces = (basis - people.sampling.mean(basis))[:, 1:]
    names = [f"piece {at + 2} of log income" for at in range(pieces.shape[1])]
    return beyond(with_constant(people), Columns(pieces, names))


def slopes_of(people: Respondents) -> Vector:
    return least_squares_coefficients(people.answers, with_constant(people), people.weights)[:-1]


def fit(people: Respondents, _: Setup) -> Fit:
    x = with_constant(people)
    centred = least_squares_coefficients(people.answers, x, people.weights)
    residuals = people.answers - x.values @ centred
    root = orthonormaliser(x, people.weights)
    to_raw = np.eye(len(x))
    to_raw[-1, :-1] = -people.means
    influence = (people.weights * residuals)[:, None] * (x.values @ root) @ (to_raw @ root).T
    return Fit(
        list(x.names),
        to_raw @ centred,
        people.sampling.score_covariance(influence),
        criterion=float(people.sampling.mean(residuals**2)),
    )


def refit(people: Respondents, _: Fit) -> Fit:
    return fit(people, Setup())
