"""Monte Carlo experiments on couples' hours, at the paper's size."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.estimation.structure import Structure
from oikometrics.models.labour_supply.estimation.theory_tests import TheoryTests
from oikometrics.models.labour_supply.settings import Simulation
from oikometrics.models.labour_supply.simulation import TERMS, true_rule_at
from oikometrics.survey.sample import Sample
from validation.placebos.labour_supply import REAL_STUDY, placebo
from validation.studies import Study, in_memory
from validation.trials import SIZE, Experiment, Measure

DRAWS = 39
_ERRORS: dict[str, dict[str, Any]] = {"independent": {}, "panel": {"cluster_size": 3}}
_NULLS: list[dict[str, Any]] = [
    {"behaviour": "unitary", "tests": ["unitary", "unitary_slopes"]},
    {"behaviour": "collective", "tests": ["hansen_j", "collective"]},
    {"behaviour": "collective", "factor_matters": False, "tests": ["factor_independence"]},
]
_THEORIES = ["unitary", "unitary_slopes", "collective", "factor_independence"]


def size(seed: int, tests: list[str], **simulation: Any) -> Iterator[Measure]:
    for test, row in _tests(tests, _study(seed, simulation)):
        yield Measure(f"`{test}`, chi-square", row["p_value"] <= 0.05)
        yield Measure(f"`{test}`, calibrated", row["p_bootstrap"] <= 0.05, SIZE)


def real_size(seed: int, null: str, tests: list[str]) -> Iterator[Measure]:
    for test, row in _tests(tests, REAL_STUDY | {"seed": seed}, placebo(seed, null)):
        yield Measure(f"`{test}`, chi-square", row["p_value"] <= 0.05)
        yield Measure(f"`{test}`, calibrated", row["p_bootstrap"] <= 0.05, SIZE)


def power(
    seed: int, tests: list[str], invalid: bool = False, **simulation: Any
) -> Iterator[Measure]:
    define = {"her_hours": "her_hours + her_tenure / 5.5"} if invalid else {}
    for test, row in _tests(tests, _study(seed, simulation, define=define)):
        yield Measure(f"`{test}`", row["p_bootstrap"] <= 0.05)


def sharing_rule(seed: int, **simulation: Any) -> Iterator[Measure]:
    run = in_memory(_study(seed, simulation))
    rule = run.stages("sharing_rule").one("sharing_rule", Structure).sharing_rule
    sample = run.sample()
    wages = np.hstack([sample[f"{spouse}.wage"].values for spouse in SPOUSES])
    truths = true_rule_at(Simulation(**simulation), sample.sampling.mean(wages))
    yield Measure("the rule is identified", np.isfinite(rule["lower"]).all())
    for row, true in zip(rule.head(4).itertuples(), truths, strict=False):
        yield Measure(f"by `{row.term}`: the estimate is above the truth", row.estimate > true)
        yield Measure(
            f"by `{row.term}`: the 95% interval holds the truth",
            row.lower <= true <= row.upper,
            (0.92, 1),
        )


def _study(seed: int, simulation: dict[str, Any], **data: Any) -> Study:
    data |= {"simulate": simulation, "cluster": "cluster"}
    return {"model": "labour_supply", "seed": seed, "data": data, **TERMS}


def _tests(
    names: list[str], study: Study, sample: Sample | None = None
) -> Iterator[tuple[str, Any]]:
    run = in_memory(study | {"calibration": {"draws": DRAWS}}, sample)
    tests = run.stages("theory_tests").one("theory_tests", TheoryTests).tests
    return tests.set_index("test").loc[names].iterrows()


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
]
