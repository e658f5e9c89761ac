"""Experiments, and what one sample of each gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from oikometrics.numerics.resampling.replicates import random_stream

# How often a calibrated test may reject a true hypothesis at the 5% level.
SIZE = (0.03, 0.08)
# How often a 95% interval may hold the truth.
COVERAGE = (0.92, 0.98)


@dataclass(frozen=True)
class Measure:
    """One sample's contribution to a row of the results. A `share` is shown in percent."""

    quantity: str
    value: float
    target: tuple[float, float] | None = None
    share: bool = True


@dataclass(frozen=True)
class Experiment:
    """Experiments with one title share a table, in which each has a column.

    `trial` takes a seed and the `options`. Only those two fields decide what a sample gives.
    `needs` names a survey's file, without which the experiment is left out.
    """

    title: str
    column: str
    trial: Callable[..., Iterator[Measure]]
    options: dict[str, Any]
    samples: int
    per_chunk: int = 50
    needs: str = ""

    @property
    def purpose(self) -> str:
        """What names the random stream of its samples' seeds."""
        return f"{self.trial.__name__} {self.options}"


def run_trials(experiment: Experiment, numbers: tuple[int, int]) -> pd.DataFrame:
    rows = []
    for number in range(*numbers):
        seed = int(random_stream(0, experiment.purpose, number).integers(2**62))
        for measure in experiment.trial(seed, **experiment.options):
            low, high = measure.target or (float("nan"), float("nan"))
            rows.append((number, measure.quantity, float(measure.value), low, high, measure.share))
    return pd.DataFrame(rows, columns=["sample", "quantity", "value", "low", "high", "share"])
