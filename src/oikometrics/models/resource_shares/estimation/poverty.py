"""Poverty rates, by the shares and per head."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.resource_shares.estimation.compositions import (
    compositions,
)
from oikometrics.models.resource_shares.estimation.shares import (
    Shares,
)
from oikometrics.numerics.arrays import (
    Vector,
)
from oikometrics.numerics.resampling.bootstrap import bootstrap
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import (
    failure_table,
    typed_table,
)
from oikometrics.survey.sample import Sample

EVERYONE = "all"


@dataclass(frozen=True)
class Poverty:
    poverty: pd.DataFrame
    replicates: pd.DataFrame


class PovertyRates:
    """Each type's rate in each composition, and over all the identified ones."""

    def __init__(self, sample: Sample, shares: Shares, lines: Mapping[str, float]) -> None:
        self.sampling = sample.sampling
        self.lines = lines
        self.compositions = compositions(sample)
        self.identified = set(shares.compositions.query("identified")["composition"])
        self.labels = list(self.rates(self.sampling.plain))

    def rates(self, sampling: Sampling) -> dict[tuple[str, str, str], float]:
        sums: dict[tuple[str, str, str], Vector] = {}
        for composition in self.compositions:
            weights = sampling.weights[composition.rows]
            counts = composition.counts.values
            consumed = {"per_capita": composition.spending / counts.sum(axis=1, keepdims=True)}
            totalled_in = [composition.name]
            if composition.name in self.identified:
                shares = composition.household_shares(
                    Sampling(weights, composition.sampling.clusters)
                )
                consumed["shares"] = shares * composition.spending / counts
                totalled_in.append(EVERYONE)
            lines = np.array([self.lines[name] for name in composition.types])
            for basis, per_person in consumed.items():
                is_poor = per_person < lines
                poor_and_all = np.column_stack([weights @ (counts * is_poor), weights @ counts])
                for name, pair in zip(composition.types, poor_and_all, strict=True):
                    for group in totalled_in:
                        key = (group, name, basis)
                        sums[key] = sums.get(key, 0.0) + pair
        ordered = sorted(sums.items(), key=lambda item: item[0][0] != EVERYONE)
        return {key: poor / people if people else np.nan for key, (poor, people) in ordered}

    def values(self, sampling: Sampling) -> Vector:
        return np.array(list(self.rates(sampling).values()))

    def bootstrap_chunk(self, seed: int, numbers: tuple[int, int], threads: int = 1) -> Replicates:
        return bootstrap(self.values, len(self.labels), self.sampling, seed, numbers, threads)

    def table(self, drawn: Replicates, level: float) -> Poverty:
        replicates = pd.DataFrame(drawn.enough())
        estimates = self.values(self.sampling.plain)
        lower, upper = replicates.quantile([(1 - level) / 2, (1 + level) / 2]).to_numpy()
        table = typed_table(self.labels, composition=str, type=str, basis=str)
        table = table.assign(
            estimate=estimates, std_error=replicates.std(), lower=lower, upper=upper
        )
        return Poverty(table, failure_table("poverty", drawn.failures))
