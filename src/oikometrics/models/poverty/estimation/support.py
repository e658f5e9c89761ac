"""How many rows stand behind each group, and behind what only some of its rows tell."""

from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np
import pandas as pd

from oikometrics.models.poverty.estimation.population import Population, Survey
from oikometrics.numerics.arrays import Mask, Vector
from oikometrics.numerics.distribution.poverty import is_poor
from oikometrics.results.tidy import typed_table

POOR, NOT_POOR = "poor", "not poor"


def _worth(weights: Vector) -> float:
    """Return how many equal weights these are worth (Kish)."""
    return float(weights.sum() ** 2 / (weights @ weights)) if len(weights) else 0.0


def group_table(survey: Survey) -> pd.DataFrame:
    people, clusters = survey.weights * survey.members, survey.sample.sampling.clusters
    rows = []
    for name, is_member in survey.groups.items():
        by_cluster = np.bincount(clusters[is_member], people[is_member])
        sizes = survey.weights[is_member].sum(), people[is_member].sum()
        worth = _worth(people[is_member]), _worth(by_cluster.astype(float))
        rows.append((name, is_member.sum(), np.count_nonzero(by_cluster), *sizes, *worth))
    counts = dict.fromkeys(["households", "people", "effective_rows", "effective_clusters"], float)
    return typed_table(rows, group=str, rows=int, clusters=int, **counts)


def telling_table(
    survey: Survey,
    groups: Mapping[str, Mask],
    kinds: Iterable[tuple[str, str, Mask]],
    reform: str = "",
) -> pd.DataFrame:
    """Count each group's rows of each kind. A kind has a name, a line or none, and its rows."""
    people, clusters = survey.weights * survey.members, survey.sample.sampling.clusters
    rows = []
    for (kind, line, is_of_kind), (group, is_member) in product(kinds, groups.items()):
        chosen = is_of_kind & is_member
        count = np.count_nonzero(np.bincount(clusters[chosen]))
        sizes = _worth(people[chosen]), people[chosen].sum() / people.sum()
        rows.append((reform, kind, line, group, chosen.sum(), count, *sizes))
    names = dict.fromkeys(["reform", "kind", "line", "group"], str)
    return typed_table(rows, **names, rows=int, clusters=int, effective_rows=float, share=float)


def poor_rows(population: Population) -> pd.DataFrame:
    kinds = []
    for name, line in population.lines.items():
        is_below = is_poor(population.welfare, line.amounts)
        kinds += [(POOR, name, is_below), (NOT_POOR, name, ~is_below)]
    return telling_table(population.survey, population.survey.groups, kinds)
