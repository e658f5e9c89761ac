"""Monte Carlo experiments at the paper's size, on the functions that the rules call."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from oikometrics.models.participation.estimation import specification
from oikometrics.models.participation.estimation.preferences import structural_tables
from oikometrics.models.participation.estimation.steps import reduced_model, three_steps
from oikometrics.models.participation.estimation.women import Women, arrange
from oikometrics.models.participation.settings import ModelSettings, Simulation
from oikometrics.models.participation.simulation import (
    ALPHA,
    BETA,
    TERMS,
    TIME,
    simulate,
    true_sigma_star,
)
from oikometrics.numerics.resampling.replicates import random_stream
from validation.placebos.participation import placebo
from validation.trials import COVERAGE, SIZE, Experiment, Measure, simulated_study

DRAWS = 19
_TRUE: dict[str, dict[str, Any]] = {
    "probit": {"link": "probit"},
    "logit": {"link": "logit", "errors": "extreme_value"},
}
_FAULTS: dict[str, dict[str, Any]] = {
    "probit, graduates' errors doubled": {"link": "probit", "psi": -0.7},
    "probit, skewed tastes": {"link": "probit", "errors": "skewed"},
    "logit, skewed tastes": {"link": "logit", "errors": "skewed"},
}


def recovery(seed: int, link: str, **simulation: Any) -> Iterator[Measure]:
    truth, women = _women(seed, link, simulation)
    table = structural_tables(women, three_steps(women), TIME).coefficients
    rows = table[table["equation"] == "structural"].set_index("term")
    for term, true in {
        "alpha": ALPHA,
        "beta": BETA,
        "sigma_star": true_sigma_star(truth),
    }.items():
        row = rows.loc[term]
        yield Measure(f"{term}: bias", row["estimate"] - true, share=False)
        yield Measure(
            f"{term}: the 95% interval holds the truth",
            abs(row["estimate"] - true) <= 1.96 * row["std_error"],
            COVERAGE,
        )
        yield Measure(
            f"{term}: the same from the last step only",
            abs(row["estimate"] - true) <= 1.96 * row["std_error_last_step"],
        )


def size(seed: int, link: str, **simulation: Any) -> Iterator[Measure]:
    for name, row in _joint_tests(seed, _women(seed, link, simulation)[1]):
        yield Measure(f"{name}, chi-square", row.p_value <= 0.05)
        yield Measure(f"{name}, calibrated", row.p_bootstrap <= 0.05, SIZE)


def real_size(seed: int, link: str, waves: int) -> Iterator[Measure]:
    for name, row in _joint_tests(seed, placebo(seed, link, waves)):
        yield Measure(f"{name}, chi-square", row.p_value <= 0.05)
        yield Measure(f"{name}, calibrated", row.p_bootstrap <= 0.05, SIZE)


def power(seed: int, link: str, **simulation: Any) -> Iterator[Measure]:
    for name, row in _joint_tests(seed, _women(seed, link, simulation)[1]):
        yield Measure(name, row.p_bootstrap <= 0.05)


def vuong(seed: int, halfway: bool) -> Iterator[Measure]:
    """No error distribution makes the links equally close, so the null's choices are drawn anew."""
    sample = _women(seed, "probit", {})[1].sample
    both = [arrange(sample, link) for link in ("logit", "probit")]
    if halfway:
        chances = [
            np.exp(each.link.log_cdf(reduced_model(each).index(three_steps(each).reduced)))
            for each in both
        ]
        chosen = random_stream(seed, "halfway").random(len(chances[0])) < np.mean(chances, axis=0)
        both = [replace(each, participates=chosen) for each in both]
    fits = [(each, three_steps(each)) for each in both]
    draws = [specification.comparison_chunk(fits, seed, (0, DRAWS))]
    row = specification.calibrated(
        "", specification.link_comparison(fits), draws, DRAWS
    ).tests.iloc[0]
    yield Measure("rejects, by the normal distribution", row["p_value"] <= 0.05)
    yield Measure("rejects, calibrated", row["p_bootstrap"] <= 0.05, SIZE if halfway else None)


def _women(seed: int, link: str, simulation: dict[str, Any]) -> tuple[Simulation, Women]:
    given = {
        "model": "participation",
        "seed": seed,
        "data": {"simulate": simulation},
        "groups": "degree",
    }
    _, sample = simulated_study(ModelSettings, simulate, {**given, **TERMS})
    return Simulation(**simulation), arrange(sample, link)


def _joint_tests(seed: int, women: Women) -> Iterator[tuple[str, Any]]:
    estimates = three_steps(women)
    draws = [specification.calibration_chunk(women, estimates, seed, (0, DRAWS))]
    tests = specification.calibrated(
        women.link.name, specification.battery(women, estimates), draws, DRAWS
    ).tests
    applied = tests[(tests["subject"] == "joint") & (tests["note"] == "")]
    for row in applied.sort_values("step", kind="stable").itertuples():
        name = "`burr_ii` or `pearson`" if row.test in ("burr_ii", "pearson") else f"`{row.test}`"
        yield f"step {row.step}, {name}", row


EXPERIMENTS = [
    *(
        Experiment(
            "Placebo on real wives: true models rejected at the 5% level",
            f"{link}, {design}",
            real_size,
            {"link": link, "waves": waves},
            1200 // waves,
            100,
        )
        for link, design, waves in (("logit", "one wave", 1), ("probit", "three waves", 3))
    ),
    *(Experiment("Recovery", link, recovery, options, 500, 250) for link, options in _TRUE.items()),
    *(
        Experiment("Size: true models rejected at the 5% level", link, size, options, 500, 100)
        for link, options in _TRUE.items()
    ),
    *(
        Experiment("Power, calibrated", fault, power, options, 100)
        for fault, options in _FAULTS.items()
    ),
    Experiment(
        "Vuong's test after step 1",
        "halfway between the links",
        vuong,
        {"halfway": True},
        500,
        250,
    ),
    Experiment("Vuong's test after step 1", "normal errors", vuong, {"halfway": False}, 100, 100),
]
