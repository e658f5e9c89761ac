"""Monte Carlo experiments, on the functions that the rules call."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.equivalence.estimation import scales
from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.fitting import bootstrap_chunk, estimate
from oikometrics.models.equivalence.estimation.households import describe_households
from oikometrics.models.equivalence.estimation.names import FIT_NAMES, TESTED, WEIGHTED
from oikometrics.models.equivalence.estimation.respondents import Respondents, arrange
from oikometrics.models.equivalence.estimation.specification import calibration_chunk, specification
from oikometrics.models.equivalence.settings import ModelSettings, Simulation
from oikometrics.models.equivalence.simulation import MEAN_LOG_INCOME, TERMS, simulate, true_scales
from oikometrics.survey.sample import Sample
from validation.placebos.equivalence import PANELS, placebo
from validation.trials import COVERAGE, SIZE, Experiment, Measure, simulated_study

REPLICATES, DRAWS, STARTS, TEST_ROWS = 20, 19, 3, 2000
_TRUTHS: dict[str, dict[str, Any]] = {
    "A": {},
    "B": {"errors": "skewed", "cluster_size": 4},
    "C": {"errors": "skewed", "spread_by_adult": 0.4},
    "D": {"curvature": -0.5, "age_by_adult": 0.25},
}
_FAULTS: dict[str, dict[str, Any]] = {
    "skewed errors": {"errors": "skewed"},
    "spread grows with adults": {"spread_by_adult": 0.4},
    "curved g": {"curvature": -0.5},
}


def _scales(
    seed: int, simulation: dict[str, Any], names: list[str], replicates: int
) -> tuple[float, dict[str, Any]]:
    settings, sample = _study(seed, simulation)
    people, listed = arrange(sample), pd.DataFrame(list(settings.households.values()))
    households = describe_households(sample, settings.composition, settings.households)
    truth = true_scales(Simulation(**simulation), listed)[-1]
    fits: dict[str, Fit] = {}
    rows = {}
    for name in names:
        first = fits["single_index"] if name == WEIGHTED else None
        fits[name] = estimate(name, people, Setup(None, STARTS, seed, households.terms, first))
        drawn = bootstrap_chunk(people, fits[name], seed, (0, replicates))
        logs = scales.log_scales(people, fits[name], households, drawn.values)
        rows[name] = scales.scale_table(logs, households.names, 0.95).iloc[-1]
    return truth, rows


def recovery(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth, rows = _scales(
        seed, simulation, [name for name in FIT_NAMES if name != "nonparametric"], REPLICATES
    )
    for name, row in rows.items():
        yield Measure(f"`{name}`: bias", row["estimate"] - truth, share=False)
    for name, row in rows.items():
        # A sample without an interval counts as a miss.
        yield Measure(
            f"`{name}`: 95% interval holds the truth", row["lower"] <= truth <= row["upper"]
        )
    for name, row in rows.items():
        yield Measure(f"`{name}`: standard error", row["std_error"], share=False)


def size(seed: int, **simulation: Any) -> Iterator[Measure]:
    for name, row in _joint_tests(seed, simulation):
        yield Measure(f"{name}, asymptotic", row.p_value <= 0.05)
        yield Measure(f"{name}, calibrated", row.p_bootstrap <= 0.05, SIZE)


def real_size(seed: int, clustered: bool) -> Iterator[Measure]:
    for name in ("ordered_probit", "linear", "partially_linear"):
        for label, row in _tests_on(placebo(seed, name == "ordered_probit", clustered), name, seed):
            yield Measure(f"{label}, asymptotic", row.p_value <= 0.05)
            yield Measure(f"{label}, calibrated", row.p_bootstrap <= 0.05, SIZE)


def nonparametric(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth, rows = _scales(seed, simulation, ["nonparametric"], 50)
    row = rows["nonparametric"]
    yield Measure("bias", row["estimate"] - truth, share=False)
    yield Measure("95% interval holds the truth", row["lower"] <= truth <= row["upper"], COVERAGE)
    yield Measure("standard error", row["std_error"], share=False)
    yield Measure("it has no interval", np.isnan(row["lower"]))


def power(seed: int, **simulation: Any) -> Iterator[Measure]:
    for name, row in _joint_tests(seed, simulation):
        yield Measure(name, row.p_bootstrap <= 0.05)


def interaction(seed: int, extra: float) -> Iterator[Measure]:
    answer = f"I(latent + {extra} * east * (log(income) - {MEAN_LOG_INCOME}))"
    for name in ("single_index", "partially_linear"):
        for label, row in _tests_of(name, answer, seed, {}):
            yield Measure(label, row.p_bootstrap <= 0.05)


def _study(
    seed: int, simulation: dict[str, Any], answer: str = "satisfaction"
) -> tuple[ModelSettings, Sample]:
    data = {"simulate": simulation, "cluster": "cluster" if "cluster_size" in simulation else None}
    return simulated_study(
        ModelSettings,
        simulate,
        {
            "model": "equivalence",
            "seed": seed,
            "data": data,
            **TERMS,
            "satisfaction": answer,
        },
    )


def _joint_tests(seed: int, simulation: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name in TESTED:
        # Cutting into levels bends the mean, so these two hold only for the uncut answer.
        answer = "latent" if name in ("linear", "partially_linear") else "satisfaction"
        yield from _tests_of(name, answer, seed, simulation)


def _tests_of(
    name: str, answer: str, seed: int, simulation: dict[str, Any]
) -> Iterator[tuple[str, Any]]:
    people = arrange(_study(seed, {"households": TEST_ROWS, **simulation}, answer)[1])
    return _tests_on(people, name, seed)


def _tests_on(people: Respondents, name: str, seed: int) -> Iterator[tuple[str, Any]]:
    fit = estimate(name, people, Setup(seed=seed))
    draws = [calibration_chunk(people, fit, seed, (0, DRAWS))]
    tests = specification(people, fit, draws, DRAWS).tests
    for row in tests[(tests["subject"] == "joint") & (tests["note"] == "")].itertuples():
        yield f"`{name}`, `{row.test}`", row


EXPERIMENTS = [
    *(
        Experiment(
            "Placebo on real respondents: true models rejected at the 5% level",
            column,
            real_size,
            {"clustered": clustered},
            400,
            100,
            PANELS,
        )
        for column, clustered in {"one wave": False, "a panel": True}.items()
    ),
    *(
        Experiment(
            "The nonparametric scale of a couple with a child",
            column,
            nonparametric,
            options,
            400,
            100,
        )
        for column, options in _TRUTHS.items()
    ),
    *(
        Experiment("The scale of a couple with a child", column, recovery, options, 100, 25)
        for column, options in _TRUTHS.items()
    ),
    *(
        Experiment("Size: true models rejected at the 5% level", column, size, options, 400, 100)
        for column, options in {"independent": {}, "clustered": {"cluster_size": 4}}.items()
    ),
    *(
        Experiment("Power, calibrated", fault, power, options, 50)
        for fault, options in _FAULTS.items()
    ),
    *(
        Experiment(
            "Power of Fan and Li's test, calibrated",
            f"income's slope is {extra} higher in the east",
            interaction,
            {"extra": extra},
            50,
        )
        for extra in (0.5, 1.0)
    ),
]
