"""Simulated budgets, with endogenous spending and errors like real shares."""

from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.engel.settings import Simulation
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.purchases import purchases
from oikometrics.numerics.resampling.replicates import clustered_normals, random_stream

GOODS = ["food", "fuel", "clothing", "leisure"]
TERMS: dict[str, Any] = {
    "outcomes": GOODS,
    "spending": "spending",
    "exogenous": ["children"],
    "instruments": ["ln(income)"],
}
CENTRE = 5.4
MEANS, SLOPES = np.array([0.25, 0.08, 0.08, 0.14]), np.array([-0.08, -0.035, 0.01, 0.07])
_BENDS = np.array([-0.02, 0.012, -0.012, 0.04])
_SHOCKS, _CHILDREN = np.array([-0.03, -0.005, 0.02, 0.02]), np.array([0.02, 0.002, 0.005, -0.01])
_ZEROS, _LOG_SD = np.array([0.0, 0.02, 0.3, 0.1]), np.array([0.35, 0.5, 0.8, 0.7])


def true_curves(simulation: Simulation, log_spending: Vector) -> Matrix:
    x = log_spending - CENTRE
    bend = {"linear": 0 * x, "quadratic": x**2, "wave": np.sin(5 * x) / 3}[simulation.form]
    return MEANS + np.outer(x, SLOPES) + np.outer(bend, _BENDS)


def simulate(simulation: Simulation, seed: int) -> pd.DataFrame:
    stream, rows = random_stream(seed, "simulate"), simulation.households
    cluster = np.arange(rows) // simulation.cluster_size
    income, shock = (clustered_normals(stream, cluster, 2) * [0.5, 0.33]).T
    children = stream.binomial(2, 0.5, rows)
    log_spending = CENTRE + simulation.strength * income + 0.05 * (children - 1) + shock
    expected = true_curves(simulation, log_spending) + np.outer(children - 1, _CHILDREN)
    expected += simulation.endogeneity * np.outer(shock, _SHOCKS)
    shares = expected * purchases(clustered_normals(stream, cluster, len(GOODS)), _ZEROS, _LOG_SD)
    totals = {"spending": np.exp(log_spending), "income": np.exp(CENTRE + 0.4 + income)}
    return pd.DataFrame(shares, columns=GOODS).assign(**totals, children=children, cluster=cluster)
