"""A kernel regression of the answers, net of the controls, on log income, by type of household."""

from dataclasses import replace

import numpy as np

from oikometrics.models.equivalence.estimation.estimators.linear import bends, with_constant
from oikometrics.models.equivalence.estimation.estimators.smoothing import FIXED, curve
from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.respondents import GRID_POINTS, Respondents, span_of
from oikometrics.numerics.arrays import Mask, Vector, side_by_side
from oikometrics.numerics.linear import least_squares_coefficients
from oikometrics.numerics.smoothing.local_polynomial import local_linear_bandwidth

FEWEST_ROWS = 50


def rows_like(people: Respondents, terms: Vector) -> Mask:
    composition = people.regressors.values[:, people.composition] + people.means[people.composition]
    return np.asarray(np.isclose(composition, terms, rtol=1e-6, atol=1e-9).all(axis=1))


def net_answers(people: Respondents) -> Vector:
    """Take out the controls' effects. Types differ in age and the like, which is not their cost."""
    controls = slice(people.composition.stop, len(people.regressors))
    if controls.start == controls.stop:
        return people.answers
    x = side_by_side(with_constant(people), bends(people))
    slopes = least_squares_coefficients(people.answers, x, people.weights)
    return people.answers - people.regressors.values[:, controls] @ slopes[controls]


def fit(people: Respondents, setup: Setup) -> Fit:
    """A type that cannot have a curve gets no bandwidth, and its note says why."""
    count = len(setup.types)
    grids, bandwidths = np.full((count, GRID_POINTS), np.nan), np.full(count, np.nan)
    members = np.array([rows_like(people, terms) for terms in setup.types])
    notes = []
    net = net_answers(people)
    for at, rows in enumerate(members):
        of_type = people.subset(rows) if rows.sum() >= FEWEST_ROWS else None
        if of_type is None:
            notes.append(
                f"the sample has {rows.sum()} such households, and a curve needs {FEWEST_ROWS}"
            )
        elif not _varies(of_type):
            notes.append("such households do not vary in income, answer or cluster")
        else:
            # A local mean's bandwidth is too small for a line, whose curve would then wiggle.
            bandwidths[at] = setup.bandwidth or local_linear_bandwidth(
                of_type.income, net[rows, None], of_type.sampling
            )
            grids[at] = span_of(of_type.income, of_type.sampling)
            notes.append(FIXED if setup.bandwidth else "")
    start = Fit(
        grids=grids, bandwidths=bandwidths, bandwidth_notes=notes, by_row=members.astype(float)
    )
    return refit(people, start)


def refit(people: Respondents, start: Fit) -> Fit:
    curves = np.full(start.grids.shape, np.nan)
    net = net_answers(people)
    for at in np.flatnonzero(np.isfinite(start.bandwidths)):
        rows = start.by_row[at, people.rows] > 0
        if not rows.any():
            continue
        of_type = people.subset(rows)
        if _varies(of_type):
            grid, bandwidth = start.grids[at], start.bandwidths[at]
            curves[at] = curve(of_type.income, net[rows], of_type.sampling, grid, bandwidth)
    return replace(start, curves=curves, level=people.mean_answer)


def _varies(people: Respondents) -> bool:
    spread = np.ptp(span_of(people.income, people.sampling))
    return bool(spread > 1e-9 and np.ptp(people.answers) and people.sampling.cluster_count > 1)
