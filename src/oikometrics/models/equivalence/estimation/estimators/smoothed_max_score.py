"""The smoothed maximum score: least absolute deviations of the levels from smoothed steps."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from oikometrics.errors import EstimationError
from oikometrics.models.equivalence.estimation.estimators.ordered_probit import centred_probit
from oikometrics.models.equivalence.estimation.estimators.search import best_of_starts
from oikometrics.models.equivalence.estimation.estimators.smoothing import FIXED, rule_of_thumb
from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.likelihood.maximum import holding, maximise
from oikometrics.numerics.likelihood.ordered import normal_density
from oikometrics.numerics.linear import triangular_factor

# |r| has a kink, so it is replaced by sqrt(r^2 + e^2), with e falling through these, in levels.
ROUNDING = (0.3, 0.03)
DAMPING = 2e-5


def fit(people: Respondents, setup: Setup) -> Fit:
    x, width = people.regressors.values, len(people.means)
    probit = centred_probit(people).fit(people.weights).parameters
    if probit[0] <= 0:
        raise EstimationError("satisfaction does not rise with income, as this estimator assumes.")
    slopes, cuts = np.split(probit / probit[0], [width])
    rule = rule_of_thumb(x @ slopes, people.sampling)
    blank = Fit(
        [*people.regressors.names, *people.cut_names],
        bandwidths=np.array([setup.bandwidth or rule]),
        bandwidth_notes=[FIXED if setup.bandwidth else "sd(index) times n to the power -1/5"],
    )

    def descend(start: Vector) -> Fit:
        return refit(
            people, replace(blank, estimates=np.append(start, cuts + people.means @ start))
        )

    return best_of_starts(people, setup, slopes, descend)


def refit(people: Respondents, start: Fit) -> Fit:
    triangular_factor(people.regressors)
    x, width = people.regressors.values, len(people.means)
    (sigma,) = start.bandwidths
    slopes, cuts = np.split(start.estimates, [width])
    parameters = np.append(slopes, cuts - people.means @ slopes)
    index = x @ slopes
    # A level that is nobody's median sends its cut off for ever, so hold it just past the data.
    low, high = holding(parameters, 0)
    low[width:], high[width:] = index.min() - 3 * sigma, index.max() + 3 * sigma

    def effect(step: Vector) -> Vector:
        return np.append(people.sampling.sd(x @ step[:width]), step[width:] / 100) / sigma

    for rounding in ROUNDING:
        maximum = maximise(
            partial(_objective, people, sigma, rounding),
            parameters,
            effect,
            (low, high),
            tolerance=1e-3,
            iterations=200,
        )
        parameters = maximum.parameters
    if not maximum.converged:
        raise EstimationError("the maximum score's criterion did not reach a minimum.")
    slopes, cuts = np.split(parameters, [width])
    estimates = np.append(slopes, np.sort(cuts) + people.means @ slopes)
    return replace(start, estimates=estimates, criterion=criterion(people, parameters, sigma))


def criterion(people: Respondents, parameters: Vector, sigma: float) -> float:
    """Return the mean absolute deviation itself, for slopes and centred cuts."""
    steps = ndtr(_distances(people, parameters, sigma)).sum(axis=0)
    return float(people.sampling.mean(np.abs(people.ranks - steps)))


def _distances(people: Respondents, parameters: Vector, sigma: float) -> Matrix:
    slopes, cuts = np.split(parameters / sigma, [len(people.means)])
    return people.regressors.values @ slopes - cuts[:, None]


def _objective(
    people: Respondents, sigma: float, rounding: float, parameters: Vector
) -> tuple[float, Vector, Matrix]:
    x, weights = people.regressors.values.T, people.weights
    distances = _distances(people, parameters, sigma)
    # Most rows are far from most cuts, where a step is flat.
    near = np.abs(distances) < 6
    steps, densities = (distances > 0).astype(float), np.zeros_like(distances)
    steps[near], densities[near] = ndtr(distances[near]), normal_density(distances[near]) / sigma
    # Keep the order of this sum: its last bit moves some replicates' minima by 1e-4.
    residuals = people.ranks - steps.sum(axis=0)
    sizes = np.sqrt(residuals**2 + rounding**2)
    signs = weights * residuals / sizes
    slopes = np.vstack([x * densities.sum(axis=0), -densities])
    bends = distances * densities * (signs / sigma)
    information = (slopes * (weights * rounding**2 / sizes**3)) @ slopes.T
    terms, cuts = slice(len(x)), slice(len(x), None)
    information[terms, terms] += (x * bends.sum(axis=0)) @ x.T
    information[cuts, terms] -= bends @ x.T
    information[terms, cuts] = information[cuts, terms].T
    # This damping keeps a cut with no rows near it from leaping. It moves no minimum.
    information[cuts, cuts] += np.diag(bends.sum(axis=1) + DAMPING * weights.sum() / sigma**2)
    return -float(weights @ sizes), slopes @ signs, information
