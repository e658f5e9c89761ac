"""Which interval each measure gets, and the bootstrap that the indices of inequality need."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from oikometrics.models.poverty.estimation.measures import INDICES, usable_by
from oikometrics.models.poverty.estimation.population import Population, Survey
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.distribution.intervals import (
    Arms,
    StudentisedBootstrap,
    largest_unseen_rate,
    log_interval,
    logit_interval,
    plain_interval,
    studentised_arms,
)
from oikometrics.numerics.distribution.linearised import Linearised
from oikometrics.numerics.distribution.people import People
from oikometrics.numerics.levels import Level
from oikometrics.numerics.resampling.replicates import Replicates, chunk_streams, run_replicates

RATES = ("headcount", "gap", "squared_gap", "made_poor", "lifted_out", "losers", "winners")
_POSITIVE = ("poor", "watts", "p90_p10", *INDICES)
# The bootstrap's correction shrinks as clusters are added, and its cost grows.
MANY_CLUSTERS = 20_000


def resampled_groups(survey: Survey) -> dict[str, int]:
    """Return the groups whose indices are bootstrapped, with their numbers of clusters."""
    clusters = survey.sample.sampling.clusters
    counts = {
        name: int(np.count_nonzero(np.bincount(clusters[rows])))
        for name, rows in survey.groups.items()
    }
    return {name: count for name, count in counts.items() if 1 < count < MANY_CLUSTERS}


def _indices(people: People) -> list[Linearised]:
    return [index(usable_by(measure, people)) for measure, index in INDICES.items()]


def bootstrap_chunk(
    population: Population, seed: int, numbers: tuple[int, int], threads: int = 1
) -> Replicates:
    """A replicate has the t statistic of each index, group by group."""
    sampling = population.survey.sample.sampling
    bootstraps = [
        StudentisedBootstrap(population.group(name), sampling, _indices)
        for name in resampled_groups(population.survey)
    ]

    def ratios(stream: np.random.Generator) -> Vector:
        return np.ravel([bootstrap.draw(stream) for bootstrap in bootstraps])

    streams = chunk_streams(seed, "bootstrap", numbers)
    return run_replicates(ratios, len(bootstraps) * len(INDICES), streams, threads)


def bootstrap_arms(survey: Survey, drawn: Replicates, level: Level) -> dict[tuple[str, str], Arms]:
    """Return them by measure and group."""
    if not drawn:
        return {}
    groups = resampled_groups(survey)
    keys = [(measure, group) for group in groups for measure in INDICES]
    return {
        key: studentised_arms(ratios, level, groups[key[1]])
        for key, ratios in zip(keys, drawn.values.T, strict=True)
    }


def with_intervals(
    table: pd.DataFrame,
    level: Level,
    groups: pd.DataFrame,
    arms: Mapping[tuple[str, str], Arms] | None = None,
    measure: str = "",
) -> pd.DataFrame:
    """Add `lower` and `upper`. `measure` stands for that of every row."""
    sizes = groups.set_index("group").to_dict("index")
    ends = []
    for row in table.itertuples():
        kind, group = measure or row.measure, getattr(row, "group", "")
        usual = (Level(level.nominal, row.degrees).critical,) * 2
        interval = plain_interval
        if kind in (*RATES, "share_of_poor"):
            interval = logit_interval
        elif kind in _POSITIVE:
            interval = log_interval
        lower, upper = interval(row.estimate, row.std_error, (arms or {}).get((kind, group), usual))
        # A sample without a single case has no standard error, but does not prove that none exist.
        if kind in (*RATES, "poor") and group in sizes:
            unseen = largest_unseen_rate(sizes[group]["effective_clusters"], level.nominal)
            if row.estimate == 0:
                lower, upper = 0.0, unseen * (sizes[group]["people"] if kind == "poor" else 1)
            elif abs(row.estimate - 1) < 1e-12 and kind != "poor":
                lower, upper = 1 - unseen, 1.0
        ends.append((lower, upper))
    table = table.drop(columns="degrees")
    after = table.columns.get_loc("std_error") + 1
    for at, name in enumerate(("lower", "upper")):
        table.insert(after + at, name, np.array([pair[at] for pair in ends], float))
    return table
