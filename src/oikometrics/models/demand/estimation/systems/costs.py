"""The spending that keeps a household as well off, when prices change."""

from dataclasses import replace

import numpy as np

from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.systems.almost_ideal import AlmostIdeal
from oikometrics.models.demand.estimation.systems.system import System
from oikometrics.numerics.arrays import Vector

_STEPS = 3


def log_costs(
    system: System, coefficients: Vector, budgets: Budgets, change: Vector
) -> tuple[Vector, Vector]:
    """Return the log cost of the old utility at the new prices, and of the new at the old.

    Each household keeps its own shares: with residuals e, its log cost gains e'(p - p0).
    """
    points = budgets.points
    residuals = budgets.shares[:-1] - system.shares(coefficients, points)
    own_taste = (change[:-1] - change[-1]) @ residuals
    needed = _log_cost(system, coefficients, points, change) + own_taste
    after = replace(points.repriced(change), log_spending=points.log_spending - own_taste)
    return needed, _log_cost(system, coefficients, after, -change)


def _log_cost(system: System, coefficients: Vector, points: Points, change: Vector) -> Vector:
    if isinstance(system, AlmostIdeal):
        old, new = (system.state(coefficients, at) for at in (points, points.repriced(change)))
        bend = old.parts.lam @ (change[:-1] - change[-1])
        return (
            points.log_spending
            - new.real
            + new.deflator * old.real / (old.deflator - old.real * bend)
        )

    def rise(done: float, cost: Vector) -> Vector:
        at = replace(points.repriced(done * change), log_spending=cost)
        return np.asarray(change[-1] + (change[:-1] - change[-1]) @ system.shares(coefficients, at))

    # By Shephard's lemma the shares are the cost's derivatives, which Runge and Kutta's rule sums.
    cost = points.log_spending
    step = 1 / _STEPS
    for done in step * np.arange(_STEPS):
        first = rise(done, cost)
        second = rise(done + step / 2, cost + step / 2 * first)
        third = rise(done + step / 2, cost + step / 2 * second)
        fourth = rise(done + step, cost + step * third)
        cost = cost + step / 6 * (first + 2 * second + 2 * third + fourth)
    return cost
