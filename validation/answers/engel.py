"""Trials of what the opening of `engel` says."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from oikometrics.models.engel.estimation.model import Engel
from oikometrics.numerics.resampling.replicates import random_stream
from validation.answers import shared
from validation.placebos.shared import real_sample, survey_file
from validation.studies import Study
from validation.trials import Experiment, Measure

_MEXICO, _TOBACCO = "enigh2010/concentrado.csv.gz", "tobacco.dta"
_BRITISH_GOODS = ["sfood", "sfuel", "sclothes", "salcohol", "stransport", "sother"]
_BRITISH_TERMS: Study = {
    "model": "engel",
    "outcomes": _BRITISH_GOODS,
    "spending": "totexpend",
    "instruments": ["ln(income)"],
    "exogenous": ["age", "kids"],
}
BRITAIN: Study = _BRITISH_TERMS | {"data": {"example": "expendshares"}}


def _mexico() -> Study:
    shares = {"sfood": "alimentos", "sclothes": "vestido_c", "stransport": "transporte"}
    data = {
        "path": str(survey_file(_MEXICO)),
        "weight": "factor",
        "cluster": "upm",
        "keep": ["gasmon > 0 & ingcor > 0"],
        "define": {share: f"{amount} / gasmon" for share, amount in shares.items()},
    }
    terms = {"spending": "gasmon", "instruments": ["ln(ingcor)"], "exogenous": ["edad", "tam_hog"]}
    return {"model": "engel", "data": data, "outcomes": list(shares), **terms}


def _belgium() -> Study:
    return {
        "model": "engel",
        "data": {"path": str(survey_file(_TOBACCO))},
        "outcomes": ["salcohol", "stobacco"],
        "log_spending": "lnx",
        "exogenous": ["age", "nadults", "nkids", "age:lnx", "nadults:lnx"],
    }


def coverage(seed: int, survey: str, clusters: int) -> Iterator[Measure]:
    studies = {"Britain": BRITAIN, "Mexico": _mexico(), "Belgium": _belgium()}
    yield from shared.coverage(seed, studies[survey] | {"fits": ["linear"]}, clusters)


@cache
def _british_curves() -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Return the survey's regressors, and its quadratic curves' fitted shares and residuals."""
    sample = real_sample(BRITAIN)
    residuals = Engel(sample).polynomial(2).residuals
    table = sample.table().rename(columns={"ln(income)": "log_income"})
    return table, sample["outcomes"].values - residuals, residuals


def british_groups(seed: int) -> Iterator[Measure]:
    """A survey's rich and poor need not share a curve. With its residuals' signs drawn they do."""
    table, fitted, residuals = _british_curves()
    signs = random_stream(seed, "signs").choice([-1, 1], (len(table), 1))
    table = table.assign(**dict(zip(_BRITISH_GOODS, (fitted + signs * residuals).T, strict=True)))
    study = _BRITISH_TERMS | {"instruments": ["log_income"], "fits": ["linear", "quadratic"]}
    yield from shared.groups_differ(study, shared.tilted_groups(table, table["log_income"], seed))


def recoding(seed: int, interacted: bool) -> Iterator[Measure]:
    """With `interacted`, the controls multiply log spending, which is then taken as exogenous."""
    centre, unit = random_stream(seed, "recoding").uniform([20, 2], [50, 20])
    study: Study = BRITAIN | {
        "seed": seed,
        "calibration": {"draws": 39},
        "exogenous": ["age", "C(kids)"],
    }
    if interacted:
        products = ["age:log(totexpend)", "I(kids == 2):log(totexpend)"]
        study |= {"instruments": [], "exogenous": [*study["exogenous"], *products]}
    define = {"age": f"(age - {centre}) / {unit}", "kids": "3 - kids"}
    yield from shared.recoding(study, study | {"data": study["data"] | {"define": define}}, None)


EXPERIMENTS = [
    *(
        Experiment(shared.COVERAGE_TITLE, column, coverage, options, 300, 100, needs)
        for column, options, needs in [
            ("Britain, 1,519 households", {"survey": "Britain", "clusters": 1519}, ""),
            ("Mexico, 500 weighted clusters", {"survey": "Mexico", "clusters": 500}, _MEXICO),
            ("Belgium, controls times spending", {"survey": "Belgium", "clusters": 2724}, _TOBACCO),
        ]
    ),
    Experiment(shared.GROUPS_TITLE, "Britain's quadratic curves", british_groups, {}, 250),
    Experiment(shared.RECODING_TITLE, "Britain", recoding, {"interacted": False}, 3),
    Experiment(shared.RECODING_TITLE, "controls times spending", recoding, {"interacted": True}, 3),
]
