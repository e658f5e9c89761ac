"""Simulated two-earner couples like the paper's. Hours are weekly, and money is in euros a week."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from oikometrics.models.labour_supply.estimation import forms
from oikometrics.models.labour_supply.estimation.structure import Collective
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.models.labour_supply.settings import Simulation
from oikometrics.numerics.arrays import Array, Matrix, Vector
from oikometrics.numerics.resampling.replicates import clustered_normals, random_stream

TERMS = {
    "husband": {
        "hours": "his_hours",
        "wage": "his_wage",
        "controls": ["his_age", "young_children"],
    },
    "wife": {"hours": "her_hours", "wage": "her_wage", "controls": ["her_age", "young_children"]},
    "nonlabour_income": "other_income",
    "factor": "education_gap",
    "instruments": [
        *["his_offer", "her_offer", "I(his_offer**2)", "I(her_offer**2)", "his_offer:her_offer"],
        *["his_tenure", "her_tenure", "I(his_tenure**2)", "I(her_tenure**2)"],
    ],
}

# The means of the paper's Table 1.
_HOURS, _WAGES, _INCOME = np.array([42.5, 36.8]), np.array([[6.2, 5.2]]), 8.5
# "neither" follows its Table 2, but with leisure a normal good, and her curve bent half as much so
# that hours stay positive. "collective" has like wage effects, and obeys the restriction.
_SLOPES = {
    "neither": [
        [0.107, 0.008, 0.144, -2.45, -1.96, -0.036, -0.54],
        [0.046, -0.2, 0.455, -4.49, 0.5, -0.032, 0.72],
    ],
    "collective": [
        [0.107, 0.008, -0.12, -0.7, -0.3, -0.036, -0.54],
        [0.046, -0.1, 0.16, -2.9, 0.85, -0.032, 0.72],
    ],
}


def true_coefficients(simulation: Simulation) -> Matrix:
    """Return the (2, 8) coefficients a and b of the quadratic form."""
    at_means = forms.basis("quadratic", _WAGES, np.array([_INCOME]), np.zeros(1))[0]
    if simulation.behaviour == "unitary":
        # Roy's identity is linear in c4 and c5, which are set to give the mean hours.
        response = np.column_stack([(_roy(*unit) - _roy(0, 0)) @ at_means for unit in np.eye(2)])
        coefficients = _roy(*np.linalg.solve(response, _HOURS - _roy(0, 0) @ at_means))
    else:
        slopes = np.array(_SLOPES[simulation.behaviour])
        coefficients = np.column_stack([_HOURS - slopes @ at_means[1:], slopes])
    if not simulation.factor_matters:
        coefficients[:, 7] = 0.0
    return coefficients


def _roy(c4: float, c5: float) -> Matrix:
    c3, c6, c7, c8, c9 = 0.0, -0.9, -1.0, 0.5, 12.0
    from_income = np.outer([-0.036, -0.032], [-c3, -c6, -c7, -c8, -c4, -c5, 1, -c9])
    return from_income - np.array(
        [[c4, 0, 0, 0, 2 * c6, c8, 0, 0], [c5, 0, 0, 0, c8, 2 * c7, 0, 0]]
    )


def simulate(simulation: Simulation, seed: int) -> pd.DataFrame:
    stream = random_stream(seed, "simulate")
    rows = simulation.couples
    cluster = np.arange(rows) // simulation.cluster_size

    def normal(*width: int) -> Array:
        return clustered_normals(stream, cluster, *width)

    def pair(correlation: float) -> Matrix:
        return np.sqrt(1 - correlation) * normal(2) + np.sqrt(correlation) * normal(1)

    ages = np.round([40, 38] + 8 * pair(0.9)).clip(21, 64)
    tenures = np.round(19 * ndtr(pair(0.2)))
    # An offer is the going wage in a spouse's occupation.
    offers = _WAGES * (0.3 + 1.4 * ndtr(pair(0.3)))
    shocks = pair(0.2)
    wages = offers * (0.9 + 0.01 * tenures) * (0.7 + 0.6 * ndtr(shocks))
    income = np.where(normal() > 0, 10.3 * np.exp(normal()), 0.0)
    gap = np.round(2 * normal()).clip(-4, 4)
    children = stream.binomial(2, 0.155, rows)
    grandparents = normal()
    # A wage that is measured as earnings over hours is high when hours happen to be low.
    errors = 0.92 * pair(0.15) - 0.4 * shocks
    hours = forms.basis("quadratic", wages, income, gap) @ true_coefficients(simulation).T
    hours += np.outer(children - 0.31, [0.35, -0.9]) + 0.02 * (ages - [40, 38])
    hours += np.array([7.5, 7.0]) * errors * (0.8 + 0.02 * tenures)
    if simulation.selection:
        idle = 0.5 - 0.5 * children + 0.8 * grandparents + 0.6 * errors[:, 1] + 0.8 * normal() < 0
        hours[idle, 1], wages[idle, 1] = 0.0, np.nan
    by_spouse = {"hours": hours, "wage": wages, "age": ages, "tenure": tenures, "offer": offers}
    return pd.DataFrame(
        {
            **{
                f"{whose}_{name}": values[:, at]
                for name, values in by_spouse.items()
                for at, whose in enumerate(("his", "her"))
            },
            "other_income": income,
            "education_gap": gap,
            "young_children": children,
            "help_at_home": grandparents,
            "cluster": cluster,
        }
    )


def true_rule(simulation: Simulation, system: System) -> Vector:
    return true_rule_at(simulation, system.sampling.mean(system.wages))


def true_rule_at(simulation: Simulation, wages: Vector) -> Vector:
    """Return the true derivatives at his and her wage, and then the true coefficients."""
    truth = true_coefficients(simulation)
    numerators, denominator = Collective("quadratic", truth, np.eye(16)).rule(truth.ravel())
    derivatives = forms.gradient("quadratic", numerators, wages[None])
    return np.append(derivatives, numerators[1:]) / denominator
