"""Trials of what the opening of `equivalence` says."""

from collections.abc import Iterator

import pandas as pd

from oikometrics.models.equivalence.settings import Simulation
from oikometrics.models.equivalence.simulation import TERMS, simulate
from validation.answers import shared
from validation.placebos.equivalence import PANELS, real_study
from validation.placebos.shared import survey_file
from validation.studies import Study
from validation.trials import Experiment, Measure

_QUICK: Study = {"bootstrap": {"replicates": 39}, "calibration": {"draws": 0}}
_HOUSEHOLDS = {"one": {"hompop": 1}, "two": {"hompop": 2}, "four": {"hompop": 4}}


def coverage(seed: int, estimator: str, clustered: bool, clusters: int) -> Iterator[Measure]:
    study = real_study(clustered) | _QUICK | {"estimators": estimator, "households": _HOUSEHOLDS}
    if not clustered:
        study["data"]["keep"] = ["wave == 1"]
    return shared.coverage(seed, study, clusters)


def groups(seed: int, estimator: str, curvature: float, rows: int) -> Iterator[Measure]:
    """The second group is the richer. Under a curved g, a scale depends on where it is read."""
    table = simulate(Simulation(households=rows, curvature=curvature), seed)
    study = {"model": "equivalence", "seed": seed, **TERMS, **_QUICK, "estimators": estimator}
    # Cutting into levels bends the mean, so these estimators hold only for the uncut answer.
    study["satisfaction"] = "latent"
    return shared.groups_differ(study, shared.tilted_groups(table, table["income"], seed))


def recoding(seed: int, estimator: str) -> Iterator[Measure]:
    respondents = pd.read_csv(survey_file(PANELS)).query("wave == 1")
    table = respondents.sample(2000, random_state=seed % 2**32).dropna(subset="race")
    return recoded_controls(table, real_study(clustered=False), estimator, seed)


def recoded_controls(
    table: pd.DataFrame, base: Study, estimator: str, seed: int
) -> Iterator[Measure]:
    def study(age: str, race: str) -> Study:
        return base | {
            "seed": seed,
            "data": {"define": {"years": age, "origin": race}},
            "controls": ["years", "I(years**2)", "C(origin)"],
            "estimators": estimator,
            "bootstrap": {"replicates": 39},
            "calibration": {"draws": 59},
        }

    plain = study("age", '(race == "Black") + 2 * (race == "Other")')
    recoded = study("(age - 45) / 10", '(race == "White") + 2 * (race == "Black")')
    return shared.recoding(plain, recoded, table)


EXPERIMENTS = [
    *(
        Experiment(shared.COVERAGE_TITLE, column, coverage, options, 300, 100, PANELS)
        for column, options in {
            "ordered probit, a panel": {
                "estimator": "ordered_probit",
                "clustered": True,
                "clusters": 1000,
            },
            "partially linear, first interviews": {
                "estimator": "partially_linear",
                "clustered": False,
                "clusters": 3000,
            },
        }.items()
    ),
    *(
        Experiment(shared.GROUPS_TITLE, column, groups, options, 200)
        for column, options in {
            "linear, straight g": {"estimator": "linear", "curvature": 0.0, "rows": 2000},
            "partially linear, curved g": {
                "estimator": "partially_linear",
                "curvature": -0.5,
                "rows": 3000,
            },
        }.items()
    ),
    *(
        Experiment(
            shared.RECODING_TITLE, f"`{name}`", recoding, {"estimator": name}, 3, needs=PANELS
        )
        for name in ("ordered_probit", "partially_linear", "nonparametric")
    ),
]
