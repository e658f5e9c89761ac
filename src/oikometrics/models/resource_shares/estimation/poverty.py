"""Poverty rates, by the shares and per head."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from oikometrics.models.resource_shares.estimation.compositions import Composition, compositions
from oikometrics.models.resource_shares.estimation.totals import ALL_HOUSEHOLDS, ALL_PERSONS
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.distribution.poverty import is_poor
from oikometrics.numerics.resampling.bootstrap import bootstrap
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import failure_table, typed_table
from oikometrics.survey.sample import Sample

PER_HEAD, BY_SHARES = "per_capita", "shares"
# A rate's composition, type and basis.
Label: TypeAlias = tuple[str, str, str]


class Members(NamedTuple):
    """The people of one type in one composition. `at` is the type's place there."""

    composition: Composition
    at: int


@dataclass(frozen=True)
class Poverty:
    poverty: pd.DataFrame
    replicates: pd.DataFrame


class PovertyRates:
    """Each type's rate in each composition; and over all households, each type's and everyone's.

    `fitted` is the table `compositions`. A rate by shares covers only the identified ones.
    """

    def __init__(
        self, sample: Sample, fitted: pd.DataFrame, lines: Mapping[str, float | str]
    ) -> None:
        self.sampling = sample.sampling
        self.compositions = compositions(sample)
        self.lines = {it.name: _lines_in(it, sample, lines) for it in self.compositions}
        self.identified = set(fitted.loc[fitted["identified"], "composition"])
        self.members = self._members()
        self.labels = list(self.members)

    def _bases(self, composition: Composition) -> list[str]:
        return [PER_HEAD, BY_SHARES] if composition.name in self.identified else [PER_HEAD]

    def _members(self) -> dict[Label, list[Members]]:
        within = {
            (composition.name, name, basis): Members(composition, at)
            for composition in self.compositions
            for basis in self._bases(composition)
            for at, name in enumerate(composition.types)
        }
        by_type: dict[Label, list[Members]] = {}
        of_everyone: dict[Label, list[Members]] = {}
        for label in sorted(within, key=lambda label: label[0] not in self.identified):
            _, name, basis = label
            by_type.setdefault((ALL_HOUSEHOLDS, name, basis), []).append(within[label])
            of_everyone.setdefault((ALL_HOUSEHOLDS, ALL_PERSONS, basis), []).append(within[label])
        return by_type | {label: [members] for label, members in within.items()} | of_everyone

    @cached_property
    def _poor_per_head(self) -> dict[tuple[str, str], Matrix]:
        poor = {}
        for composition in self.compositions:
            counts = composition.counts.values
            per_head = composition.spending / counts.sum(axis=1, keepdims=True)
            poor[composition.name, PER_HEAD] = counts * is_poor(
                per_head, self.lines[composition.name]
            )
        return poor

    def _poor(self, sampling: Sampling) -> dict[tuple[str, str], Matrix]:
        """Count each household's poor of each type, by composition and basis."""
        poor = dict(self._poor_per_head)
        for composition in self.compositions:
            if composition.name in self.identified:
                within = Sampling(sampling.weights[composition.rows], composition.sampling.clusters)
                counts = composition.counts.values
                lines = self.lines[composition.name]
                consumed = composition.household_shares(within) * composition.spending / counts
                poor[composition.name, BY_SHARES] = counts * is_poor(consumed, lines)
        return poor

    def rates(self, sampling: Sampling) -> dict[Label, float]:
        weights, people = {}, {}
        for composition in self.compositions:
            weights[composition.name] = sampling.weights[composition.rows]
            people[composition.name] = weights[composition.name] @ composition.counts.values
        poor = {key: weights[key[0]] @ counts for key, counts in self._poor(sampling).items()}
        rates = {}
        for label, members in self.members.items():
            below = sum(poor[composition.name, label[2]][at] for composition, at in members)
            total = sum(people[composition.name][at] for composition, at in members)
            rates[label] = below / total if total else np.nan
        return rates

    def values(self, sampling: Sampling) -> Vector:
        return np.array(list(self.rates(sampling).values()))

    def bootstrap_chunk(self, seed: int, numbers: tuple[int, int], threads: int = 1) -> Replicates:
        return bootstrap(self.values, len(self.labels), self.sampling, seed, numbers, threads)

    def table(self, drawn: Replicates, level: float) -> Poverty:
        replicates = pd.DataFrame(drawn.enough())
        estimates = self.values(self.sampling.plain)
        lower, upper = replicates.quantile([(1 - level) / 2, (1 + level) / 2]).to_numpy()
        table = typed_table(self.labels, composition=str, type=str, basis=str).assign(
            estimate=estimates,
            std_error=replicates.std(),
            lower=lower,
            upper=upper,
            covered=[self._covered(label) for label in self.labels],
        )
        return Poverty(table, failure_table("poverty", drawn.failures))

    def _covered(self, label: Label) -> float:
        """The rate per head covers everyone."""
        weights = self.sampling.weights
        everyone = self.people((label[0], label[1], PER_HEAD))
        return float(weights @ self.people(label) / (weights @ everyone))

    def people(self, label: Label) -> Vector:
        """Count, in each of the sample's households, the people whom this rate describes."""
        people = np.zeros(self.sampling.rows)
        for composition, at in self.members[label]:
            people[composition.rows] += composition.counts.values[:, at]
        return people

    def poor(self, label: Label) -> Vector:
        """Count those of `people` who are poor."""
        poor = np.zeros(self.sampling.rows)
        for composition, at in self.members[label]:
            poor[composition.rows] += self._poor_in_sample[composition.name, label[2]][:, at]
        return poor

    @cached_property
    def _poor_in_sample(self) -> dict[tuple[str, str], Matrix]:
        return self._poor(self.sampling.plain)

    def scores(self, label: Label) -> Vector:
        """Return each household's influence on a rate: by who is poor in it, and on the shares."""
        weights, people, poor = self.sampling.weights, self.people(label), self.poor(label)
        total = weights @ people
        scores = weights * (poor - weights @ poor / total * people)
        for composition, at in self.members[label]:
            if label[2] == BY_SHARES and len(composition.types) > 1:
                rows = composition.rows
                line = self.lines[composition.name][:, at]
                scores[rows] += weights[rows].mean() * _through_shares(composition, at, line)
        return np.asarray(scores / total)


def _lines_in(composition: Composition, sample: Sample, lines: Mapping[str, float | str]) -> Matrix:
    """Return each household's line for each of its types of people."""

    def of_type(name: str) -> Vector:
        if isinstance(line := lines[name], str):
            return sample[f"people.{name}.poverty_line"].values[composition.rows, 0]
        return np.full(composition.sampling.rows, line)

    return np.column_stack([of_type(name) for name in composition.types])


def _through_shares(composition: Composition, at: int, line: Vector) -> Vector:
    """Return each household's influence, through the slopes, on how many of a type are poor.

    That number is a step function of the shares, so a normal kernel smooths it.
    """
    sampling = composition.sampling
    slopes = composition.household_slopes(sampling)
    sums = slopes.sum(axis=1)
    shares = slopes[:, at] / sums
    needed = line * composition.counts.values[:, at] / composition.spending[:, 0]
    bandwidth = 1.06 * sampling.sd(np.log(needed)) * sampling.rows**-0.2
    positive = np.maximum(shares, 1e-12)
    distance = np.log(needed / positive) / bandwidth
    density = np.exp(-(distance**2) / 2) / (np.sqrt(2 * np.pi) * bandwidth * positive)
    by_slope = -sampling.weights * composition.counts.values[:, at] * density / sums
    stage = composition.stage(sampling)
    influence = stage.influence[:, len(composition.controls) :]
    residuals = stage.residuals(composition.goods)
    through_type = influence @ (by_slope @ composition.moving) * residuals[:, at]
    through_sum = influence @ (by_slope * shares @ composition.moving) * residuals.sum(axis=1)
    return np.asarray(through_type - through_sum)
