import numpy as np

import oikometrics
from oikometrics.models.poverty.settings import Simulation
from oikometrics.models.poverty.simulation import simulate
from tests.helpers import only

BASE = {
    "model": "poverty",
    "data": {"weight": "weight"},
    "welfare": "spending",
    "members": "members",
    "lines": {"basic": 500},
    "bootstrap": {"replicates": 20},
}


def households(rows=600, seed=0, **simulation):
    table = simulate(Simulation(households=rows, **simulation), seed)
    return table.assign(weight=table["weight"] * np.random.default_rng(seed).uniform(1, 2, rows))


def fit(table, **changes):
    return oikometrics.fit(BASE | changes, table)


def measure(results, name, line="", group="all", reform=None):
    keys = {"measure": name, "line": line, "group": group}
    if reform:
        return only(results.tables["reforms"], reform=reform, **keys)
    return only(results.tables["measures"], **keys)


ENGEL = {
    "model": "engel",
    "data": {"define": {"share": "food / spending"}},
    "outcomes": ["share"],
    "spending": "spending",
    "composition": ["ln(members)"],
    "households": {"single": {"members": 1}, "four": {"members": 4}},
    "scales": {"engel": "share"},
    "fits": ["linear"],
}
