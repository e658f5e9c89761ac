"""The ordered probit, and its marginal effects."""

import numpy as np
import pandas as pd

from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.delta_method import delta_method, std_errors
from oikometrics.numerics.likelihood.ordered import OrderedProbit, normal_density


def centred_probit(people: Respondents) -> OrderedProbit:
    return OrderedProbit(people.levels[1], people.regressors)


def centred_parameters(people: Respondents, fit: Fit) -> Vector:
    """Return a fit's slopes, and the cuts that these rows need, for centred regressors."""
    slopes, cuts = np.split(fit.estimates, [len(people.means)])
    return np.append(slopes, cuts[people.levels[0][:-1]] - people.means @ slopes)


def fit(people: Respondents, _: Setup) -> Fit:
    parameters, covariance, loglik = _solve(people)
    width = len(people.means)
    to_raw = np.eye(len(parameters))
    to_raw[width:, :width] = people.means
    return Fit(
        [*people.regressors.names, *people.cut_names],
        to_raw @ parameters,
        to_raw @ covariance @ to_raw.T,
        criterion=loglik,
    )


def refit(people: Respondents, start: Fit) -> Fit:
    maximum = centred_probit(people).fit(people.weights, centred_parameters(people, start))
    slopes, cuts = np.split(maximum.parameters, [len(people.means)])
    return Fit(estimates=np.append(slopes, people.all_cuts(cuts + people.means @ slopes)))


def marginal_effects(people: Respondents) -> pd.DataFrame:
    """Return each term's average derivative of each answer's probability, and of the mean."""

    def effects(parameters: Vector) -> Vector:
        slopes, cuts = np.split(parameters, [len(people.means)])
        index = people.regressors.values @ slopes
        densities = people.sampling.mean(normal_density(cuts - index[:, None]))
        by_index = -np.diff(densities, prepend=0.0, append=0.0)
        return np.outer(np.append(by_index, by_index @ people.scale), slopes).ravel()

    estimates, covariance = delta_method(effects, *_solve(people)[:2])
    outcomes = [*(f"P({answer:g})" for answer in people.scale), "mean answer"]
    labels = pd.MultiIndex.from_product([outcomes, people.regressors.names], names=["of", "term"])
    return labels.to_frame(index=False).assign(estimate=estimates, std_error=std_errors(covariance))


def _solve(people: Respondents) -> tuple[Vector, Matrix, float]:
    model = centred_probit(people)
    maximum = model.fit(people.weights)
    covariance = maximum.covariance(model.scores(maximum.parameters), people.sampling)
    return maximum.parameters, covariance, maximum.loglik
