"""Are the instruments of total spending strong, and were they needed?"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from oikometrics.models.demand.estimation.applied import demand_of
from oikometrics.models.demand.estimation.budgets import Budgets
from oikometrics.models.demand.estimation.evaluation import Fitted
from oikometrics.models.demand.estimation.first_steps import spending_equation
from oikometrics.models.demand.estimation.two_steps import TwoSteps
from oikometrics.numerics.arrays import Columns
from oikometrics.numerics.hypotheses import JOINT, wald_test
from oikometrics.results.first_stages import FirstStage, first_stage_tables
from oikometrics.results.tidy import hypothesis_table, stacked


def instrument_tables(
    budgets: Budgets, fits: list[Fitted], options: Mapping[str, Any]
) -> FirstStage:
    """Return the first stage, with each control function's test of exogeneity among its tests."""
    shares = Columns(budgets.shares[:-1].T, budgets.goods[:-1])
    first_stage = first_stage_tables("first_stage", spending_equation(budgets), shares)
    tests = [first_stage.tests]
    for fit in fits:
        if not fit.converged:
            continue
        model = demand_of(budgets, fit.specification, options)
        if isinstance(model, TwoSteps):
            at = model.of_rho
            test = wald_test("exogeneity", JOINT, fit.parameters[at], fit.covariance[at, at])
            tests.append(hypothesis_table(fit.specification.system, [test]))
    return replace(first_stage, tests=stacked(tests))
