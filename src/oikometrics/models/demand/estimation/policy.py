"""Elasticities by group, and what a change of prices does to purchases and to welfare."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.demand.estimation.applied import Demand, demand_of
from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.evaluation import Fitted, elasticity_table
from oikometrics.models.demand.estimation.summary import Summary
from oikometrics.models.demand.estimation.systems.easi import Easi
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.delta_method import delta_method, std_errors
from oikometrics.results.tidy import stacked, typed_table

EVERYONE = "all"
MEASURES = ("first_order", "compensating_variation", "equivalent_variation", "cost_of_living")
_ESTIMATES: dict[str, type] = {"estimate": float, "std_error": float}


@dataclass(frozen=True)
class Policy:
    groups: pd.DataFrame
    group_elasticities: pd.DataFrame
    scenario_demand: pd.DataFrame
    welfare: pd.DataFrame


class Groups:
    """Everyone, and then each group. `shares` has a row of weights for each, which sum to one."""

    def __init__(self, budgets: Budgets) -> None:
        self.names = [EVERYONE, *budgets.group_names]
        self.members = np.array(
            [np.ones(len(budgets.points), bool)]
            + [budgets.groups == at for at in range(len(budgets.group_names))]
        )
        weights = self.members * budgets.sampling.weights
        self.shares = weights / weights.sum(axis=1, keepdims=True)
        self.means: Points = budgets.points.means(self.shares.T)


def policy(
    budgets: Budgets,
    fits: list[Fitted],
    summary: Summary,
    options: Mapping[str, Any],
    scenarios: Mapping[str, Mapping[str, float]],
) -> Policy:
    """Use the best fit, and each that has normal errors."""
    best = summary.specifications.query("best")["fit"].item()
    groups = Groups(budgets)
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
        for name, ratios in scenarios.items():
            change = np.log([ratios.get(good, 1.0) for good in budgets.goods])
            quantities += [
                (specification.name, name, *row) for row in _quantities(model, fit, groups, change)
            ]
            costs += [
                (specification.name, name, *row) for row in _welfare(model, fit, groups, change)
            ]
    sizes = zip(
        groups.names, groups.members.sum(axis=1), np.exp(groups.means.log_spending), strict=True
    )
    return Policy(
        typed_table(sizes, group=str, rows=int, mean_spending=float),
        stacked(elasticities),
        typed_table(quantities, fit=str, scenario=str, group=str, good=str, **_ESTIMATES),
        typed_table(costs, fit=str, scenario=str, group=str, measure=str, **_ESTIMATES),
    )


def _quantities(
    model: Demand, fit: Fitted, groups: Groups, change: Vector
) -> Iterator[tuple[Any, ...]]:
    """Yield percentage changes at each group's means, with total spending as it was."""

    def changes(parameters: Vector) -> Vector:
        before, after = (
            model.responses(parameters, at).shares
            for at in (groups.means, groups.means.repriced(change))
        )
        return np.ravel(
            100 * (after.T / np.where(before > 0, before, np.nan).T / np.exp(change) - 1)
        )

    estimates, covariance = delta_method(changes, fit.parameters, fit.covariance)
    labels = [(group, good) for group in groups.names for good in model.budgets.goods]
    for label, *values in zip(labels, estimates, std_errors(covariance), strict=True):
        yield (*label, *values)


def _welfare(
    model: Demand, fit: Fitted, groups: Groups, change: Vector
) -> Iterator[tuple[Any, ...]]:
    """A measure that uses the households' own shares has their sampling error too."""
    budgets = model.budgets
    spending = np.exp(model.budgets.points.log_spending)

    def by_household(parameters: Vector) -> Matrix:
        costs = model.log_costs(parameters, change)
        if costs is None:
            return np.empty((0, len(spending)))
        needed, worth = np.exp(costs)
        return np.array([needed - spending, spending - worth, needed / spending])

    def sampled(values: Vector) -> Vector:
        scores = groups.shares * (values - (groups.shares @ values)[:, None])
        return np.diag(budgets.sampling.score_covariance(scores.T))

    first_order = np.expm1(change) @ budgets.shares
    exact = by_household(fit.parameters)
    by_measure = [(groups.shares @ first_order, sampled(first_order))]
    if len(exact):
        means, covariance = delta_method(
            lambda at: np.ravel(by_household(at) @ groups.shares.T), fit.parameters, fit.covariance
        )
        for values, estimates, variances in zip(
            exact, np.split(means, 3), np.split(np.diag(covariance), 3), strict=True
        ):
            by_measure.append(
                (estimates, variances + (sampled(values) if isinstance(model, Easi) else 0))
            )
    for at, group in enumerate(groups.names):
        for measure, (estimates, variances) in zip(MEASURES, by_measure, strict=False):
            yield group, measure, estimates[at], np.sqrt(max(variances[at], 0.0))
