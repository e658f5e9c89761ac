"""Households like those of Bellemare, Melenberg and van Soest, with known scales.

Means and spreads follow their Table 1, and the slopes their ordered probit in Table 2.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from oikometrics.models.equivalence.settings import Simulation
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.optimise import bisect
from oikometrics.numerics.resampling.replicates import clustered_normals, random_stream

INCOME_SLOPE, MEAN_LOG_INCOME = 1.122, 8.13
COMPOSITION = {"adults": -0.311, "under_6": -0.044, "from_6_to_12": -0.156, "teenagers": -0.179}
_EAST, _LOG_AGE = -0.253, 0.441
# The shares of the answers 0 to 10. The paper gives only their mean, 6.03, and a picture.
_SHARES = np.array([2.1, 1.6, 3.8, 6.8, 7.7, 18.6, 12.5, 17.7, 17.6, 6.3, 5.3]) / 100
_CUTS = 1.13 * ndtri(np.cumsum(_SHARES)[:-1]) - 0.65
_NO_CHILDREN = {"under_6": 0, "from_6_to_12": 0, "teenagers": 0}
TERMS: dict[str, Any] = {
    "satisfaction": "satisfaction",
    "income": "income",
    "composition": list(COMPOSITION),
    "controls": ["east", "log(age)"],
    "households": {
        "single": {"adults": 1, **_NO_CHILDREN},
        "couple": {"adults": 2, **_NO_CHILDREN},
        "couple and child": {"adults": 2, **_NO_CHILDREN, "from_6_to_12": 1},
    },
}


def simulate(simulation: Simulation, seed: int) -> pd.DataFrame:
    return _draw(simulation, seed)[0]


def true_scales(simulation: Simulation, households: pd.DataFrame) -> Vector:
    """Return the ratios of the incomes at which the households' latent satisfaction is equal.

    If g is curved that depends on where: at the mean answer, with the controls at their means.
    """
    needs = households[list(COMPOSITION)].to_numpy(float) @ list(COMPOSITION.values())
    bend = simulation.curvature
    if not bend:
        return np.exp(-(needs - needs[0]) / INCOME_SLOPE)
    table, controls, errors = _draw(simulation.model_copy(update={"households": 100_000}), seed=0)
    mean = table["satisfaction"].mean()

    def shortfall(index: Vector) -> Vector:
        return np.array([mean - np.searchsorted(_CUTS, index[0] + errors).mean()])

    g = bisect(shortfall, _CUTS[:1], _CUTS[-1:]) - controls.mean() - needs
    log_incomes = np.log1p(bend * g / INCOME_SLOPE) / bend
    return np.exp(log_incomes - log_incomes[0])


def _draw(simulation: Simulation, seed: int) -> tuple[pd.DataFrame, Vector, Vector]:
    """Return the data, the controls' part of the index, and the errors before they are spread."""
    rows = simulation.households
    stream = random_stream(seed, "simulate")
    clusters = np.arange(rows) // simulation.cluster_size
    adults = stream.choice([1, 2, 3, 4], rows, p=[0.305, 0.57, 0.09, 0.035])
    parents = stream.random(rows) < np.where(adults == 1, 0.15, 0.44)
    children = parents * (1 + stream.poisson(0.71, rows))
    by_age = stream.multinomial(children, [0.37, 0.356, 0.274])
    members = np.column_stack([adults, by_age])
    east = stream.random(rows) < 0.265
    log_age = 3.778 + stream.uniform(-0.62, 0.62, rows) + simulation.age_by_adult * (adults - 1.855)
    income_noise, errors = clustered_normals(stream, clusters, 2).T
    gap = 0.65 * (np.log(adults) - 0.543) + 0.04 * (children - 0.6) + 0.44 * income_noise
    if simulation.errors == "skewed":  # Log-normal, with a skewness of 2.3.
        errors = np.expm1(0.6 * errors) / np.sqrt(np.exp(0.36) * np.expm1(0.36))
    bend = simulation.curvature
    g = INCOME_SLOPE * (np.expm1(bend * gap) / bend if bend else gap)
    controls = _EAST * (east - 0.265) + _LOG_AGE * (log_age - 3.778)
    spread = np.exp(simulation.spread_by_adult * (adults - 1.855))
    latent = g + members @ list(COMPOSITION.values()) + controls + spread * errors
    table = pd.DataFrame(members, columns=list(COMPOSITION)).assign(
        satisfaction=np.searchsorted(_CUTS, latent),
        income=np.exp(MEAN_LOG_INCOME + gap),
        size=members.sum(axis=1),
        east=east.astype(int),
        age=np.exp(log_age),
        cluster=clusters,
        latent=latent,
    )
    return table, controls, errors
