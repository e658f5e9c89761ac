"""Elasticities by group, and what a change of prices does to purchases and to welfare."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.demand.estimation.applied import Demand, Influence, demand_of
from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.evaluation import (
    Fitted,
    elasticity_table,
    fails_curvature,
)
from oikometrics.models.demand.estimation.summary import Summary
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.delta_method import jacobian, std_errors
from oikometrics.results.tidy import stacked, typed_table

EVERYONE = "all"
FIRST_ORDER = "first_order"
COMPENSATING = "compensating_variation"
COST_OF_LIVING = "cost_of_living"
MEASURES = (FIRST_ORDER, COMPENSATING, "equivalent_variation", COST_OF_LIVING)
_ESTIMATES: dict[str, type] = {"estimate": float, "std_error": float}
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Policy:
    groups: pd.DataFrame
    group_elasticities: pd.DataFrame
    scenario_demand: pd.DataFrame
    welfare: pd.DataFrame


class Groups:
    """Everyone, and then each group. `shares` has a row of weights for each, which sum to one.

    Responses are at the `points`: the groups' means, with `point` for everyone if it is given.
    """

    def __init__(self, budgets: Budgets, point: Points | None = None) -> None:
        self.names = [EVERYONE, *budgets.group_names]
        self.members = np.array(
            [np.ones(len(budgets.points), bool)]
            + [budgets.groups == at for at in range(len(budgets.group_names))]
        )
        weights = self.members * budgets.sampling.weights
        self.shares = weights / weights.sum(axis=1, keepdims=True)
        self.means: Points = budgets.points.means(self.shares.T)
        self.points = self.means if point is None else point.followed_by(self.means[1:])


def log_change(goods: list[str], ratios: Mapping[str, float]) -> Vector:
    return np.log([ratios.get(good, 1.0) for good in goods])


class Scenario:
    """A change of log prices under one fit, with total spending as it was."""

    def __init__(self, model: Demand, fit: Fitted, groups: Groups, change: Vector) -> None:
        self.model, self.fit, self.groups, self.change = model, fit, groups, change
        self._scales = std_errors(fit.covariance)

    def quantities(self, parameters: Vector) -> Vector:
        """Return the percentage change of each good, group by group."""
        before, after = (
            self.model.responses(parameters, at).shares
            for at in (self.groups.points, self.groups.points.repriced(self.change))
        )
        bought = np.where(before > 0, before, np.nan)
        return np.ravel(100 * (after.T / bought.T / np.exp(self.change) - 1))

    def quantity_slopes(self) -> Matrix:
        return jacobian(self.quantities, self.fit.parameters, self._scales)

    @cached_property
    def losses(self) -> dict[str, Vector]:
        """Each household's loss, by each measure that the fit has."""
        first_order = np.expm1(self.change) @ self.model.budgets.shares
        by_measure = [first_order, *self._exact_losses(self.fit.parameters)]
        return dict(zip(MEASURES, by_measure, strict=False))

    def loss_scores(self, influence: Influence) -> Iterator[tuple[str, Matrix]]:
        """Yield each row's influence on a measure's means: by its own loss, and through the fit."""
        shares = self.groups.shares
        for measure, losses in self.losses.items():
            scores = (shares * (losses - (shares @ losses)[:, None])).T
            if measure != FIRST_ORDER:
                scores = scores + influence.on(self._loss_slopes[measure])
            yield measure, scores

    def irregular_shares(self, measure: str) -> Vector:
        """Return the share of each group's rows in which this measure has no basis."""
        members = self.groups.members
        # If all prices move alike there is nothing to substitute, whatever the curvature.
        if measure == FIRST_ORDER or np.ptp(self.change) == 0:
            return np.zeros(len(members))
        return np.asarray(members @ self._is_irregular / members.sum(axis=1))

    @cached_property
    def _is_irregular(self) -> Vector:
        """Curvature can fail at a row's fitted shares, or at its own: then it passes its bound."""
        passes_bound = self.losses[COST_OF_LIVING] - 1 > self.losses[FIRST_ORDER] + _ROUNDING
        return (passes_bound | fails_curvature(self.model, self.fit.parameters)).astype(float)

    @cached_property
    def _loss_slopes(self) -> dict[str, Matrix]:
        def means(parameters: Vector) -> Vector:
            return np.ravel(self._exact_losses(parameters) @ self.groups.shares.T)

        exact = MEASURES[1:]
        slopes = jacobian(means, self.fit.parameters, self._scales)
        return dict(zip(exact, np.split(slopes, len(exact)), strict=True))

    def _exact_losses(self, parameters: Vector) -> Matrix:
        spending = np.exp(self.model.budgets.points.log_spending)
        costs = self.model.log_costs(parameters, self.change)
        if costs is None:
            return np.empty((0, len(spending)))
        needed, worth = np.exp(costs)
        return np.array([needed - spending, spending - worth, needed / spending])


def policy(
    budgets: Budgets,
    fits: list[Fitted],
    summary: Summary,
    options: Mapping[str, Any],
    scenarios: Mapping[str, Mapping[str, float]],
    point: Points | None = None,
) -> Policy:
    """Use the best fit, and each that has normal errors."""
    best = summary.specifications.query("best")["fit"].item()
    groups = Groups(budgets, point)
    elasticities = []
    quantities = list[tuple[Any, ...]]()
    costs = list[tuple[Any, ...]]()
    for fit in fits:
        specification = fit.specification
        if not fit.converged or (
            specification.name != best and specification != specification.with_normal_errors
        ):
            continue
        model = demand_of(budgets, specification, options)
        void = fit.elasticities["std_error_void"].to_numpy()
        table = elasticity_table(model, fit, groups.means)
        table.insert(0, "group", np.repeat(groups.names, len(void)))
        elasticities.append(table.assign(std_error_void=np.resize(void, len(table)))[len(void) :])
        influence = Influence(model, fit)
        for name, ratios in scenarios.items():
            scenario = Scenario(model, fit, groups, log_change(budgets.goods, ratios))
            quantities += [(specification.name, name, *row) for row in _quantities(scenario)]
            costs += [(specification.name, name, *row) for row in _welfare(scenario, influence)]
    sizes = zip(
        groups.names, groups.members.sum(axis=1), np.exp(groups.means.log_spending), strict=True
    )
    keys: dict[str, type] = {"fit": str, "scenario": str, "group": str}
    return Policy(
        typed_table(sizes, group=str, rows=int, mean_spending=float),
        stacked(elasticities),
        typed_table(quantities, **keys, good=str, **_ESTIMATES),
        typed_table(costs, **keys, measure=str, **_ESTIMATES, irregular_share=float),
    )


def _quantities(scenario: Scenario) -> Iterator[tuple[Any, ...]]:
    slopes = scenario.quantity_slopes()
    estimates = scenario.quantities(scenario.fit.parameters)
    errors = std_errors(slopes @ scenario.fit.covariance @ slopes.T)
    labels = product(scenario.groups.names, scenario.model.budgets.goods)
    for label, estimate, error in zip(labels, estimates, errors, strict=True):
        yield (*label, estimate, error)


def _welfare(scenario: Scenario, influence: Influence) -> Iterator[tuple[Any, ...]]:
    groups, sampling = scenario.groups, scenario.model.budgets.sampling
    by_measure = {
        measure: (
            groups.shares @ scenario.losses[measure],
            std_errors(sampling.score_covariance(scores)),
            scenario.irregular_shares(measure),
        )
        for measure, scores in scenario.loss_scores(influence)
    }
    for at, group in enumerate(groups.names):
        for measure, (estimates, errors, irregular) in by_measure.items():
            yield group, measure, estimates[at], errors[at], irregular[at]
