"""Simulated households of men, women and children, whose clothing is bought in lumps."""

from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.resource_shares.settings import Simulation
from oikometrics.numerics.arrays import Matrix
from oikometrics.numerics.purchases import purchases
from oikometrics.numerics.resampling.replicates import clustered_normals, random_stream

TYPES = ["men", "women", "children"]
TERMS: dict[str, Any] = {
    "spending": "spending",
    "people": {name: {"count": name, "assignable": f"{name}_clothing"} for name in TYPES},
    "instruments": ["ln(income)"],
    "poverty_line": 2000,
}
_SHARES, _MEAN_COUNTS = np.array([0.42, 0.34, 0.24]), np.array([1.3, 1.3, 2.0])
_ZEROS, _LOG_SD = np.array([0.35, 0.3, 0.25]), np.full(3, 0.7)


def true_shares(simulation: Simulation, present: Any) -> Matrix:
    parts = present * (_MEAN_COUNTS if simulation.equal else _SHARES)
    return np.asarray(parts / parts.sum(axis=-1, keepdims=True))


def simulate(simulation: Simulation, seed: int) -> pd.DataFrame:
    stream = random_stream(seed, "simulate")
    rows = simulation.households
    cluster = np.arange(rows) // simulation.cluster_size
    counts = 1 + stream.binomial([1, 1, 2], [0.3, 0.3, 0.5], (rows, 3))
    counts[:, 2] *= stream.random(rows) < 0.65
    income, shock = (clustered_normals(stream, cluster, 2) * [0.8, 0.35]).T
    spending = 12_000 * np.exp(0.7 * income + shock)
    shares = true_shares(simulation, counts > 0)
    per_person = np.where(counts > 0, shares * spending[:, None] / np.maximum(counts, 1), 1.0)
    # A large purchase raises both its share and total spending.
    goods = shares * (0.09 + simulation.slope * np.log(per_person / 3000) + 0.02 * shock[:, None])
    goods *= spending[:, None] * purchases(clustered_normals(stream, cluster, 3), _ZEROS, _LOG_SD)
    columns = dict(zip(TYPES, counts.T, strict=True))
    columns |= {f"{name}_clothing": spent for name, spent in zip(TYPES, goods.T, strict=True)}
    totals = {"spending": spending, "income": 15_000 * np.exp(income), "cluster": cluster}
    return pd.DataFrame(columns | totals)


def truths(simulation: Simulation, table: pd.DataFrame) -> list[float]:
    """Return the true share of each row's composition and type."""
    return [
        true_shares(simulation, np.isin(TYPES, composition.split("+")))[TYPES.index(name)]
        for composition, name in zip(table["composition"], table["type"], strict=True)
    ]
