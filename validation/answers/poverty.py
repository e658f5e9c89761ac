"""Trials of what the opening of `poverty` says, with Mexico's survey as the population."""

import json
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.results.tidy import FIRM
from validation.answers import shared
from validation.placebos.shared import survey_file
from validation.studies import Study, linked_file, result_tables
from validation.trials import COVERAGE, Experiment, Measure

_MEXICO = "enigh2010/concentrado.csv.gz"
_COLUMNS = [
    "upm",
    "factor",
    "gasmon",
    "ingcor",
    "tam_hog",
    "tam_loc",
    "edad",
    "alimentos",
    "ali_dent",
]
_POVERTY: Study = {
    "model": "poverty",
    "data": {"weight": "factor", "cluster": "upm", "define": {"rural": "tam_loc == 4"}},
    "welfare": "gasmon",
    "members": "tam_hog",
    "lines": {"basic": "cond(rural, 2100, 3000)", "relative": {"of_median": 0.6}},
}
_REFUND = {"to": "ingcor / tam_hog < 4500", "share_of_revenue": 1}
_REFORMS = {
    "vat": {"taxes": {"ali_dent": 0.16}},
    "returned": {"taxes": {"ali_dent": 0.16}, "transfers": {"refund": _REFUND}},
}
_SIZE_SCALE: Study = {
    "model": "engel",
    "data": {"define": {"food": "alimentos / gasmon"}, "keep": ["gasmon > 0 & ingcor > 0"]},
    "outcomes": ["food"],
    "spending": "gasmon",
    "instruments": ["ln(ingcor)"],
    "composition": ["ln(tam_hog)"],
    "exogenous": ["edad", "rural"],
    "households": {"single": {"tam_hog": 1}, "four": {"tam_hog": 4}},
    "scales": {"engel": "food"},
    "fits": ["linear"],
}
_FEW_DRAWS = {"bootstrap": {"replicates": 20}}
_AT_LEAST = (0.91, 1)
# Measures that must hold whatever their standing, and how often.
_TARGETS = {
    **dict.fromkeys(["headcount", "gap", "squared_gap", "gini"], (0.93, 0.97)),
    **dict.fromkeys(["theil", "mean_log_deviation", "s80_s20", "palma", "median"], _AT_LEAST),
    "ge2": None,
}


@cache
def _mexico() -> pd.DataFrame:
    return pd.read_csv(survey_file(_MEXICO), usecols=_COLUMNS)


def _drawn(clusters: int, seed: int) -> pd.DataFrame:
    """The weights grow, so that a total still estimates the population's."""
    table = _mexico()
    members = list(table.groupby("upm").indices.values())
    chosen = [
        members[at] for at in random_stream(seed, "clusters").integers(len(members), size=clusters)
    ]
    drawn = table.iloc[np.concatenate(chosen)].reset_index(drop=True)
    numbers = np.repeat(np.arange(clusters), [len(rows) for rows in chosen])
    return drawn.assign(upm=numbers, factor=drawn["factor"] * len(members) / clusters)


def _under_scale(scale_study: Study) -> Study:
    return _POVERTY | {"scale": {"study": linked_file(scale_study)}, "lines": {"basic": 6000}}


@cache
def _population(study: str) -> dict[str, pd.DataFrame]:
    return result_tables(json.loads(study) | _FEW_DRAWS, _mexico())


def _holding(study: Study, tables: dict[str, pd.DataFrame], name: str) -> pd.DataFrame:
    truths, table = _population(json.dumps(study))[name]["estimate"], tables[name]
    # An exact zero, such as the net burden of a tax that is all handed back, is no estimate.
    return table.assign(holds=truths.between(table["lower"], table["upper"]))[truths != 0]


def coverage(seed: int, clusters: int) -> Iterator[Measure]:
    study = _POVERTY | {"reforms": _REFORMS}
    tables = result_tables(study | {"seed": seed}, _drawn(clusters, seed))
    for row in _holding(study, tables, "measures").itertuples():
        if row.measure in _TARGETS:
            yield Measure(f"`{row.measure}` {row.line}".strip(), row.holds, _TARGETS[row.measure])
    effects = _holding(study, tables, "effects")
    for row in effects[~effects["quantity"].isin(_TARGETS)].itertuples():
        name = f"`{row.quantity}`, {row.subject}"
        if row.quantity in ("revenue", "headcount_change") or row.subject == "vat, decile=1":
            yield Measure(name, row.holds, COVERAGE)
        else:
            holds = row.holds if row.standing == FIRM else np.nan
            yield Measure(f"{name}, where firm", holds, (0.91, 0.98))
    yield Measure("effects that are firm", (effects["standing"] == FIRM).mean())


def estimated_scale(seed: int, clusters: int) -> Iterator[Measure]:
    study = _under_scale(_SIZE_SCALE)
    tables = result_tables(study | _FEW_DRAWS, _drawn(clusters, seed))
    rate = _holding(study, tables, "measures").query("measure == 'headcount'").iloc[0]
    yield Measure("`headcount` under an estimated scale", rate["holds"], _AT_LEAST)
    truth = _population(json.dumps(study))["measures"]["estimate"][rate.name]
    known = abs(rate["estimate"] - truth) <= 1.96 * rate["std_error_if_known"]
    yield Measure("the same, were the scale taken as known", known)


def mexican_groups(seed: int) -> Iterator[Measure]:
    """The truth here is the distribution itself, so the groups are drawn at random."""
    table = _drawn(400, seed)
    table["group"] = random_stream(seed, "groups").integers(2, size=len(table))
    yield from shared.groups_differ(_POVERTY | _FEW_DRAWS, table)


def recoding(seed: int) -> Iterator[Measure]:
    """This model has no controls, but the study that gives its scale has."""
    centre, unit = random_stream(seed, "recoding").uniform([20, 2], [50, 20])
    recoded = [f"I((edad - {centre}) / {unit})", "I(1 - rural)"]
    plain, other = (
        _under_scale(_SIZE_SCALE | {"exogenous": controls}) | _FEW_DRAWS
        for controls in (["edad", "rural"], recoded)
    )
    yield from shared.recoding(plain, other, _drawn(400, seed))


EXPERIMENTS = [
    Experiment(
        shared.COVERAGE_TITLE,
        "Mexico, 275 clusters",
        coverage,
        {"clusters": 275},
        800,
        100,
        _MEXICO,
    ),
    Experiment(
        "Mexico as the population, with Engel's scale estimated in each sample",
        "275 clusters",
        estimated_scale,
        {"clusters": 275},
        300,
        100,
        _MEXICO,
    ),
    Experiment(
        shared.GROUPS_TITLE, "Mexico, halved at random", mexican_groups, {}, 200, 50, _MEXICO
    ),
    Experiment(
        shared.RECODING_TITLE, "Mexico, in the study of the scale", recoding, {}, 3, 3, _MEXICO
    ),
]
