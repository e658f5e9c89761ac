"""Simulated wives like the paper's, who choose yearly hours by maximising utility under a tax."""

import numpy as np
import pandas as pd

from oikometrics.models.participation.settings import Simulation
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.optimise import bisect
from oikometrics.numerics.resampling.replicates import random_stream

TERMS = {
    "hours": "hours",
    "wage": "wage",
    "consumption": {"observed": "consumption", "at_zero_hours": "consumption_at_zero"},
    "marginal_tax": {"observed": "tax_rate", "at_zero_hours": "tax_rate_at_zero"},
    "wage_terms": ["age", "schooling", "degree", "suburb", "unemployment"],
    "taste_terms": ["age", "I(age**2)", "infants", "toddlers", "older_children"],
}
# The paper's Table 1. Age is in decades from 40.
ALPHA, BETA, TIME = -0.72, 0.655, 8760.0
_TASTES = np.array([-1.71, 0.273, 0.084, 0.506, 0.334, 0.231])
# The paper's logit estimates imply a theta above 1, which no distribution has.
_THETA = 0.9
_PROGRESSIVITY = 0.12


def true_sigma_star(simulation: Simulation) -> float:
    return (
        2.5
        if simulation.errors == "extreme_value"
        else float((0.16 + 0.36 - 2 * 0.16 * 0.24) ** -0.5)
    )


def _errors(kind: str, stream: np.random.Generator, rows: int) -> Matrix:
    """Return the wage's and the taste's errors, with means of zero."""
    if kind == "extreme_value":
        # Gumbel draws that share the log of a positive stable variable, drawn by Kanter's method.
        angle = np.pi * stream.random(rows)
        wait = stream.exponential(size=rows)
        shared = np.log(np.sin(_THETA * angle)) - np.log(np.sin(angle)) / _THETA
        shared += (1 - _THETA) / _THETA * np.log(np.sin((1 - _THETA) * angle) / wait)
        return (stream.gumbel(size=(rows, 2)) + shared[:, None] - np.euler_gamma / _THETA) / 2.5
    wage, taste = stream.standard_normal((2, rows))
    if kind == "skewed":
        taste = stream.exponential(size=rows) - 1
    return np.column_stack([0.4 * wage, 0.6 * (0.16 * wage + np.sqrt(1 - 0.16**2) * taste)])


def simulate(simulation: Simulation, seed: int) -> pd.DataFrame:
    stream = random_stream(seed, "simulate")
    rows = simulation.women
    age = 4 * stream.beta(1.7, 3.2, rows) - 1.4
    schooling = stream.choice(5, rows, p=[0.27, 0.29, 0.2, 0.13, 0.11])
    children = stream.poisson(np.outer(np.exp(-0.3 * age), [0.17, 0.21, 1.15]))
    degree = (schooling == 4).astype(int)
    suburb = stream.binomial(1, 0.39, rows)
    unemployment = stream.uniform(0.03, 0.097, rows)
    errors = _errors(simulation.errors, stream, rows) * np.exp(-simulation.psi * degree)[:, None]
    log_wage = (
        2.72
        + 0.018 * age
        + 0.12 * schooling
        + 0.1 * degree
        + 0.097 * suburb
        - 2.46 * unemployment
        + errors[:, 0]
    )
    log_taste = np.column_stack([np.ones(rows), age, age**2, children]) @ _TASTES + errors[:, 1]
    other_income = np.exp(stream.normal(10.85 + 0.07 * schooling, 0.5))
    kept = stream.uniform(0.83, 0.95, rows)  # The share left at the mean income differs by place.

    def budget(hours: Vector) -> tuple[Vector, Vector]:
        """Return consumption and the marginal tax rate."""
        gross = other_income + np.exp(log_wage) * hours
        average_kept = kept * (gross / 60_000) ** -_PROGRESSIVITY
        return gross * average_kept, 1 - (1 - _PROGRESSIVITY) * average_kept

    def gain(hours: Vector) -> Vector:
        consumption, rate = budget(hours)
        return (
            np.log1p(-rate)
            + log_wage
            - log_taste
            - (1 - BETA) * np.log(consumption)
            - (ALPHA - 1) * np.log1p(-hours / TIME)
        )

    hours = bisect(gain, np.zeros(rows), np.full(rows, TIME))
    return pd.DataFrame(
        {
            "hours": hours,
            "wage": np.where(hours > 0, np.exp(log_wage), np.nan),
            **dict(zip(["consumption", "tax_rate"], budget(hours), strict=True)),
            **dict(
                zip(["consumption_at_zero", "tax_rate_at_zero"], budget(0 * hours), strict=True)
            ),
            **dict(zip(["infants", "toddlers", "older_children"], children.T, strict=True)),
            **{
                "age": age,
                "schooling": schooling,
                "degree": degree,
                "suburb": suburb,
                "unemployment": unemployment,
            },
        }
    )
