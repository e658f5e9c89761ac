"""Monte Carlo experiments at the paper's size, on the functions that the rules call."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.labour_supply.estimation.elasticities import median_elasticities
from oikometrics.models.labour_supply.estimation.restrictions import restricted_fit
from oikometrics.models.labour_supply.estimation.structure import recover
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.models.labour_supply.estimation.theory_tests import calibration_chunk, theory_tests
from oikometrics.models.labour_supply.settings import ModelSettings, Simulation
from oikometrics.models.labour_supply.simulation import TERMS, simulate, true_rule
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.resampling.differences import Deviations, from_refits
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import effect_table
from oikometrics.survey.sample import Sample
from validation.groups import TITLE, equal_groups
from validation.placebos.labour_supply import placebo
from validation.trials import SIZE, Experiment, Measure, simulated_study

DRAWS = 39
_ERRORS: dict[str, dict[str, Any]] = {"independent": {}, "panel": {"cluster_size": 3}}
_NULLS: list[dict[str, Any]] = [
    {"behaviour": "unitary", "tests": ["unitary", "unitary_slopes"]},
    {"behaviour": "collective", "tests": ["hansen_j", "collective"]},
    {"behaviour": "collective", "factor_matters": False, "tests": ["factor_independence"]},
]
_THEORIES = ["unitary", "unitary_slopes", "collective", "factor_independence"]


def size(seed: int, tests: list[str], **simulation: Any) -> Iterator[Measure]:
    for test, row in _tests(seed, tests, simulation):
        yield Measure(f"`{test}`, chi-square", row["p_value"] <= 0.05)
        yield Measure(f"`{test}`, calibrated", row["p_bootstrap"] <= 0.05, SIZE)


def real_size(seed: int, null: str, tests: list[str]) -> Iterator[Measure]:
    for test, row in _tests_on(placebo(seed, null), seed, tests):
        yield Measure(f"`{test}`, chi-square", row["p_value"] <= 0.05)
        yield Measure(f"`{test}`, calibrated", row["p_bootstrap"] <= 0.05, SIZE)


def power(
    seed: int, tests: list[str], invalid: bool = False, **simulation: Any
) -> Iterator[Measure]:
    define = {"her_hours": "her_hours + her_tenure / 5.5"} if invalid else {}
    for test, row in _tests(seed, tests, simulation, define):
        yield Measure(f"`{test}`", row["p_bootstrap"] <= 0.05)


def sharing_rule(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth, system = _system(seed, simulation, {})
    rule = recover(system, [restricted_fit(system, system.fit(), "collective")], 0.95).sharing_rule
    yield Measure("the rule is identified", np.isfinite(rule["lower"]).all())
    for row, true in zip(rule.head(4).itertuples(), true_rule(truth, system), strict=False):
        yield Measure(f"by `{row.term}`: the estimate is above the truth", row.estimate > true)
        yield Measure(
            f"by `{row.term}`: the 95% interval holds the truth",
            row.lower <= true <= row.upper,
            (0.92, 1),
        )


def groups(seed: int, **simulation: Any) -> Iterator[Measure]:
    """The draws that give the groups' covariance stand in for each group's own bootstrap too."""

    def fit(sample: Sample) -> tuple[pd.DataFrame, Deviations]:
        def medians(sampling: Sampling) -> Vector:
            system = System(sample, "quadratic", sampling)
            return median_elasticities(system, system.fit())

        moves = from_refits(medians, sample.sampling, sample.cluster_ids, 100, seed)
        errors = np.linalg.norm(moves.values, axis=0)
        return effect_table(
            "elasticity", list("abcdef"), medians(sample.sampling), errors, 0.95
        ), moves

    data = {"simulate": simulation, "cluster": "cluster"}
    study = {"model": "labour_supply", "seed": seed, "data": data, **TERMS}
    yield from equal_groups(simulated_study(ModelSettings, simulate, study)[1], seed, fit)


def _system(
    seed: int, simulation: dict[str, Any], define: dict[str, str]
) -> tuple[Simulation, System]:
    data = {"simulate": simulation, "cluster": "cluster", "define": define}
    _, sample = simulated_study(
        ModelSettings,
        simulate,
        {"model": "labour_supply", "seed": seed, "data": data, **TERMS},
    )
    return Simulation(**simulation), System(sample, "quadratic")


def _tests(
    seed: int, tests: list[str], simulation: dict[str, Any], define: dict[str, str] | None = None
) -> Iterator[tuple[str, Any]]:
    return _tests_on(_system(seed, simulation, define or {})[1], seed, tests)


def _tests_on(system: System, seed: int, tests: list[str]) -> Iterator[tuple[str, Any]]:
    fit = system.fit()
    restricted = [test for test in tests if test != "hansen_j"] or ["factor_independence"]
    fits = [restricted_fit(system, fit, test) for test in restricted]
    drawn = calibration_chunk(system, fit, fits, seed=seed, numbers=(0, DRAWS))
    return theory_tests(system, fit, fits, drawn).tests.set_index("test").loc[tests].iterrows()


EXPERIMENTS = [
    *(
        Experiment(
            "Placebo on real couples: true hypotheses rejected at the 5% level",
            "plain",
            real_size,
            {"null": tests[0], "tests": tests},
            400,
            100,
        )
        for tests in (
            ["unitary", "unitary_slopes"],
            ["collective", "hansen_j"],
            ["factor_independence"],
        )
    ),
    *(
        Experiment(
            "Size: true hypotheses rejected at the 5% level",
            errors,
            size,
            {**null, **design},
            500,
            100,
        )
        for null in _NULLS
        for errors, design in _ERRORS.items()
    ),
    Experiment(
        "Power, calibrated",
        "neither model holds",
        power,
        {"behaviour": "neither", "tests": _THEORIES},
        100,
    ),
    Experiment("Power, calibrated", "collective couples", power, {"tests": _THEORIES[:2]}, 100),
    Experiment(
        "Power, calibrated",
        "an instrument adds 1 hour a standard deviation",
        power,
        {"tests": ["hansen_j"], "invalid": True},
        100,
    ),
    *(
        Experiment(
            "Recovery of the sharing rule's derivatives", column, sharing_rule, design, 500, 250
        )
        for column, design in {**_ERRORS, "300 couples": {"couples": 300}}.items()
    ),
    Experiment(TITLE, "panel", groups, _ERRORS["panel"], 300, 100),
]
