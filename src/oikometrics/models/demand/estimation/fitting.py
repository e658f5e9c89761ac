"""Find a specification's highest likelihood, from the fits that it nests and seeded starts."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.models.demand.estimation.systems.almost_ideal import AlmostIdeal
from oikometrics.models.demand.estimation.two_steps import TwoSteps
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.likelihood.maximum import Bounds, Maximum, Objective, maximise
from oikometrics.numerics.resampling.bootstrap import refitted_covariance
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.numerics.resampling.sampling import Sampling

# Two starts have reached the same top if their log-likelihoods are this close.
SAME = 1e-5
# At a shape of zero its score is zero, so a search must start to one side.
_SLIGHT_SKEW = 0.2
_MANY_GOODS = 5


@dataclass(frozen=True)
class Estimate:
    """`labels` are the specification's fields; `coefficients` are the system's.

    `runner_up` is the log-likelihood of the next maximum that a start reached, where that is kept.
    """

    labels: dict[str, str]
    parameters: Vector
    coefficients: Vector
    covariance: Matrix
    loglik: float
    converged: bool
    starts: int
    agreeing: int
    runner_up: float = -np.inf

    @property
    def specification(self) -> Specification:
        return Specification(**self.labels)


def estimate(model: Likelihood, parents: Sequence[Estimate], starts: int, seed: int) -> Estimate:
    tops = _climb_all(model, _starts(model, parents, starts, seed))
    floor = max(
        (
            parent.loglik
            for parent in parents
            if parent.specification in model.specification.nested()
        ),
        default=-np.inf,
    )
    if not best_top(tops).converged or best_top(tops).loglik < floor - SAME:
        tops += [
            climb(model, start) for start in _slightly_skewed(model, best_top(tops).parameters)
        ]
    best = best_top(tops)
    if not np.isfinite(best.loglik):
        raise EstimationError(
            f"{model.specification.name} cannot be evaluated on this data. Check the units of "
            "prices and spending, and that alpha0 and reference are not far from them."
        )
    covariance = np.full_like(best.information, np.nan)
    if best.converged and isinstance(model.budgets.sampling.design, ReplicateWeights):
        covariance = _refitted(model, best.parameters)
    elif best.converged:
        covariance = best.covariance(model.scores(best.parameters), model.budgets.sampling)
    agreeing = sum(top.loglik > best.loglik - SAME for top in tops)
    return Estimate(
        vars(model.specification),
        best.parameters,
        model.split(best.parameters)[0],
        covariance,
        best.loglik,
        best.converged,
        len(tops),
        agreeing,
    )


def _refitted(model: Likelihood, parameters: Vector) -> Matrix:
    """Return the covariance from a refit under each replicate weight."""

    def refit(sampling: Sampling) -> Vector:
        # The system keeps the full sample's centre, alpha0 and reference point.
        other = copy.copy(model)
        other.budgets = model.budgets.reweighted(sampling)
        top = climb(other, parameters)
        if not top.converged:
            raise EstimationError(f"{model.specification.name} did not converge.")
        return top.parameters

    return refitted_covariance(refit, len(parameters), model.budgets.sampling)


def _climb_all(model: Likelihood, starts: Iterable[Vector]) -> list[Maximum]:
    """With many goods, most of a Newton step goes on the errors' correlations.

    Under normal errors those have a closed form, so a start first climbs without them.
    """
    specification = model.specification
    system = model.system
    is_plain = (
        specification == specification.with_normal_errors and specification.curvature == "free"
    )
    if not (is_plain and isinstance(system, AlmostIdeal) and system.size >= _MANY_GOODS):
        return [climb(model, start) for start in starts]
    quick = TwoSteps(model.budgets, system, [])
    tops = list[Maximum]()
    objective = partial(quick.objective, buying=quick.in_sample(system.start()))
    for start in starts:
        near = top_of(objective, start[: model.width], None, 12)
        same = [top for top in tops if near.converged and abs(top.loglik - near.loglik) < SAME]
        tops.append(same[0] if same else climb(model, start_at(model, near.parameters)))
    return tops


def climb(model: Likelihood, start: Vector) -> Maximum:
    return top_of(model.objective, start, model.bounds, 150)


def top_of(function: Objective, start: Vector, bounds: Bounds | None, iterations: int) -> Maximum:
    """Stop when a step is under 1e-5 standard errors. Only a strict top counts as converged."""
    latest = np.eye(len(start))
    if not np.isfinite(start).all():
        return Maximum(start, -np.inf, latest, False, start, np.zeros(len(start), bool))

    def objective(parameters: Vector) -> tuple[float, Vector, Matrix]:
        nonlocal latest
        value, gradient, latest = function(parameters)
        return value, gradient, latest

    def effect(step: Vector) -> Vector:
        return np.asarray(np.sqrt(np.abs([step @ latest @ step])))

    top = maximise(objective, start, effect, bounds, 1e-5, iterations)
    information = top.information[np.ix_(top.free, top.free)]
    scales = np.sqrt(np.abs(information.diagonal()) + 1e-300)
    strict = np.linalg.eigvalsh(information / np.outer(scales, scales))[0] > 1e-12
    return replace(top, converged=bool(top.converged and strict and np.isfinite(top.loglik)))


def best_top(tops: list[Maximum]) -> Maximum:
    """Of tops that are the same, take the first, so that rounding does not choose."""
    highest = max(top.loglik for top in tops)
    same = [top for top in tops if top.loglik >= highest - SAME]
    return next((top for top in same if top.converged), same[0])


def _starts(
    model: Likelihood, parents: Sequence[Estimate], seeded: int, seed: int
) -> Iterator[Vector]:
    # AIDS is QUAIDS with zeros for lambda, which comes last.
    given = [
        np.pad(parent.coefficients, (0, model.width - len(parent.coefficients)))
        for parent in parents
    ]
    for parent, coefficients in zip(parents, given, strict=True):
        start = start_at(model, coefficients)
        if (parent.specification.marginals, parent.specification.copula) == (
            model.specification.marginals,
            model.specification.copula,
        ):
            start[model.width :] = parent.parameters[len(parent.coefficients) :]
        yield start
    if not given:
        given = [model.system.start()]
        yield start_at(model, given[0])
    for number in range(seeded):
        with np.errstate(all="ignore"):
            scattered = model.system.scattered(given[-1], random_stream(seed, "starts", number))
        if np.isfinite(scattered).all():
            yield start_at(model, scattered)


def start_at(model: Likelihood, coefficients: Vector) -> Vector:
    """Add the errors' parameters that match the moments of these coefficients' residuals."""
    with np.errstate(all="ignore"):
        try:
            of_system = model.coordinates.parameters(coefficients)
            residuals = model.residuals(model.coordinates.coefficients(of_system))
            return np.append(
                of_system, model.errors.start(residuals, model.budgets.sampling.weights)
            )
        except np.linalg.LinAlgError:
            return np.full(len(model.bounds[0]), np.nan)


def _slightly_skewed(model: Likelihood, parameters: Vector) -> Iterator[Vector]:
    for number in range(len(model.errors.skewed)):
        for skew in (_SLIGHT_SKEW, -_SLIGHT_SKEW):
            start = parameters.copy()
            start[model.width + model.errors.size + number] = skew
            yield start
