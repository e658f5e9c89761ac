"""Trials of what the opening of `resource_shares` says."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oikometrics.models.resource_shares import simulation
from oikometrics.models.resource_shares.settings import Simulation
from oikometrics.numerics.resampling.replicates import random_stream
from validation.answers import shared
from validation.placebos.shared import real_sample, survey_file
from validation.studies import Study
from validation.trials import Experiment, Measure

MEXICO = "enigh2010/concentrado.csv.gz"
TYPES = simulation.TYPES
SIMULATED: Study = {"model": "resource_shares", **simulation.TERMS, "poverty_line": None}
_PEOPLE = {
    "men": "edad >= 18 and sexo == 1",
    "women": "edad >= 18 and sexo == 2",
    "children": "edad < 18",
}
_CLOTHING = {
    "men": 'inrange(clave, "H056", "H067") or inrange(clave, "H108", "H113")',
    "women": 'inrange(clave, "H068", "H083") or inrange(clave, "H114", "H119")',
    "children": 'inrange(clave, "H001", "H055") or inrange(clave, "H084", "H107")',
}
_MEXICAN_TERMS: Study = {
    "model": "resource_shares",
    "spending": "gasmon",
    "people": simulation.TERMS["people"],
    "exogenous": ["edad", "ed_formal", "rural"],
    "instruments": ["log_income"],
}


def mexico() -> Study:
    """Mexico's household survey of 2010, with clothing as the assignable good."""
    household = ["folioviv", "foliohog"]
    people = {
        "path": str(survey_file("enigh2010/poblacion.csv.gz")),
        "by": household,
        "keep": ["not inlist(floor(parentesco / 100), 4, 7)"],
        "take": {name: f"count({who})" for name, who in _PEOPLE.items()},
    }
    purchases = {
        "path": str(survey_file("enigh2010/gastos.csv.gz")),
        "by": household,
        "take": {f"{name}_clothing": f"sum(gas_tri, {items})" for name, items in _CLOTHING.items()},
    }
    data = {
        "path": str(survey_file(MEXICO)),
        "weight": "factor",
        "cluster": "upm",
        "join": [people, purchases],
        "define": {"rural": "tam_loc == 4", "log_income": "ln(ingcor)"},
        "keep": ["gasmon > 0 & ingcor > 0"],
    }
    return _MEXICAN_TERMS | {"data": data}


def _mexican_households() -> tuple[Study, pd.DataFrame]:
    sample = real_sample(mexico())
    table = sample.table().assign(weight=sample.sampling.weights, cluster=sample.sampling.clusters)
    return _MEXICAN_TERMS | {"data": {"weight": "weight", "cluster": "cluster"}}, table


def coverage(seed: int) -> Iterator[Measure]:
    study = mexico() | {"poverty_line": 3000, "bootstrap": {"replicates": 200}}
    yield from shared.coverage(seed, study, real_sample(study).sampling.cluster_count)


def families(seed: int, households: int) -> pd.DataFrame:
    """Simulate families that share equally, but for a part that goes to women as they age."""
    table = simulation.simulate(Simulation(households=households), seed).query("children > 0")
    stream = random_stream(seed, "families")
    age = stream.uniform(25, 65, len(table))
    counts, spending = table[TYPES].to_numpy(), table[["spending"]].to_numpy()
    shares = counts / counts.sum(axis=1, keepdims=True) + np.outer((age - 45) / 200, [-1, 1, 0])
    budget_shares = shares * (0.12 + 0.03 * np.log(shares * spending / counts / 3000))
    spent = budget_shares * spending * stream.gamma(4, 1 / 4, counts.shape)
    clothing = {f"{name}_clothing": spent[:, at] for at, name in enumerate(TYPES)}
    return table.assign(age=age, **clothing)


def simulated_groups(seed: int) -> Iterator[Measure]:
    """The groups differ in age and in children. The study says that shares vary only with age."""
    table = families(seed, 5000)
    groups = shared.tilted_groups(table, table["age"] / 16 + table["children"], seed)
    yield from shared.groups_differ(SIMULATED | {"share_terms": ["age"]}, groups)


def mexican_groups(seed: int) -> Iterator[Measure]:
    study, table = _mexican_households()
    table = table[(table[TYPES] > 0).all(axis=1)]
    yield from shared.groups_differ(study, shared.tilted_groups(table, table["children"], seed))


def recoding(seed: int) -> Iterator[Measure]:
    study, table = _mexican_households()
    schooling = np.digitize(table["ed_formal"], [3, 6])
    yield from recoded(seed, study, table.assign(age=table["edad"], schooling=schooling), 3000)


def recoded(seed: int, study: Study, table: pd.DataFrame, line: float) -> Iterator[Measure]:
    """Age moves the shares, and the three kinds of `schooling` the intercepts."""
    centre, scale = random_stream(seed, "recoding").uniform(10, 60, 2).round(1)
    define = {"age": f"(age - {centre}) / {scale}", "schooling": "2 - schooling"}
    study = study | {"exogenous": ["C(schooling)"], "share_terms": ["age"], "seed": seed}
    study |= {"poverty_line": line, "bootstrap": {"replicates": 39}}
    other = study | {"data": study.get("data", {}) | {"define": define}}
    yield from shared.recoding(study, other, table)


EXPERIMENTS = [
    Experiment(shared.COVERAGE_TITLE, "Mexico", coverage, {}, 150, 75, MEXICO),
    Experiment(
        shared.GROUPS_TITLE, "simulated, by age and children", simulated_groups, {}, 200, 100
    ),
    Experiment(shared.GROUPS_TITLE, "Mexico, by children", mexican_groups, {}, 200, 100, MEXICO),
    Experiment(shared.RECODING_TITLE, "Mexico", recoding, {}, 3, needs=MEXICO),
]
