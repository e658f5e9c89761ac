"""Monte Carlo experiments on who works, at the paper's size."""

from collections.abc import Iterator
from typing import Any

from oikometrics.models.participation.estimation.preferences import Structural
from oikometrics.models.participation.estimation.specification import Specification
from oikometrics.models.participation.settings import Simulation
from oikometrics.models.participation.simulation import ALPHA, BETA, TERMS, TIME, true_sigma_star
from oikometrics.survey.sample import Sample
from validation.placebos.participation import REAL_STUDY, halfway_between_links, placebo
from validation.studies import Study, in_memory
from validation.trials import COVERAGE, SIZE, Experiment, Measure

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
    truth = Simulation(**simulation)
    run = in_memory(_study(seed, simulation) | {"links": link, "time_available": TIME})
    table = run.stages("preferences").one("preferences", Structural).coefficients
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
    for name, row in _joint_tests(link, _study(seed, simulation)):
        yield Measure(f"{name}, chi-square", row.p_value <= 0.05)
        yield Measure(f"{name}, calibrated", row.p_bootstrap <= 0.05, SIZE)


def real_size(seed: int, link: str, waves: int) -> Iterator[Measure]:
    for name, row in _joint_tests(link, REAL_STUDY | {"seed": seed}, placebo(seed, link, waves)):
        yield Measure(f"{name}, chi-square", row.p_value <= 0.05)
        yield Measure(f"{name}, calibrated", row.p_bootstrap <= 0.05, SIZE)


def power(seed: int, link: str, **simulation: Any) -> Iterator[Measure]:
    for name, row in _joint_tests(link, _study(seed, simulation)):
        yield Measure(name, row.p_bootstrap <= 0.05)


def vuong(seed: int, halfway: bool) -> Iterator[Measure]:
    """No error distribution makes the links equally close, so the null's choices are drawn anew."""
    study = _study(seed, {}) | {"calibration": {"draws": DRAWS}}
    run = in_memory(study)
    if halfway:
        run = in_memory(study, halfway_between_links(run.sample(), seed))
    row = run.stages("comparison").one("comparison", Specification).tests.iloc[0]
    yield Measure("rejects, by the normal distribution", row["p_value"] <= 0.05)
    yield Measure("rejects, calibrated", row["p_bootstrap"] <= 0.05, SIZE if halfway else None)


def _study(seed: int, simulation: dict[str, Any]) -> Study:
    data = {"simulate": simulation}
    return {"model": "participation", "seed": seed, "data": data, "groups": "degree", **TERMS}


def _joint_tests(
    link: str, study: Study, sample: Sample | None = None
) -> Iterator[tuple[str, Any]]:
    run = in_memory(study | {"links": link, "calibration": {"draws": DRAWS}}, sample)
    tests = run.stages("specification").one("specification", Specification).tests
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
