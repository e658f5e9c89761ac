"""Fit the systems that take no copula: those with first steps or Ray's scaling, and EASI."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.errors import EstimationError
from oikometrics.models.demand.estimation import first_steps
from oikometrics.models.demand.estimation.budgets import Budgets
from oikometrics.models.demand.estimation.evaluation import (
    Fitted,
    elasticity_table,
    specification_row,
)
from oikometrics.models.demand.estimation.fitting import SAME, Estimate, best_top, top_of
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.estimation.likelihood import Likelihood, alpha0_of
from oikometrics.models.demand.estimation.systems.almost_ideal import AlmostIdeal
from oikometrics.models.demand.estimation.systems.easi import Easi
from oikometrics.models.demand.estimation.systems.ray_scaling import RayScaled
from oikometrics.models.demand.estimation.systems.system import normal_loglik
from oikometrics.models.demand.estimation.two_steps import TwoSteps
from oikometrics.numerics.arrays import Columns, Matrix, Vector, row_blocks
from oikometrics.numerics.delta_method import delta_method, std_errors
from oikometrics.numerics.likelihood.maximum import Bounds, Maximum
from oikometrics.numerics.likelihood.secant import with_secant_updates
from oikometrics.numerics.linear import partial_out
from oikometrics.numerics.resampling.bootstrap import refitted_covariance
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import typed_table, with_covariance

Demand = Likelihood | TwoSteps | Easi
_QUICK = 12
_ITERATIONS = 200


def demand_of(budgets: Budgets, specification: Specification, options: Mapping[str, Any]) -> Demand:
    if specification.system == "easi":
        return Easi(budgets, **options["easi"])
    if not (options.get("censoring") or len(budgets.instruments) or budgets.scaling_names):
        return Likelihood(budgets, specification, options)
    kind = RayScaled if budgets.scaling_names else AlmostIdeal
    system = kind(budgets, alpha0_of(budgets, options), specification.system == "quaids")
    censored = first_steps.censored_goods(budgets) if options.get("censoring") else []
    return TwoSteps(budgets, system, censored)


def fit_applied(
    budgets: Budgets,
    specification: Specification,
    options: Mapping[str, Any],
    starts: int,
    seed: int,
) -> Fitted:
    model = demand_of(budgets, specification, options)
    sampling = budgets.sampling
    assert not isinstance(model, Likelihood)
    unlabelled, scores, refit = (
        _easi(model) if isinstance(model, Easi) else _two_steps(model, starts, seed)
    )
    width = len(unlabelled.parameters)
    covariance = np.full((width, width), np.nan)
    if unlabelled.converged and isinstance(sampling.design, ReplicateWeights):
        covariance = refitted_covariance(refit, width, sampling)
    elif unlabelled.converged:
        covariance = sampling.blockwise_covariance(scores, width)
    fit = replace(unlabelled, labels=vars(specification), covariance=covariance)
    name = specification.name
    size = len(budgets.goods) - 1
    shown = slice(None if fit.converged else 0)
    estimates, spread = delta_method(model.reported, fit.parameters, covariance)
    rows = [
        (name, *label, value, error, False)
        for label, value, error in zip(model.labels(), estimates, std_errors(spread), strict=True)
    ]
    coefficients = typed_table(
        rows, fit=str, equation=str, term=str, estimate=float, std_error=float, std_error_void=bool
    )
    return Fitted(
        **vars(fit),
        specifications=pd.DataFrame(
            [specification_row(model, fit, len(fit.coefficients) + size * (size + 1) // 2)]
        ),
        coefficient_rows=with_covariance(coefficients, spread)[shown],
        elasticities=elasticity_table(model, fit, budgets.means)[shown],
    )


class Influence:
    """Each row's weighted influence on a fit that has converged."""

    def __init__(self, model: Demand, fit: Estimate) -> None:
        self.model, self.parameters = model, fit.parameters

    def on(self, slopes: Matrix) -> Matrix:
        """Return that on the functions of the parameters that have these derivatives."""
        blocks = row_blocks(self.model.budgets.sampling.rows, len(self.parameters))
        return np.vstack([self._on_parameters(rows) @ slopes.T for rows in blocks])

    @cached_property
    def _on_parameters(self) -> Callable[[slice], Matrix]:
        model = self.model
        if isinstance(model, Easi):
            return model.fit(model.budgets.sampling).scores
        if isinstance(model, TwoSteps):
            influence = model.influence(self.parameters, _second_step(model)[0])
        else:
            influence = model.influence(self.parameters)
        return lambda rows: influence[rows]


# The estimate, which lacks its labels and covariance; its rows' influence; and its refit.
Solution = tuple[Estimate, Callable[[Any], Matrix], Callable[[Sampling], Vector]]


def _easi(model: Easi) -> Solution:
    """Its likelihood is that of its predictions, so that the BIC can compare it with the others."""
    budgets = model.budgets
    weights = model.budgets.sampling.weights
    fit = model.fit(budgets.sampling)
    errors = model.errors_at(fit.parameters)
    for residual in first_steps.spending_residuals(budgets):
        errors = partial_out(
            errors.T, Columns(residual[:, None], [first_steps.RESIDUAL]), weights
        ).T
    loglik = normal_loglik(errors, weights)[0]
    converged = fit.converged and bool(np.isfinite(loglik))
    estimate = Estimate({}, fit.parameters, fit.parameters, np.empty(0), loglik, converged, 1, 1)
    return estimate, fit.scores, lambda sampling: model.fit(sampling).parameters


def _two_steps(model: TwoSteps, starts: int, seed: int) -> Solution:
    probits, climb = _second_step(model)
    first = np.pad(model.system.start(), (0, model.width - model.system.count))
    if isinstance(model.system, RayScaled):
        # While the Engel curves are flat, scaling has no effect and so no derivative.
        reach = np.full(model.width, np.inf)
        reach[model.system.of_eta.start : model.system.of_rho.stop] = 0
        first = climb(first, (-reach, reach)).parameters
    tops = [climb(first, None)]
    for number in range(starts):
        start = (first if model.budgets.scaling_names else tops[0].parameters).copy()
        stream = random_stream(seed, "starts", number)
        with np.errstate(all="ignore"):
            start[: model.system.count] = model.system.scattered(
                start[: model.system.count], stream
            )
        tops.append(climb(start, None))
    best = best_top([top for top in tops if top.converged] or tops)
    parameters = np.concatenate([best.parameters, *(probit.coefficients for probit in probits)])
    influence = (
        model.influence(parameters, probits)
        if best.converged
        else np.zeros((len(model.budgets.points), len(parameters)))
    )

    def refit(sampling: Sampling) -> Vector:
        others, again = _second_step(
            TwoSteps(model.budgets.reweighted(sampling), model.system, model.censored)
        )
        refitted = again(best.parameters, None)
        if not refitted.converged:
            raise EstimationError("the fit did not converge.")
        return np.concatenate([refitted.parameters, *(probit.coefficients for probit in others)])

    agreeing = sum(abs(top.loglik - best.loglik) < SAME for top in tops)
    lower = np.array(
        [top.loglik for top in tops if top.converged and top.loglik < best.loglik - 1e-3]
    )
    estimate = Estimate(
        {},
        parameters,
        best.parameters,
        np.empty(0),
        best.loglik,
        best.converged,
        len(tops),
        agreeing,
        float(lower.max(initial=-np.inf)),
    )
    return estimate, lambda rows: influence[rows], refit


def _second_step(
    model: TwoSteps,
) -> tuple[list[first_steps.Probit], Callable[[Vector, Bounds | None], Maximum]]:
    """Fit the probits, and return them with the search that holds them fixed."""
    probits = [
        first_steps.fit_probit(model.budgets, at, model.spending_errors) for at in model.censored
    ]
    held = np.concatenate([np.empty(0), *(probit.coefficients for probit in probits)])
    buying = model.in_sample(np.append(np.zeros(model.width), held))

    def objective(free: Vector) -> tuple[float, Vector, Matrix]:
        return model.objective(np.append(free, held), buying)

    def climb(start: Vector, bounds: Bounds | None) -> Maximum:
        """Gauss and Newton's steps crawl along a weakly identified ridge, and BFGS does not."""
        top = top_of(objective, start, bounds, _QUICK)
        if not top.converged and np.isfinite(top.loglik):
            top = top_of(with_secant_updates(objective), top.parameters, bounds, _ITERATIONS)
            top = top_of(objective, top.parameters, bounds, _QUICK)
        return top

    return probits, climb
