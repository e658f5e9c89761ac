"""How a model hands over its effects: each with its name, its unit, and what it rests on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Mask
from oikometrics.numerics.resampling.sampling import Sampling


class Support(NamedTuple):
    """The rows behind an estimate. `effective_rows` is how many equal weights they are worth."""

    rows: int
    clusters: int
    effective_rows: float

    @classmethod
    def of(cls, sampling: Sampling, kept: Mask | None = None) -> "Support":
        rows = slice(None) if kept is None else np.flatnonzero(kept)
        weights = sampling.weights[rows]
        if not len(weights):
            return cls(0, 0, 0.0)
        clusters = int(np.count_nonzero(np.bincount(sampling.clusters[rows])))
        return cls(len(weights), clusters, float(weights.sum() ** 2 / np.sum(weights**2)))


@dataclass(frozen=True)
class Unit:
    """`name` is that of the table's figures. A sentence multiplies them by `scale`."""

    name: str
    scale: float = 1
    suffix: str = ""
    suffix_of_difference: str = ""

    @classmethod
    def fraction_of(cls, whole: str) -> "Unit":
        """A fraction in the table, and a percentage in a sentence."""
        return cls(f"fraction of {whole}", 100, "%", " percentage points")

    @classmethod
    def percent_of(cls, whole: str) -> "Unit":
        """A percentage in both."""
        return cls(f"percent of {whole}", 1, "%", " percentage points")

    @classmethod
    def change_in_fraction_of(cls, whole: str) -> "Unit":
        return cls(f"fraction of {whole}", 100, " percentage points", " percentage points")

    @classmethod
    def named(cls, name: str) -> "Unit":
        """Such as "pesos a quarter"."""
        return cls(name, 1, f" {name}", f" {name}")


ELASTICITY = Unit("elasticity")


@dataclass(frozen=True)
class Scarce:
    """The few rows that tell an estimate most of what it knows. They `do` such as "buy Food"."""

    support: Support
    do: str


@dataclass(frozen=True)
class Repeat:
    """The regressor nearest to what the effect is `about`. With the other regressors, it makes the
    effect's variance `inflation` times as large."""

    regressor: str
    about: str
    inflation: float


@dataclass(frozen=True)
class Flaw:
    """Why a figure or a verdict is not firm, as a clause; and what would help, as a sentence."""

    standing: str
    reason: str
    remedy: str = ""


@dataclass(frozen=True)
class Basis:
    """The diagnostics from which the engine decides an effect's standing.

    `first_stages` and `resamples` name fits in the tables `instrument_strength` and `replicates`.
    `possible` is the range of the true value. `covered` is the share of the people that a figure
    for "all" covers. `irregular` is the share of rows that break a condition which it assumes, and
    `condition` names that. `unidentified` is a clause that says why the model cannot give it.
    `rests_on` has the quantity and subject of each earlier effect from which this one is computed,
    and the part of this one that comes from it.
    """

    support: Support
    scarce: Scarce | None = None
    first_stages: Sequence[str] = ()
    resamples: str = ""
    repeat: Repeat | None = None
    possible: tuple[float, float] = (-math.inf, math.inf)
    covered: float = 1.0
    irregular: float = 0.0
    condition: str = ""
    unidentified: str = ""
    rests_on: Mapping[tuple[str, str], float] = field(default_factory=dict)
    # How many of the `resamples` do not give this effect, where more lack it than have failed.
    resamples_without: int = 0
    # Whether it moves with a parameter that lies on a bound, and so is not normally distributed.
    on_boundary: bool = False
    # For a ratio, the Wald statistic that its denominator is zero. It acts as a first stage's F.
    denominator: float = math.inf

    @property
    def fewest_rows(self) -> int:
        return (
            min(self.support.rows, self.scarce.support.rows) if self.scarce else self.support.rows
        )


@dataclass(frozen=True)
class Effect:
    """One row of `effects`. `figures` holds its estimate, std_error, lower and upper.

    `name` stands for it in a sentence, such as "the budget elasticity of Food". It is the same in
    every variant, so it holds no figure. `depends_on_who` marks what can differ between groups that
    behave alike, such as a poverty rate: the test that groups differ leaves it out.
    """

    quantity: str
    subject: str
    figures: "pd.Series | dict[str, float]"
    name: str
    unit: Unit
    basis: Basis
    depends_on_who: bool = False
