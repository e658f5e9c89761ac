"""Trials of what the opening of `equivalence` says."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oikometrics.models.equivalence.estimation.names import FIT_NAMES
from oikometrics.models.equivalence.settings import Simulation
from oikometrics.models.equivalence.simulation import TERMS, simulate
from validation.answers import shared
from validation.placebos.equivalence import PANELS, real_study
from validation.placebos.shared import survey_file
from validation.studies import Study
from validation.trials import Experiment, Measure

_QUICK: Study = {"bootstrap": {"replicates": 39}, "calibration": {"draws": 0}}
_PANEL: Study = {"estimator": "ordered_probit", "clustered": True, "clusters": 1000}
_CURVE: Study = {"estimator": "partially_linear", "clustered": False, "clusters": 3000}
_HOUSEHOLDS = {"one": {"hompop": 1}, "two": {"hompop": 2}, "four": {"hompop": 4}}


def coverage(
    seed: int, estimator: str, clustered: bool, clusters: int, bandwidth: float | None = None
) -> Iterator[Measure]:
    """A respondent who is drawn twice pulls a cross-validated bandwidth towards zero."""
    study: Study = real_study(clustered) | _QUICK
    study |= {"estimators": estimator, "households": _HOUSEHOLDS}
    if bandwidth:
        study["bandwidths"] = {estimator: bandwidth}
    if not clustered:
        study["data"]["keep"] = ["wave == 1"]
    return shared.coverage(seed, study, clusters)


def groups(seed: int, estimator: str, curvature: float) -> Iterator[Measure]:
    """The second group is the richer. Under a curved g, a scale depends on where it is read."""
    table = simulate(Simulation(households=2000, curvature=curvature), seed)
    study = {"model": "equivalence", "seed": seed, **TERMS, **_QUICK, "estimators": estimator}
    # Cutting into levels bends the mean, so these estimators hold only for the uncut answer.
    study["satisfaction"] = "latent"
    return shared.groups_differ(study, shared.tilted_groups(table, table["income"], seed))


def real_recoding(seed: int, estimator: str) -> Iterator[Measure]:
    """Income is in brackets, so the controls break ties in the order that the resamples follow."""
    respondents = pd.read_csv(survey_file(PANELS)).query("wave == 1").dropna(subset="race")
    table = respondents.sample(2000, random_state=seed % 2**32)
    table["kind"] = table["race"].map({"White": 0, "Black": 1, "Other": 2})
    return _recoded(real_study(clustered=False) | {"seed": seed, "estimators": estimator}, table)


def simulated_recoding(seed: int, estimator: str, rows: int = 2000) -> Iterator[Measure]:
    table = simulate(Simulation(households=rows), seed)
    table["kind"] = np.where(table["east"], 2, table["cluster"] % 2)
    return _recoded({"model": "equivalence", "seed": seed, **TERMS, "estimators": estimator}, table)


def _recoded(study: Study, table: pd.DataFrame) -> Iterator[Measure]:
    def defining(years: str, origin: str) -> Study:
        return study | {
            "data": {"define": {"years": years, "origin": origin}},
            "controls": ["years", "I(years**2)", "C(origin)"],
            "bootstrap": {"replicates": 39},
            "calibration": {"draws": 59},
        }

    recoded = defining("(age - 45) / 10", "mod(kind + 1, 3)")
    return shared.recoding(defining("age", "kind"), recoded, table)


EXPERIMENTS = [
    *(
        Experiment(shared.COVERAGE_TITLE, column, coverage, options, samples, 100, PANELS)
        for column, options, samples in (
            ("ordered probit, a panel", _PANEL, 300),
            ("partially linear, bandwidth 0.3", _CURVE | {"bandwidth": 0.3}, 100),
            ("partially linear, cross-validated", _CURVE, 200),
        )
    ),
    *(
        Experiment(shared.GROUPS_TITLE, column, groups, options, 100)
        for column, options in {
            "linear, straight g": {"estimator": "linear", "curvature": 0.0},
            "partially linear, curved g": {"estimator": "partially_linear", "curvature": -0.5},
        }.items()
    ),
    *(
        Experiment(
            shared.RECODING_TITLE,
            f"{FIT_NAMES[name]}, simulated",
            simulated_recoding,
            {"estimator": name},
            3,
        )
        for name in ("ordered_probit", "partially_linear", "nonparametric")
    ),
    Experiment(
        shared.RECODING_TITLE,
        "ordered probit, real incomes in brackets",
        real_recoding,
        {"estimator": "ordered_probit"},
        3,
        needs=PANELS,
    ),
]
