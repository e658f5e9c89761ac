"""Stratified two-stage samples from a simulated population."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

from oikometrics.numerics.resampling.replicates import random_stream

TITLE = "Stratified two-stage samples: coverage, and true hypotheses rejected at the 5% level"
DESIGNS: dict[str, dict[str, Any]] = {
    "100 strata": {"strata": 100},
    "31 strata": {"strata": 31},
    "32 of Fay's replicates": {"strata": 31, "replicated": True},
}
_ROWS = 2000
_CLUSTERS_IN_A_STRATUM = np.array([20, 60, 30, 50])

Population = Callable[[int, int], pd.DataFrame]


def two_stage_sample(
    population: Population, by: str, seed: int, strata: int, replicated: bool = False
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return a sample, and its design as a study gives it.

    `population` takes its rows and its clusters' size. Strata are cut by the clusters' means of
    the column `by`, and sampled at unequal rates, so that both strata and weights matter.
    """
    stream = random_stream(seed, "two stages")
    sizes = np.resize(_CLUSTERS_IN_A_STRATUM, strata)
    drawn = np.resize([2] if replicated else [2, 3, 4], strata)
    taken = _ROWS // drawn.sum()
    table = population(int(sizes.sum()) * (size := taken + 2), size)
    ranked = table[by].to_numpy().reshape(-1, size).mean(axis=1).argsort()
    stratum = np.repeat(np.arange(strata), drawn)
    by_stratum = zip(np.split(ranked, np.cumsum(sizes)[:-1]), drawn, strict=True)
    chosen = np.concatenate(
        [stream.choice(clusters, count, replace=False) for clusters, count in by_stratum]
    )
    rows = size * chosen[:, None] + stream.random((len(chosen), size)).argsort(axis=1)[:, :taken]
    weights = np.repeat((sizes / drawn)[stratum], taken)
    table = table.iloc[rows.ravel()].reset_index(drop=True)
    table = table.assign(stratum=np.repeat(stratum, taken), weight=weights)
    if not replicated:
        return table, {"weight": "weight", "cluster": "cluster", "stratum": "stratum"}
    signs = hadamard(strata + 1)[1:][stratum] * np.resize([1, -1], len(stratum))[:, None]
    replicates = pd.DataFrame(weights[:, None] * (1 + np.repeat(signs, taken, axis=0) / 2))
    design = {"columns": "fay*", "method": "fay", "fay": 0.5}
    table = pd.concat([table, replicates.add_prefix("fay")], axis=1)
    return table, {"weight": "weight", "replicate_weights": design}
