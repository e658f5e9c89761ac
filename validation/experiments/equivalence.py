"""Monte Carlo experiments on equivalence scales."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.equivalence.estimation.names import ESTIMATORS, SEARCHED, TESTED
from oikometrics.models.equivalence.estimation.summary import Summary
from oikometrics.models.equivalence.settings import Simulation
from oikometrics.models.equivalence.simulation import MEAN_LOG_INCOME, TERMS, true_scales
from oikometrics.results.calibrated_tests import CalibratedTests
from oikometrics.survey.sample import Sample
from validation.placebos.equivalence import PANELS, placebo, real_study
from validation.studies import Study, in_memory
from validation.trials import COVERAGE, SIZE, Experiment, Measure

REPLICATES = 20
DRAWS = 19
STARTS = 3
TEST_ROWS = 2000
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


def recovery(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth = _true_scale(simulation)
    estimators = [name for name in ESTIMATORS if name != "nonparametric"]
    rows = _scales(
        _study(seed, simulation) | {"estimators": estimators, "starts": STARTS}, REPLICATES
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
        sample = placebo(seed, name == "ordered_probit", clustered)
        for label, row in _tests_on(name, real_study(clustered) | {"seed": seed}, sample):
            yield Measure(f"{label}, asymptotic", row.p_value <= 0.05)
            yield Measure(f"{label}, calibrated", row.p_bootstrap <= 0.05, SIZE)


def nonparametric(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth = _true_scale(simulation)
    row = _scales(_study(seed, simulation) | {"estimators": "nonparametric"}, 50)["nonparametric"]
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


def _study(seed: int, simulation: dict[str, Any]) -> Study:
    data = {"simulate": simulation, "cluster": "cluster" if "cluster_size" in simulation else None}
    return {"model": "equivalence", "seed": seed, "data": data, **TERMS}


def _true_scale(simulation: dict[str, Any]) -> float:
    households = pd.DataFrame(list(TERMS["households"].values()))
    return true_scales(Simulation(**simulation), households)[-1]


def _scales(study: Study, replicates: int) -> dict[str, Any]:
    """Return each fit's row for the last of the households."""
    run = in_memory(study | {"bootstrap": {"replicates": replicates}})
    scales = run.stages("scales").one("scales", Summary).scales
    return {name: rows.iloc[-1] for name, rows in scales.groupby("fit", sort=False)}


def _joint_tests(seed: int, simulation: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name in TESTED:
        # Cutting into levels bends the mean, so these two hold only for the uncut answer.
        answer = "latent" if name in ("linear", "partially_linear") else "satisfaction"
        yield from _tests_of(name, answer, seed, simulation)


def _tests_of(
    name: str, answer: str, seed: int, simulation: dict[str, Any]
) -> Iterator[tuple[str, Any]]:
    study = _study(seed, {"households": TEST_ROWS, **simulation})
    return _tests_on(name, study | {"satisfaction": answer})


def _tests_on(name: str, study: Study, sample: Sample | None = None) -> Iterator[tuple[str, Any]]:
    study = study | {"estimators": name, "calibration": {"draws": DRAWS}}
    if name in SEARCHED:
        study["starts"] = 1
    tests = (
        in_memory(study, sample).stages("specification").one("specification", CalibratedTests).tests
    )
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
