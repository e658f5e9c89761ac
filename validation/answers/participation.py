"""Trials of what the opening of `participation` says."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.participation.settings import Simulation
from oikometrics.models.participation.simulation import TERMS, simulate
from validation.answers import shared
from validation.placebos.participation import REAL_STUDY
from validation.studies import Study
from validation.trials import Experiment, Measure

_UNCALIBRATED: Study = {"links": ["probit"], "calibration": {"draws": 0}}
_QUICK: Study = _UNCALIBRATED | {"bootstrap": {"replicates": 39}}
# The simulator's true terms.
SIMULATED: Study = {"model": "participation", **TERMS, **_QUICK}


def wives_as_population(seed: int) -> Iterator[Measure]:
    """Percentile intervals need the default 200 resamples: 39 give one of about 90%."""
    return shared.coverage(seed, REAL_STUDY | _UNCALIBRATED, clusters=752)


def groups_by_wage_and_income(seed: int, women: int) -> Iterator[Measure]:
    """One group tends to have more schooling, and so higher wages, and more other income."""
    table = simulate(Simulation(women=women), seed)
    advantage = table["schooling"] + np.log(table["consumption_at_zero"])
    return shared.groups_differ(
        SIMULATED | {"seed": seed}, shared.tilted_groups(table, advantage, seed)
    )


def recoded_terms(seed: int) -> Iterator[Measure]:
    """Recode a term of the wage, of the tastes and of beta, and the base of a category."""

    def study(years: str, schooling: str, place: str) -> Study:
        define = REAL_STUDY["data"]["define"] | {
            "years": years,
            "schooling": schooling,
            "place": place,
        }
        return (
            REAL_STUDY
            | _QUICK
            | {
                "seed": seed,
                "data": REAL_STUDY["data"] | {"define": define},
                "wage_terms": ["schooling", "exper", "I(exper**2)"],
                "taste_terms": ["years", "I(years**2)", "kidslt6", "C(place)"],
                "beta_terms": ["years"],
            }
        )

    plain = study("age", "educ", "city")
    recoded = study("(age - 40) / 10", "12 * educ - 144", "1 - city")
    return shared.recoding(plain, recoded, None)


EXPERIMENTS = [
    Experiment(shared.COVERAGE_TITLE, "US wives of 1975", wives_as_population, {}, 300),
    Experiment(
        shared.GROUPS_TITLE,
        "simulated, other wages and incomes",
        groups_by_wage_and_income,
        {"women": 2000},
        140,
        20,
    ),
    Experiment(shared.RECODING_TITLE, "US wives of 1975", recoded_terms, {}, 3),
]
