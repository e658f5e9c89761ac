"""Trials of `poverty` on simulated households, whose truth is known."""

from collections.abc import Iterator
from functools import cache

import pandas as pd

from oikometrics.models.demand import simulation as demand
from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.settings import Simulation as DemandSimulation
from oikometrics.models.poverty.settings import Simulation
from oikometrics.models.poverty.simulation import TERMS, true_measure
from validation.studies import Study, in_memory, linked_file, result_tables
from validation.trials import COVERAGE, SIZE, Experiment, Measure

TITLE = "Simulated households: 95% intervals that hold the truth"
RESPONSES_TITLE = "A tax of 20%, with elasticities from simulated demand"
_RATE = 0.2
_DEMAND: Study = {
    "model": "demand",
    **demand.TERMS,
    "systems": ["aids"],
    "starts": 0,
    "calibration": {"draws": 0},
}


def recovery(seed: int, households: int, cluster_size: int) -> Iterator[Measure]:
    simulation = {"households": households, "cluster_size": cluster_size}
    data = {"simulate": simulation, "weight": "weight", "cluster": "cluster"}
    study = {"model": "poverty", "seed": seed, "data": data, **TERMS}
    tables = in_memory(study).report().findings.tables
    measures = tables["measures"].dropna(subset="truth")
    holds = measures["truth"].between(measures["lower"], measures["upper"])
    for (measure, line), of_groups in holds.groupby([measures["measure"], measures["line"]]):
        yield Measure(f"`{measure}` {line}".strip(), of_groups.mean(), COVERAGE)
    curve = tables["poverty_curves"].query("group == 'all'")
    lines = TERMS["lines"]["basic"] * curve["line_multiple"]
    truths = lines.map(lambda line: true_measure(Simulation(), "headcount", line, "all"))
    holds = truths.between(curve["uniform_lower"], curve["uniform_upper"])
    yield Measure("the uniform band holds the whole poverty curve", holds.all(), COVERAGE)
    # Towns and the country differ in their mean alone.
    gap = tables["group_differences"].query("measure == 'gini'")
    yield Measure("equal Gini indices are rejected", gap["p_value"].item() <= 0.05, SIZE)


def _budgets(households: int, seed: int) -> pd.DataFrame:
    table = demand.simulate(DemandSimulation(households=households), seed)
    return table.assign(gasoline=table["gasoline_share"] * table["spending"])


@cache
def _true_revenue() -> float:
    """Return it for each household, from a million of them and the true elasticity."""
    table = _budgets(1_000_000, 0)
    elasticities = demand.true_elasticities(arrange(in_memory(_DEMAND, table).sample()))
    own_price = elasticities[len(demand.GOODS)]
    return float(_RATE * table["gasoline"].mean() * (1 + _RATE) ** own_price)


def responses(seed: int, households: int) -> Iterator[Measure]:
    reform = {"taxes": {"gasoline": _RATE}, "responses": {"study": linked_file(_DEMAND)}}
    study = {
        "model": "poverty",
        "welfare": "spending",
        "bootstrap": {"replicates": 20},
        "reforms": {"tax": reform},
    }
    reforms = result_tables(study, _budgets(households, seed))["reforms"]
    revenue = reforms.query("measure == 'revenue'").iloc[0]
    miss = abs(revenue["estimate"] - households * _true_revenue())
    holds = miss <= revenue["upper"] - revenue["estimate"]
    yield Measure("the revenue's interval holds the truth", holds, COVERAGE)
    known = miss <= 1.96 * revenue["std_error_if_known"]
    yield Measure("the same, were the elasticity taken as known", known)


EXPERIMENTS = [
    Experiment(TITLE, "2,000 households", recovery, {"households": 2000, "cluster_size": 1}, 200),
    Experiment(TITLE, "in 200 clusters", recovery, {"households": 2000, "cluster_size": 10}, 200),
    Experiment(RESPONSES_TITLE, "1,000 households", responses, {"households": 1000}, 300, 100),
]
