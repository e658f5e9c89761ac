"""The three trials that every model's sentences must pass."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import FIRM, FRAGILE
from oikometrics.survey.sample import Sample
from validation.placebos.shared import real_sample
from validation.studies import Study, in_memory
from validation.trials import SIZE, Measure

COVERAGE_TITLE = "A survey as the population: 95% intervals that hold its value"
GROUPS_TITLE = "Groups with one truth and other distributions"
RECODING_TITLE = "Controls that are centred, rescaled, or given another base"
DIFFER = '"the effects differ" is said'
COVERAGE = (0.91, 0.98)
_KEYS = ["quantity", "subject"]


def coverage(seed: int, study: Study, clusters: int) -> Iterator[Measure]:
    """Draw this many clusters, with replacement, from the study's own sample."""
    truths = _population_values(json.dumps(study))
    drawn = drawn_clusters(real_sample(study), clusters, random_stream(seed, "clusters"))
    try:
        effects = in_memory(study | {"seed": seed}, drawn).report().findings.tables["effects"]
    except OikometricsError:
        yield Measure("samples that are refused", True)
        return
    yield Measure("samples that are refused", False)
    effects = effects.merge(truths, on=_KEYS)
    effects["holds"] = effects["truth"].between(effects["lower"], effects["upper"])
    for row in effects.itertuples():
        holds = row.holds if row.standing == FIRM else np.nan
        yield Measure(f"`{row.quantity}`, {row.subject}, where firm", holds, COVERAGE)
    yield Measure("effects that are firm", (effects["standing"] == FIRM).mean())
    fragile = effects.loc[effects["standing"] == FRAGILE, "holds"]
    yield Measure("fragile effects that hold it", fragile.mean())


@cache
def _population_values(study: str) -> pd.DataFrame:
    effects = in_memory(json.loads(study)).report().findings.tables["effects"]
    return effects[[*_KEYS, "estimate"]].dropna().rename(columns={"estimate": "truth"})


def drawn_clusters(population: Sample, count: int, stream: np.random.Generator) -> Sample:
    """Rows keep their weights, and a cluster that is drawn twice counts as two."""
    order, bounds = population.sampling.members
    chosen = stream.integers(population.sampling.cluster_count, size=count)
    rows = np.concatenate([order[bounds[at] : bounds[at + 1]] for at in chosen])
    clusters = np.repeat(np.arange(count), np.diff(bounds)[chosen])
    weights = population.sampling.weights[rows]
    return replace(
        population,
        roles={role: columns.rows(rows) for role, columns in population.roles.items()},
        sampling=Sampling.of(len(rows), weights, clusters),
        in_all_rows={name: values[rows] for name, values in population.in_all_rows.items()},
        slopes={name: values[rows] for name, values in population.slopes.items()},
        cluster_ids=np.empty(0, np.int64),
        row_numbers=np.arange(len(rows)),
        mean_weight=population.mean_weight * weights.mean() * len(bounds[1:]) / count,
    )


def tilted_groups(table: pd.DataFrame, by: pd.Series, seed: int) -> pd.DataFrame:
    """Add `group`, whose chance of being 1 rises from 0.1 to 0.9 with the rank of `by`.

    If `by` is exogenous, the two groups then have the same truth.
    """
    chance = 0.1 + 0.8 * by.rank(pct=True).to_numpy()
    is_second = random_stream(seed, "groups").random(len(table)) < chance
    return table.assign(group=is_second.astype(int))


def groups_differ(study: Study, table: pd.DataFrame) -> Iterator[Measure]:
    """The table's column `group` marks groups that have the same truth."""
    answer = " ".join(in_memory(study | {"compare": {"by": "group"}}, table).report().top.answer)
    yield Measure(DIFFER, "The effects differ" in answer, SIZE)
    gives_verdict = "he effects differ" in answer
    yield Measure("a verdict is given", gives_verdict, (0.9, 1))


def recoding(study: Study, recoded: Study, table: pd.DataFrame | None) -> Iterator[Measure]:
    """The second study's controls say the same as the first's, under the same names."""
    first, second = (in_memory(each, table).report() for each in (study, recoded))
    before, after = (report.findings.tables["effects"] for report in (first, second))
    figures = ["estimate", "std_error", "lower", "upper"]
    is_same = before[_KEYS].equals(after[_KEYS]) and np.allclose(
        before[figures], after[figures], rtol=1e-4, atol=1e-7, equal_nan=True
    )
    yield Measure("no effect changes", is_same, (1, 1))
    yield Measure(
        "no sentence of the opening changes", first.top.answer == second.top.answer, (1, 1)
    )
