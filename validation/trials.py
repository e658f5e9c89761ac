"""Experiments, and the simulated studies that they run."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.study.loading import Study
from oikometrics.study.settings import Settings
from oikometrics.survey.building import build_sample
from oikometrics.survey.sample import Sample
from oikometrics.survey.source import frame_source
from oikometrics.survey.tables import Files
from validation.placebos.shared import survey_file

# How often a calibrated test may reject a true hypothesis at the 5% level.
SIZE = (0.03, 0.08)
# How often a 95% interval may hold the truth.
COVERAGE = (0.92, 0.98)

Own = TypeVar("Own", bound=Settings)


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

    title: str = field(compare=False)
    column: str = field(compare=False)
    trial: Callable[..., Iterator[Measure]]
    options: dict[str, Any]
    samples: int = field(compare=False)
    per_chunk: int = field(default=50, compare=False)
    needs: str = field(default="", compare=False)
    model: str = field(default="", compare=False)

    def __str__(self) -> str:
        return self.model


class MonteCarlo:
    """The experiments by name, as a study that the workflow can plan."""

    name, file, data_bytes = "validation", Path("validation"), 0

    def __init__(
        self, by_model: Mapping[str, list[Experiment]], most_samples: int, only: str
    ) -> None:
        """`only` is a pattern that an experiment's title must hold."""
        self.settings: dict[str, Experiment] = {}
        for model, experiments in by_model.items():
            for each in experiments:
                if not re.search(only, each.title) or (
                    each.needs and not survey_file(each.needs).exists()
                ):
                    continue
                samples = min(each.samples, most_samples)
                self.settings[f"experiment_{len(self.settings)}"] = replace(
                    each, model=model, samples=samples, per_chunk=min(each.per_chunk, samples)
                )


def simulated_study(
    kind: type[Own], simulate: Callable[[Any, int], pd.DataFrame], given: dict[str, Any]
) -> tuple[Own, Sample]:
    """Return the settings and the sample of a study on a simulator, as the workflow builds them."""
    settings = kind.model_validate(given)
    source = frame_source(simulate(settings.data.simulate, settings.seed))
    return settings, build_sample(
        Study(Path(), settings).recipe, Files.of("the simulated data", source)
    )


def run_trials(experiment: Experiment, numbers: tuple[int, int]) -> pd.DataFrame:
    purpose, rows = f"{experiment.trial.__name__} {experiment.options}", []
    for number in range(*numbers):
        seed = int(random_stream(0, purpose, number).integers(2**62))
        for measure in experiment.trial(seed, **experiment.options):
            low, high = measure.target or (float("nan"), float("nan"))
            rows.append((number, measure.quantity, float(measure.value), low, high, measure.share))
    return pd.DataFrame(rows, columns=["sample", "quantity", "value", "low", "high", "share"])
