"""Robinson's estimator of E[answer] = g(log income) + x b."""

from dataclasses import replace

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.models.equivalence.estimation.estimators.smoothing import curve, income_bandwidth
from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.numerics.arrays import Columns
from oikometrics.numerics.linear import least_squares_coefficients, partial_out
from oikometrics.numerics.smoothing.kernel import Smoother


def fit(people: Respondents, setup: Setup) -> Fit:
    chosen = income_bandwidth(people, setup.bandwidth)
    start = Fit(
        list(people.terms.names),
        grids=people.grid[None],
        bandwidths=np.array([chosen.value]),
        bandwidth_notes=[chosen.note],
    )
    return refit(people, start)


def refit(people: Respondents, start: Fit) -> Fit:
    (bandwidth,) = start.bandwidths
    terms, sampling = people.terms, people.sampling
    values = np.column_stack([people.answers, people.regressors.values])
    means, _ = Smoother(people.income).means(
        values, people.weights, bandwidth, 0.0, people.grid[:1]
    )
    left, of_income = np.delete(values - means, 1, axis=1), (values - means)[:, 1:2]
    # A local mean misses part of a trend in income, which the other terms would then pick up.
    if sampling.sd(of_income[:, 0]) > 1e-6 * sampling.sd(people.income):
        left = partial_out(left, Columns(of_income, ["income"]), people.weights)
    flat = sampling.sd(left[:, 1:]) < 1e-6 * sampling.sd(terms.values) + 1e-14
    for at in np.flatnonzero(flat).tolist():
        raise EstimationError(f'"{terms.names[at]}" does not vary at given income. Leave it out.')
    slopes = least_squares_coefficients(
        left[:, 0], Columns(left[:, 1:], terms.names), people.weights
    )
    net = people.answers - terms.values @ slopes
    return replace(
        start,
        estimates=slopes,
        curves=curve(people.income, net, sampling, people.grid, bandwidth)[None],
        level=people.mean_answer,
        criterion=float(sampling.mean((left[:, 0] - left[:, 1:] @ slopes) ** 2)),
    )
