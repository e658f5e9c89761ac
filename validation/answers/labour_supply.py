"""Trials of what the opening of `labour_supply` says."""

from collections.abc import Iterator

from oikometrics.models.labour_supply.settings import Simulation
from oikometrics.models.labour_supply.simulation import TERMS, simulate
from validation.answers.shared import (
    COVERAGE_TITLE,
    GROUPS_TITLE,
    RECODING_TITLE,
    coverage,
    groups_differ,
    recoding,
    tilted_groups,
)
from validation.placebos.labour_supply import REAL_STUDY
from validation.studies import Study
from validation.trials import Experiment, Measure

_QUICK = {"bootstrap": {"replicates": 39}, "calibration": {"draws": 0}}
# Real instruments are too weak for five wage terms, so this has the semilog form's three.
POPULATION: Study = (
    REAL_STUDY
    | _QUICK
    | {
        "factor": "I(husage - age)",
        "instruments": ["educ", "huseduc", "educ:huseduc"],
        "forms": ["semilog"],
    }
)


def groups(seed: int, couples: int = 1879) -> Iterator[Measure]:
    """One group has higher wages, other incomes and factors. The groups share most clusters."""
    table = simulate(Simulation(couples=couples, cluster_size=3), seed)
    exogenous = table[["his_offer", "her_offer", "other_income", "education_gap"]]
    study = {"model": "labour_supply", "seed": seed, "data": {"cluster": "cluster"}, **TERMS}
    tilted = tilted_groups(table, exogenous.rank().sum(axis=1), seed)
    yield from groups_differ(study | _QUICK, tilted)


def recoded_controls(seed: int, is_real: bool) -> Iterator[Measure]:
    """Each study defines `years` and `children`, the second from another origin, scale and base."""
    study, table = POPULATION, None
    age, children = "age", "kidlt6"
    if not is_real:
        study = {"model": "labour_supply", "data": {}, **TERMS, **_QUICK}
        table = simulate(Simulation(), seed)
        age, children = "her_age", "young_children"

    def coded(years: str, categories: str) -> Study:
        define = study["data"].get("define", {}) | {"years": years, "children": categories}
        return study | {
            "seed": seed,
            "data": study["data"] | {"define": define},
            "wife": study["wife"] | {"controls": ["years", "I(years**2)", "C(children)"]},
        }

    yield from recoding(coded(age, children), coded(f"({age} - 40) / 10", f"2 - {children}"), table)


EXPERIMENTS = [
    Experiment(
        COVERAGE_TITLE, "US couples of 1991", coverage, {"study": POPULATION, "clusters": 2500}, 300
    ),
    Experiment(GROUPS_TITLE, "panel", groups, {}, 200, 20),
    Experiment(RECODING_TITLE, "US couples of 1991", recoded_controls, {"is_real": True}, 3),
    Experiment(RECODING_TITLE, "simulated", recoded_controls, {"is_real": False}, 3),
]
