"""Gather the stages' results into the study's tables, each with its intervals."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oikometrics.models.poverty import simulation
from oikometrics.models.poverty.estimation.curves import Curves
from oikometrics.models.poverty.estimation.intervals import bootstrap_arms, with_intervals
from oikometrics.models.poverty.estimation.linked import beyond_its_range
from oikometrics.models.poverty.estimation.measures import (
    OF_A_LINE,
    POVERTY_LINE,
    WITHOUT_A_LINE,
    Measures,
)
from oikometrics.models.poverty.estimation.population import Survey
from oikometrics.models.poverty.estimation.reforms import Reformed
from oikometrics.models.poverty.settings import ModelSettings
from oikometrics.numerics.levels import Level
from oikometrics.results.handover import Handover, ScaleLayout
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import (
    failure_table,
    hypothesis_table,
    merge_records,
    typed_table,
    with_covariance,
)
from oikometrics.survey.sample import Sample

FIT = "measures"
BOOTSTRAP = "inequality"
# The tables that get intervals, and the measure that each holds if it names none.
_ESTIMATED = {
    "measures": "",
    "group_differences": "difference",
    "decomposition": "",
    "lorenz": "lorenz",
    "poverty_curves": "headcount",
    "scale_sensitivity": "headcount",
    "curve_differences": "difference",
    "reforms": "",
}


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    survey, measures = Survey(sample, settings.definition), stages.one("measures", Measures)
    records = [measures, stages.one("curves", Curves), *stages.every("reforms", Reformed)]
    tables = {name: table for name, table in merge_records(records).items() if len(table)}
    level = Level(settings.bootstrap.level, sample.sampling.degrees)
    draws = settings.bootstrap.replicates if stages.places["replicates"] else 0
    drawn = stages.replicates("replicates", draws)
    arms = bootstrap_arms(survey, drawn, level)
    tables["coefficients"] = _coefficients(measures)
    for name in filter(tables.__contains__, _ESTIMATED):
        tables[name] = with_intervals(tables[name], level, tables["groups"], arms, _ESTIMATED[name])
        if not settings.linked_studies():
            tables[name] = tables[name].drop(columns="std_error_if_known", errors="ignore")
    tables["measures"] = _with_truth(_in_order(tables["measures"]), settings)
    tables["replicates"] = failure_table(BOOTSTRAP, drawn.failures if arms else [])
    tables["tests"] = hypothesis_table(FIT, [])
    return tables | _of_linked_studies(stages, survey, settings)


def _coefficients(measures: Measures) -> pd.DataFrame:
    """So `derived` can name a measure, as in coef("rural=1", "headcount, basic")."""
    rows = measures.measures[: measures.leading]
    terms = (rows["measure"] + ", " + rows["line"]).str.removesuffix(", ")
    table = pd.DataFrame({"fit": FIT, "equation": rows["group"], "term": terms})
    return with_covariance(table.join(rows[["estimate", "std_error"]]), measures.covariance)


def _in_order(measures: pd.DataFrame) -> pd.DataFrame:
    orders = {
        "measure": [POVERTY_LINE, *OF_A_LINE, *WITHOUT_A_LINE],
        "line": list(measures["line"].unique()),
    }
    return measures.sort_values(
        list(orders),
        key=lambda column: column.map(orders[column.name].index),
        kind="stable",
        ignore_index=True,
    )


def _with_truth(measures: pd.DataFrame, settings: ModelSettings) -> pd.DataFrame:
    data = settings.data
    is_as_simulated = (settings.welfare, settings.members) == ("spending", "members")
    if (
        not (data.simulate and is_as_simulated and settings.power == 1)
        or data.define
        or data.keep
        or data.weight != "weight"
    ):
        return measures
    truths = [
        simulation.true_measure(data.simulate, row.measure, settings.lines.get(row.line), row.group)
        for row in measures.itertuples()
    ]
    return measures.assign(truth=truths)


def _of_linked_studies(
    stages: StageFiles, survey: Survey, settings: ModelSettings
) -> dict[str, pd.DataFrame]:
    handovers = [*stages.every("scale", Handover), *stages.every("responses", Handover)]
    if not handovers:
        return {}
    uses = list(zip(settings.linked_studies().items(), handovers, strict=True))
    people = survey.weights * survey.members
    rows, cautions = [], []
    for (key, link), handover in uses:
        beyond = outside = taxed = np.nan
        method = household = ""
        if link.names:
            shares = dict(zip(handover.layout["goods"], handover.layout["shares"], strict=True))
            taxed = sum(shares[name] for name in link.names)
        else:
            layout = ScaleLayout(**handover.layout)
            method, household = layout.method, layout.household
            beyond = people @ beyond_its_range(survey, handover) / people.sum()
        if handover.shares_data:
            is_outside = ~np.isin(survey.sample.row_numbers, handover.row_numbers)
            outside = people @ is_outside / people.sum()
        about = method, household, "; ".join(handover.conditions), beyond, outside, taxed
        rows.append((key, handover.study, handover.shares_data, *about))
        cautions += [(handover.study, *caution) for caution in _cautions(handover, link.names)]
    texts = dict.fromkeys(["method", "reference", "conditions"], str)
    shares_of = dict.fromkeys(["beyond_its_range", "outside_its_sample", "share_repriced"], float)
    return {
        "linked_studies": typed_table(
            rows, key=str, study=str, same_data=bool, **texts, **shares_of
        ),
        "linked_cautions": typed_table(cautions, study=str, caution=str, major=bool),
    }


def _cautions(handover: Handover, used: list[str]) -> Iterator[tuple[str, bool]]:
    """A flaw in what this study takes over comes first."""
    for part, (_, reason) in handover.flaws.items():
        if part in used or not used:
            yield f"{reason[0].upper()}{reason[1:]}.", True
    yield from handover.cautions
