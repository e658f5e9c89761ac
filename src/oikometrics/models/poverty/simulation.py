"""Simulated households, whose spending per head is lognormal in towns and in the country."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, ndtr

from oikometrics.models.poverty.settings import Simulation
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.resampling.replicates import clustered_normals, random_stream

TERMS: dict[str, Any] = {
    "welfare": "spending",
    "members": "members",
    "lines": {"basic": 500, "relative": {"of_median": 0.6}},
    "groups": ["rural"],
}
# The mean of log spending per head, in towns and in the country.
_CENTRES = np.log([1000.0, 600.0])
# For each group, the shares of its people who live in towns and in the country.
_MIXTURES = {"all": np.array([0.7, 0.3]), "rural=0": np.eye(2)[0], "rural=1": np.eye(2)[1]}
# The country is sampled at twice the rate, so its weights are half as large.
_WEIGHTS = np.array([1000.0, 500.0])


def simulate(simulation: Simulation, seed: int) -> pd.DataFrame:
    stream, rows = random_stream(seed, "simulate"), simulation.households
    cluster = np.arange(rows) // simulation.cluster_size
    sampled = _MIXTURES["all"] / _WEIGHTS
    rural = (stream.random(cluster[-1] + 1) < sampled[1] / sampled.sum())[cluster].astype(int)
    members = 1 + stream.poisson(2.5, rows)
    log_per_head = _CENTRES[rural] + simulation.spread * clustered_normals(stream, cluster)
    spending = members * np.exp(log_per_head)
    food_share = expit(-0.7 * (log_per_head - 6) + 0.4 * stream.standard_normal(rows))
    return pd.DataFrame(
        {
            "spending": spending,
            "food": spending * food_share,
            "members": members,
            "rural": rural,
            "weight": _WEIGHTS[rural],
            "cluster": cluster,
        }
    )


def true_measure(simulation: Simulation, measure: str, line: Any, group: str) -> float:
    """Return the population's value, or NaN where there is no formula for it."""
    if group not in _MIXTURES or isinstance(line, str):
        return np.nan
    shares, spread = _MIXTURES[group], simulation.spread
    means = np.exp(_CENTRES + spread**2 / 2)
    if measure == "mean":
        return float(shares @ means)
    if measure == "gini":
        # Weighted by its own size, one lognormal exceeds another with this chance.
        exceeds = ndtr((_CENTRES[:, None] - _CENTRES + spread**2) / (spread * np.sqrt(2)))
        return float((shares * means) @ (2 * exceeds - 1) @ shares / (shares @ means))
    if measure != "headcount":
        return np.nan
    if isinstance(line, dict):
        median = brentq(lambda y: _below(y, _MIXTURES["all"], spread) - 0.5, *np.exp(_CENTRES))
        line = line["of_median"] * median
    return _below(line, shares, spread)


def _below(amount: float, shares: Vector, spread: float) -> float:
    return float(shares @ ndtr((np.log(amount) - _CENTRES) / spread))
