"""Ichimura's least squares for E[answer] = G(index), plain and with efficient weights."""

from dataclasses import replace

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.models.equivalence.estimation.estimators.linear import slopes_of
from oikometrics.models.equivalence.estimation.estimators.search import best_of_starts
from oikometrics.models.equivalence.estimation.estimators.smoothing import (
    chosen_bandwidth,
    curve,
    rule_of_thumb,
)
from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.respondents import Respondents, span_of
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.likelihood.maximum import holding, maximise
from oikometrics.numerics.likelihood.secant import with_secant_updates
from oikometrics.numerics.linear import triangular_factor
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.smoothing.cross_validation import Bandwidth, LeaveOut

# The least bandwidth, in units of sd(index) n^(-1/5). Below it the criterion is rough enough for a
# search to fit noise, and for the bootstrap to stick in the dip where it starts.
_NARROWEST = 1.4
# No row counts for more than ten times a row of average variance.
_LEAST_VARIANCE = 0.1


def fit(people: Respondents, setup: Setup) -> Fit:
    """With a `first` fit, this is the weighted form, which keeps that fit's bandwidth."""
    x, first = people.regressors.values, setup.first
    slopes = first.estimates if first else slopes_of(people)
    if slopes[0] <= 0:
        raise EstimationError("satisfaction falls with income, so the link would fall too.")
    slopes = slopes / slopes[0]
    if first:
        chosen = Bandwidth(first.bandwidths[0], "that of the unweighted fit")
    else:
        chosen = chosen_bandwidth(x @ slopes, people.answers, people.sampling, setup.bandwidth)
        least = _NARROWEST * rule_of_thumb(x @ slopes, people.sampling)
        if setup.bandwidth is None and chosen.value < least:
            chosen = Bandwidth(least, "the least at which the criterion is smooth")
        elif chosen.value < least:
            chosen = Bandwidth(
                chosen.value, f"{chosen.note}; the criterion is rough below {least:.2g}"
            )
    blank = Fit(
        list(people.regressors.names),
        bandwidths=np.array([chosen.value]),
        bandwidth_notes=[chosen.note],
        by_row=_efficient_weights(people, first) if first else np.ones(len(x)),
    )
    best = best_of_starts(
        people, setup, slopes, lambda start: _descend(people, replace(blank, estimates=start), 1e-6)
    )
    if first:
        return best
    grid = span_of(x @ best.estimates, people.sampling)
    return _with_link(people, replace(best, grids=grid[None]))


def refit(people: Respondents, start: Fit) -> Fit:
    triangular_factor(people.regressors)
    descended = _descend(people, start, 5e-4)
    return _with_link(people, descended) if len(start.grids) else descended


def predictions(x: Matrix, y: Vector, sampling: Sampling, scaled: Vector) -> tuple[Vector, Matrix]:
    """Return each row's leave-out mean at a bandwidth of 1, and its derivatives by the slopes.

    A slope moves log K(v_i - v_j) by -(v_i - v_j)(x_i - x_j), and so moves the mean by the local
    covariance of y with that.
    """
    index, column = x @ scaled, y[:, None]
    both = np.hstack([x, index[:, None] * x])
    means = LeaveOut(index, sampling).means(np.hstack([column, both, column * both]), 1.0)
    of_y, of_both, of_products = np.split(means, [1, 1 + both.shape[1]], axis=1)
    with_x, with_index_x = np.split(of_products - of_y * of_both, 2, axis=1)
    return of_y[:, 0], index[:, None] * with_x + x * (with_x @ scaled)[:, None] - with_index_x


def _descend(people: Respondents, start: Fit, tolerance: float) -> Fit:
    """The tolerance is a share of the index's standard deviation."""
    x, y = people.regressors.values, people.answers - people.mean_answer
    sampling = replace(people.sampling, weights=people.weights * start.by_row[people.rows])
    shares = sampling.weights / sampling.weights.sum()

    def objective(scaled: Vector) -> tuple[float, Vector, Matrix]:
        means, slopes = predictions(x, y, sampling, scaled)
        weighted = 2 * slopes.T * shares
        return -float(shares @ (y - means) ** 2), weighted @ (y - means), weighted @ slopes

    scaled = start.estimates / start.bandwidths[0]
    spread = sampling.sd(x @ scaled)
    maximum = maximise(
        with_secant_updates(objective),
        scaled,
        lambda step: sampling.sd(x @ step) / spread,
        holding(scaled, 0),
        tolerance,
        iterations=150,
    )
    if not maximum.converged:
        raise EstimationError("the single index's criterion did not reach a minimum.")
    return replace(
        start,
        estimates=maximum.parameters / maximum.parameters[0],
        criterion=-maximum.loglik,
    )


def _with_link(people: Respondents, fitted: Fit) -> Fit:
    index = people.regressors.values @ fitted.estimates
    link = curve(index, people.answers, people.sampling, fitted.grids[0], fitted.bandwidths[0])
    return replace(fitted, curves=link[None])


def _efficient_weights(people: Respondents, first: Fit) -> Vector:
    """Return one over the variance at each row's index, smoothed without the row's own cluster."""
    index = people.regressors.values @ first.estimates
    leave_out, answers = LeaveOut(index, people.sampling), people.answers[:, None]
    squares = (answers - leave_out.means(answers, first.bandwidths[0])) ** 2
    variances = leave_out.means(squares, 2 * first.bandwidths[0]) / people.sampling.mean(squares)
    return 1 / np.maximum(variances[:, 0], _LEAST_VARIANCE)
