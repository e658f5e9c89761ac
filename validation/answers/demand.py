"""Trials of what the opening of `demand` says."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.numerics.resampling.replicates import random_stream
from validation.answers import shared
from validation.placebos.demand import FOOD, placebo, real_study
from validation.placebos.shared import survey_file
from validation.studies import Study
from validation.trials import Experiment, Measure

SINGLES, MEXICO = "hixdata.csv.gz", "mexico_food.csv.gz"
_PLAIN: Study = {"starts": 0, "calibration": {"draws": 0}}
_TAX: Study = {"scenarios": {"tax": {"food 1": 1.2}}}
_SINGLES_GOODS = ["foodh", "tranop", "rent"]


def _food() -> Study:
    return real_study() | _PLAIN | _TAX


def _food_by_spending() -> Study:
    study = _food()
    return study | {"data": study["data"] | {"define": {"big": "expfd > 50"}}, "groups": "big"}


def _censored() -> Study:
    """Four of the file's six foods, as the goods of the households that buy any of them."""
    define = {f"x{at}": f"s{at} * exp(lnw)" for at in range(1, 5)}
    data = {"path": str(survey_file(MEXICO)), "define": define, "keep": "s1 + s2 + s3 + s4 > 0"}
    goods = {f"food {at}": {"spending": f"x{at}", "log_price": f"lnp{at}"} for at in range(1, 5)}
    study = {"model": "demand", "data": data, "goods": goods, "systems": "aids", "alpha0": 0}
    return study | _PLAIN | _TAX | {"censoring": True, "demographics": "size"}


_POPULATIONS = {"food": _food_by_spending, "censored": _censored}


def coverage(seed: int, population: str, households: int) -> Iterator[Measure]:
    yield from shared.coverage(seed, _POPULATIONS[population](), households)


@cache
def _survey(name: str) -> pd.DataFrame:
    return pd.read_csv(survey_file(name))


def groups(seed: int, households: int) -> Iterator[Measure]:
    """Real prices and spending, with shares remade from one AIDS and shuffled real residuals.

    Real shares would not do: where a system fits them imperfectly, its truth differs by group.
    """
    table = placebo(seed, households).table()
    richer_and_dearer = table["expfd"].rank() + (table["p1"] / table["p4"]).rank()
    study = _food() | {"seed": seed, "data": {}}
    yield from shared.groups_differ(study, shared.tilted_groups(table, richer_and_dearer, seed))


def recoding(seed: int, **system: Any) -> Iterator[Measure]:
    """Three goods of Canadian singles, with age centred and rescaled, and other base categories."""
    singles = _survey(SINGLES)
    table = singles.iloc[
        random_stream(seed, "households").choice(len(singles), 1500, replace=False)
    ]
    spending = {good: table[f"s{good}"] * np.exp(table["log_y"]) for good in _SINGLES_GOODS}
    table = table.assign(**spending, period=pd.qcut(table["time"], 3, labels=False))
    study = {
        "model": "demand",
        "goods": {good: {"spending": good, "log_price": f"p{good}"} for good in _SINGLES_GOODS},
        "demographics": ["age", "hsex", "C(period)"],
        "groups": "carown",
        "scenarios": {"fuel": {"tranop": 1.1}},
        "starts": 0,
        **system,
    }
    define = {"age": "(age + 40) / 10", "hsex": "1 - hsex", "period": "mod(period + 1, 3)"}
    yield from shared.recoding(study, study | {"data": {"define": define}}, table)


_RECODED: dict[str, Study] = {
    "QUAIDS": {"systems": "quaids", "calibration": {"draws": 0}},
    "censored AIDS": {"systems": "aids", "censoring": True},
    "EASI": {"systems": "easi", "easi": {"interactions": ["zy", "py", "pz"]}},
}
EXPERIMENTS = [
    *(
        Experiment(shared.COVERAGE_TITLE, column, coverage, options, 300, 100, needs)
        for column, options, needs in (
            ("US food, 1,000 households", {"population": "food", "households": 1000}, FOOD),
            (
                "Mexican food, censored, 2,000",
                {"population": "censored", "households": 2000},
                MEXICO,
            ),
        )
    ),
    Experiment(
        shared.GROUPS_TITLE,
        "US food, remade; other spending and prices",
        groups,
        {"households": 1500},
        200,
        100,
        FOOD,
    ),
    *(
        Experiment(shared.RECODING_TITLE, column, recoding, system, 3, 3, SINGLES)
        for column, system in _RECODED.items()
    ),
]
