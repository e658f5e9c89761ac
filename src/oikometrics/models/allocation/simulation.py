"""Simulated couples like the paper's: six goods, 28 controls, and endogenous total spending."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv, ndtr

from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.settings import Simulation
from oikometrics.numerics.arrays import Array, Matrix, Vector
from oikometrics.numerics.purchases import purchases
from oikometrics.numerics.regression.splines import spline_basis
from oikometrics.numerics.resampling.replicates import clustered_normals, random_stream

FACTOR = "wife_share"
GOODS = ["food", "operations", "her_clothing", "his_clothing", "kids_clothing", "vices"]
PRICES = [f"price_{number}" for number in range(1, 15)]
DEMOGRAPHICS = [
    *["age", "I(age**2)", "spouse_age", "young_children", "older_children"],
    *["francophone", "allophone", "owner", "city", "college", "C(region)"],
]
# A study on the simulator with the paper's 31 regressors.
TERMS = {
    "outcomes": GOODS,
    "factor": FACTOR,
    "exogenous": DEMOGRAPHICS + PRICES,
    "endogenous": ["log_spending", "I(log_spending**2)"],
    "instruments": ["log_income", "I(log_income**2)"],
}

# This beta distribution puts the 5th, 10th and 60th percentiles near the paper's 0.21, 0.25, 0.43.
_FACTOR_BETA = (6.4, 9.5)
# Shares are in percent. Slopes and the effects of children follow the paper's tables.
SLOPES = np.array([-3.9, -3.2, 3.9, -1.8, 1.45, -1.9])
_YOUNG_CHILDREN = np.array([1.6, 0.5, -1.3, -0.5, 0.2, -0.9])
_OLDER_CHILDREN = np.array([2.5, 0.3, -0.8, -0.3, 1.0, -0.2])
_MEANS = np.array([24.0, 12.0, 7.0, 5.0, 4.0, 9.0])
_SPENDING = np.array([-10.0, -3.0, 3.5, 2.0, 0.0, -1.3])
SPENDING_SQUARED = np.array([-5.6, 2.5, 1.1, 2.2, 0.1, -0.1])
_ERROR_SD = np.array([5.5, 4.0, 2.9, 2.0, 1.8, 4.6])
_ENDOGENEITY = np.array([-0.25, 0.15, 0.2, 0.2, 0.1, -0.1])
# For errors like real shares: who buys nothing, and the spread of log purchases among the rest.
_ZEROS = np.array([0.0, 0.05, 0.4, 0.5, 0.55, 0.35])
_LOG_SD = np.array([0.35, 0.9, 0.95, 0.9, 0.95, 0.95])


def true_joins(simulation: Simulation) -> Vector:
    if simulation.joins is not None:
        return np.array(simulation.joins)
    segments = Shape(simulation.shape).segments
    return np.asarray(betaincinv(*_FACTOR_BETA, np.arange(1, segments) / segments))


def true_curves(simulation: Simulation, factor: Vector) -> Matrix:
    """Return g for each good. Successive sloping segments have opposite signs."""
    sloping = np.array(Shape(simulation.shape).sloping)
    signs = sloping * (-1.0) ** (np.cumsum(sloping) - 1)
    rise = spline_basis(factor, np.concatenate([[0.0], true_joins(simulation), [1.0]])) @ signs
    return np.outer(rise, simulation.strength * SLOPES)


def simulate(simulation: Simulation, seed: int) -> pd.DataFrame:
    stream = random_stream(seed, "simulate")
    rows = simulation.couples
    cluster = np.arange(rows) // simulation.cluster_size

    def normal(*width: int) -> Array:
        return clustered_normals(stream, cluster, *width)

    factor = betaincinv(*_FACTOR_BETA, ndtr(normal()))
    age = np.round(stream.normal(38, 7, rows).clip(20, 64))
    dummies = {"francophone": 0.2, "allophone": 0.15, "owner": 0.75, "city": 0.7, "college": 0.45}
    data = {
        FACTOR: factor,
        "age": age,
        "spouse_age": np.round(age - 2 + stream.normal(0, 3, rows)),
        "young_children": stream.binomial(2, 0.25, rows),
        "older_children": stream.binomial(3, 0.35, rows),
        **{name: (stream.random(rows) < share).astype(int) for name, share in dummies.items()},
        "region": stream.choice(np.arange(1, 6), rows, p=[0.2, 0.2, 0.25, 0.25, 0.1]),
        **dict(zip(PRICES, stream.normal(0, 0.1, (len(PRICES), rows)), strict=True)),
    }
    income = 0.3 * normal() + 0.15 * (data["college"] - 0.45) + 0.2 * (factor - 0.4)
    shock = normal()
    spending = 0.55 * income + 0.03 * data["older_children"] + 0.22 * shock
    # Errors are correlated across goods, skewed to the right, and wider for richer couples.
    tastes = np.sqrt(0.85) * normal(len(GOODS)) + np.sqrt(0.15) * normal(1)
    skewed = (np.exp(0.3 * tastes - 0.045) - 1) / np.sqrt(np.exp(0.09) - 1)
    errors = np.sqrt(1 - _ENDOGENEITY**2) * skewed + np.outer(shock, _ENDOGENEITY)
    if simulation.errors == "like_shares":
        errors = np.outer(shock, _ENDOGENEITY)
    spread = np.exp(0.4 * income + 0.5 * (factor - 0.4))
    shares = (
        _MEANS
        + np.outer(spending, _SPENDING)
        + np.outer(spending**2, SPENDING_SQUARED)
        + np.outer(data["young_children"], _YOUNG_CHILDREN)
        + np.outer(data["older_children"], _OLDER_CHILDREN)
        + true_curves(simulation, factor)
        + np.outer(spread, _ERROR_SD) * errors
    )
    if simulation.errors == "like_shares":
        shares *= purchases(tastes, _ZEROS, _LOG_SD)
    totals = {"log_spending": 3.3 + spending, "log_income": 4.0 + income, "cluster": cluster}
    return pd.DataFrame({**dict(zip(GOODS, shares.T, strict=True)), **data, **totals})
