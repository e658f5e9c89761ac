"""Every measure for every group, the differences between groups, and the decompositions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations, product

import numpy as np
import pandas as pd

from oikometrics.models.poverty.estimation.inference import Estimates, Inference, Label
from oikometrics.models.poverty.estimation.keys import EVERYONE
from oikometrics.models.poverty.estimation.population import Population, Survey
from oikometrics.models.poverty.estimation.support import group_table, poor_rows
from oikometrics.numerics.arrays import Mask, Matrix, Vector
from oikometrics.numerics.distribution import inequality, poverty
from oikometrics.numerics.distribution.linearised import Linearised
from oikometrics.numerics.distribution.people import People
from oikometrics.numerics.hypotheses import adjusted_wald_p_value
from oikometrics.numerics.resampling.differences import holm
from oikometrics.results.tidy import stacked, typed_table

OF_A_LINE: dict[str, Callable[[People, poverty.Line], Linearised]] = {
    "headcount": poverty.headcount,
    "gap": poverty.gap,
    "squared_gap": poverty.squared_gap,
    "poor": poverty.poor,
    "watts": poverty.watts,
}
INDICES: dict[str, Callable[[People], Linearised]] = {
    "gini": inequality.gini,
    "mean_log_deviation": inequality.mean_log_deviation,
    "theil": inequality.theil,
    "ge2": inequality.ge2,
    "atkinson_0.5": partial(inequality.atkinson, aversion=0.5),
    "atkinson_1": partial(inequality.atkinson, aversion=1),
    "atkinson_2": partial(inequality.atkinson, aversion=2),
    "s80_s20": inequality.s80_s20,
    "palma": inequality.palma,
}
WITHOUT_A_LINE = {
    "mean": inequality.mean,
    "median": inequality.median,
    "p90_p10": inequality.p90_p10,
} | INDICES
POVERTY_LINE = "poverty_line"
# These are effects and coefficients, and all but the number of poor are compared between groups.
LEADING = ("headcount", "poor", "gap", "mean", "gini")
_NEED_POSITIVE = ("watts", "mean_log_deviation", "atkinson_1", "atkinson_2")
_NEED_NO_NEGATIVE = ("theil", "atkinson_0.5")
KEYS = ("measure", "line", "group")


@dataclass(frozen=True)
class Measures:
    """`covariance` is of the `leading` rows of `measures`, in their order."""

    measures: pd.DataFrame
    group_differences: pd.DataFrame
    decomposition: pd.DataFrame
    groups: pd.DataFrame
    telling_rows: pd.DataFrame
    covariance: Matrix
    leading: int


def usable(measure: str, welfare: Vector) -> Mask:
    if measure in _NEED_POSITIVE:
        return welfare > 0
    return welfare >= 0 if measure in _NEED_NO_NEGATIVE else np.ones(len(welfare), bool)


def usable_by(measure: str, people: People) -> People:
    """The people are in order, so those who must go are the first."""
    if usable(measure, people.welfare[:1]).all():
        return people
    return people.among(slice(np.sum(~usable(measure, people.welfare)), None))


def of_group(
    population: Population, group: str, leading: bool
) -> Iterator[tuple[Label, Linearised]]:
    people = population.group(group)
    for measure, (name, line) in product(OF_A_LINE, population.lines.items()):
        if (measure in LEADING) == leading:
            yield (measure, name, group), OF_A_LINE[measure](usable_by(measure, people), line)
    for measure, of in WITHOUT_A_LINE.items():
        if (measure in LEADING) == leading:
            yield (measure, "", group), of(usable_by(measure, people))
    if group == EVERYONE and not leading:
        for name, share in population.survey.definition.relative.items():
            yield (POVERTY_LINE, name, group), people.quantile(0.5) * share


def leading_measures(population: Population) -> Iterator[tuple[Label, Linearised]]:
    for group in population.survey.groups:
        yield from of_group(population, group, leading=True)


def _parts(population: Population, by: str) -> Iterator[tuple[Label, Linearised]]:
    """The rows that are in no group are left out of the parts of inequality."""
    rows = population.survey.groupings[by]
    groups = {name: population.group(name) for name in rows}
    for name, line in population.lines.items():
        all_poor = poverty.poor(population.everyone, line)
        for group, people in groups.items():
            yield ("share_of_poor", name, group), poverty.poor(people, line) / all_poor
    is_in_a_group = np.any(list(rows.values()), axis=0)
    everyone = population.everyone.among(is_in_a_group[population.everyone.rows])
    for measure in ("theil", "mean_log_deviation"):
        whole, index = usable_by(measure, everyone), INDICES[measure]
        parts = [usable_by(measure, people) for people in groups.values()]
        within = inequality.within(index, whole, parts)
        yield (f"{measure}_between", "", f"by {by}"), index(whole) - within
        yield (f"{measure}_within", "", f"by {by}"), within


def fit_measures(inference: Inference) -> Measures:
    survey = inference.survey
    others = [partial(of_group, group=group, leading=False) for group in survey.groups]
    parts = [partial(_parts, by=by) for by in survey.groupings]
    leading, *rest = inference.estimate([leading_measures, *others, *parts])
    measures = stacked(
        estimates.table(*KEYS).assign(carried=estimates.carried)
        for estimates in [leading, *rest[: len(others)]]
    )
    decompositions = [estimates.table(*KEYS) for estimates in rest[len(others) :]]
    return Measures(
        measures.assign(**_coverage(inference.population, measures)),
        _differences(survey, leading),
        stacked(decompositions) if decompositions else leading.table(*KEYS)[:0],
        group_table(survey),
        poor_rows(inference.population),
        leading.covariance,
        len(leading.labels),
    )


def _coverage(population: Population, measures: pd.DataFrame) -> dict[str, list[float]]:
    """Count each measure's rows, and the people whom it leaves out."""
    people = population.weights * population.survey.members
    rows, left_out = [], []
    for measure, group in zip(measures["measure"], measures["group"], strict=True):
        is_member = population.survey.groups[group]
        is_used = is_member & usable(measure, population.welfare)
        rows.append(is_used.sum())
        left_out.append(people[is_member & ~is_used].sum())
    return {"rows": rows, "left_out": left_out}


def _differences(survey: Survey, leading: Estimates) -> pd.DataFrame:
    places = {label: at for at, label in enumerate(leading.labels)}
    compared = [label[:2] for label in places if label[2] == EVERYONE and label[0] != "poor"]
    pairs = [pair for groups in survey.groupings.values() for pair in combinations(groups, 2)]
    rows = []
    for measure, (first, second) in product(compared, pairs):
        gap, error, degrees = leading.difference(places[*measure, first], places[*measure, second])
        statistic = (gap / error) ** 2 if error > 0 else np.nan
        p_value = adjusted_wald_p_value(statistic, 1, degrees)
        rows.append((*measure, first, second, gap, error, degrees, p_value))
    names = dict.fromkeys(["measure", "line", "first", "second"], str)
    figures = dict.fromkeys(["estimate", "std_error", "degrees", "p_value"], float)
    table = typed_table(rows, **names, **figures)
    return table.assign(p_adjusted=holm(table["p_value"].to_numpy()))
