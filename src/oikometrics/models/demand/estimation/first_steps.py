"""What is fitted before the shares: total spending on its instruments, and probits of buying."""

from dataclasses import dataclass

import numpy as np

from oikometrics.errors import located
from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.numerics.arrays import CONSTANT, Columns, Matrix, Vector, constant, side_by_side
from oikometrics.numerics.likelihood.binary import PROBIT, Binary
from oikometrics.numerics.regression.instruments import Instrumented

RESIDUAL = "first_stage_residual"
# A good that fewer go without is taken as uncensored: its probit would rest on them alone.
FEWEST_ZEROS = 20


def spending_equation(budgets: Budgets) -> Instrumented:
    points = budgets.points
    names = [f"log price of {good}" for good in budgets.goods]
    known = Columns(
        np.vstack([points.log_prices, points.demographics]).T, names + budgets.term_names
    )
    return Instrumented(
        side_by_side(constant(len(points)), known),
        Columns(points.log_spending[:, None], ["log spending"]),
        budgets.instruments,
        budgets.sampling,
    )


def spending_residuals(budgets: Budgets) -> Matrix:
    """Return one row, or none without instruments."""
    if not len(budgets.instruments):
        return np.empty((0, len(budgets.points)))
    sides = spending_equation(budgets)
    return sides.first_stage().residuals(sides.endogenous.values).T


def censored_goods(budgets: Budgets) -> list[int]:
    """The last good takes what the others leave, so it needs no probit."""
    return np.flatnonzero(np.sum(budgets.shares[:-1] <= 0, axis=1) >= FEWEST_ZEROS).tolist()


def probit_terms(points: Points, residuals: Matrix) -> Matrix:
    """Prices and spending are relative to the last good's price, so that homogeneity holds."""
    real = points.log_spending - points.log_prices[-1]
    return np.vstack(
        [np.ones(len(points)), points.relative_prices, real, points.demographics, residuals]
    )


def probit_names(budgets: Budgets) -> list[str]:
    prices = [f"relative price of {good}" for good in budgets.goods[:-1]]
    added = [RESIDUAL] if len(budgets.instruments) else []
    return [CONSTANT, *prices, "relative spending", *budgets.term_names, *added]


@dataclass(frozen=True)
class Probit:
    """`influence` has each row's weighted influence on the coefficients, through both steps."""

    coefficients: Vector
    influence: Matrix


def fit_probit(budgets: Budgets, good: int, residuals: Matrix) -> Probit:
    weights = budgets.sampling.weights
    terms = probit_terms(budgets.points, residuals).T
    model = Binary(budgets.shares[good] > 0, Columns(terms, probit_names(budgets)), PROBIT)
    with located(f'censoring: the probit of buying "{budgets.goods[good]}"'):
        top = model.fit(weights)
    scores = weights[:, None] * model.scores(top.parameters)
    if len(residuals):
        index = (2.0 * model.chosen - 1) * model.index(top.parameters)
        pull = weights * PROBIT.curvature(index, PROBIT.hazard(index)) * top.parameters[-1]
        scores += through_spending(budgets, residuals, pull[:, None] * terms)
    return Probit(top.parameters, scores @ np.linalg.inv(top.information))


def through_spending(budgets: Budgets, residuals: Matrix, falls: Matrix) -> Matrix:
    """Return what the first stage adds to scores that fall by this much with a row's residual."""
    stage = spending_equation(budgets).first_stage()
    return residuals.T * stage.influence @ (stage.regressors.values.T @ falls)
