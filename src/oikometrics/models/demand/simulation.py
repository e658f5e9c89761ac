"""Single people's spending on transport, like that of Velásquez-Giraldo and others (2018).

The system is their unrestricted AIDS for singles, in Table 5.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.evaluation import elasticities_of
from oikometrics.models.demand.estimation.systems.almost_ideal import AlmostIdeal
from oikometrics.models.demand.settings import Simulation
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.likelihood.marginals import skew_normal
from oikometrics.numerics.resampling.replicates import clustered_normals, random_stream

GOODS = ["gasoline", "local", "intercity"]
ALPHA0 = 0.675
ALPHA = np.array([0.929, 0.297])
BETA = np.array([-0.064, -0.029])
GAMMA = np.array([[0.062, -0.033], [-0.033, -0.058]])
COEFFICIENTS = np.concatenate([ALPHA, BETA, GAMMA[np.triu_indices(2)]])
TAU = -0.21
# Below the 0.22 and 0.13 that the paper's likelihood implies, or many shares would be negative.
SD = np.array([0.15, 0.05])
_MEAN_PRICES = np.array([1.125, 0.925, 0.975])
_MEAN_SPENDING = 2500.0
_SPENDING_SD = 0.6
TERMS: dict[str, Any] = {
    "goods": {good: {"share": f"{good}_share", "price": f"{good}_price"} for good in GOODS},
    "expenditure": "spending",
    "alpha0": ALPHA0,
}


def simulate(simulation: Simulation, seed: int) -> pd.DataFrame:
    rows = simulation.households
    stream = random_stream(seed, "simulate")
    clusters = np.arange(rows) // simulation.cluster_size
    shocks = clustered_normals(stream, clusters, 6)
    level = 0.3 * shocks[:, 0]
    log_prices = np.log(_MEAN_PRICES) - 0.05 + level[:, None] + 0.09 * shocks[:, 1:4]
    richer = _SPENDING_SD * stream.standard_normal(rows)
    log_spending = np.log(_MEAN_SPENDING) - 0.225 + level + richer
    relative = log_prices[:, :2] - log_prices[:, 2:]
    index = ALPHA0 + log_prices[:, 2] + np.sum((ALPHA + relative @ GAMMA / 2) * relative, axis=1)
    shares = ALPHA + relative @ GAMMA + np.outer(log_spending - index, BETA)
    shares[:, 0] += (
        simulation.quadratic * (richer**2 - _SPENDING_SD**2) + simulation.illusion * level
    )
    shares[:, 0] += simulation.asymmetry * relative[:, 1]
    shares += SD * _errors(shocks[:, 4:], simulation)
    shares = np.column_stack([shares, 1 - shares.sum(axis=1)])
    return pd.DataFrame(
        {
            **{f"{good}_share": shares[:, at] for at, good in enumerate(GOODS)},
            **{f"{good}_price": np.exp(log_prices[:, at]) for at, good in enumerate(GOODS)},
            "spending": np.exp(log_spending),
            "cluster": clusters,
        }
    )


def _errors(normals: Matrix, simulation: Simulation) -> Matrix:
    first, other = normals.T
    if simulation.copula == "normal":
        rho = np.sin(np.pi * TAU / 2)
        second = rho * first + np.sqrt(1 - rho**2) * other
    else:
        theta = -2 * TAU / (1 + TAU)
        given = (ndtr(other) ** (-theta / (1 + theta)) - 1) * ndtr(first) ** -theta
        second = -ndtri((1 + given) ** (-1 / theta))
    values = np.linspace(-9, 9, 7201)
    scores = skew_normal(values, 0.0, np.arcsinh(simulation.shape)).scores
    return np.column_stack([first, np.interp(second, scores, values)])


def true_elasticities(budgets: Budgets, point: Points | None = None) -> Vector:
    system = AlmostIdeal(budgets, ALPHA0, quadratic=False)
    return elasticities_of(
        system.responses(COEFFICIENTS, budgets.means if point is None else point)
    )
