"""The figures that the opening may quote, the rows behind them, and how they move with the data."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from oikometrics.models.poverty.estimation.keys import EVERYONE
from oikometrics.models.poverty.estimation.linked import responses_source, scale_source
from oikometrics.models.poverty.estimation.measures import leading_measures
from oikometrics.models.poverty.estimation.policy import Policy
from oikometrics.models.poverty.estimation.population import Population, Survey
from oikometrics.models.poverty.estimation.reforms import (
    CROSSING,
    DECILES,
    FALLING,
    PAYING,
    RECEIVING,
    RISING,
    reform_statistics,
)
from oikometrics.models.poverty.estimation.support import NOT_POOR, POOR
from oikometrics.models.poverty.reporting import Findings
from oikometrics.models.poverty.reporting.names import (
    MEASURES,
    POOREST,
    RICHEST,
    among,
    leading_line,
    line_name,
    money_unit,
    subject_of,
    welfare_name,
    welfare_per_person,
)
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.report.answers.effects import Basis, Effect, Scarce, Support, Unit
from oikometrics.results.handover import Handover
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample

_OF_PEOPLE = Unit.fraction_of("people")
_FIGURES = ("estimate", "std_error", "lower", "upper")
_DO = {
    POOR: "are poor",
    NOT_POOR: "are at or above the line",
    CROSSING: "cross the line",
    FALLING: "fall below the line",
    RISING: "rise above the line",
    PAYING: "buy the goods",
    RECEIVING: "get a transfer",
}
# The kinds of row that tell a measure most of what it knows.
_TELLING = {
    "headcount": (POOR, NOT_POOR),
    "made_poor": (FALLING,),
    "lifted_out": (RISING,),
    **dict.fromkeys(["poor", "gap", "squared_gap", "watts", "share_of_poor"], (POOR,)),
    **dict.fromkeys(["headcount_change", "poor_change"], (CROSSING,)),
    **dict.fromkeys(["revenue", "loss", "burden", "kakwani"], (PAYING,)),
    **dict.fromkeys(["cost", "transfer_per_person"], (RECEIVING,)),
}
_NEARLY_A_TENTH = 0.7
# These differ between groups that are alike in all but size.
_TOTALS = ("poor", "poor_change", "revenue", "loss", "cost")
_POSSIBLE = {"headcount": (0, 1), "made_poor": (0, 1), "lifted_out": (0, 1), "poor": (0, math.inf)}


class Key(NamedTuple):
    reform: str
    measure: str
    line: str
    group: str


def keyed_rows(table: pd.DataFrame) -> Iterator[tuple[Key, Any]]:
    for row in table.itertuples():
        yield Key(getattr(row, "reform", ""), row.measure, row.line, row.group), row


def chosen(findings: Findings) -> dict[Key, Any]:
    """Return the rows of `measures` and `reforms` that are effects."""
    tables = [findings.tables[name] for name in ("measures", "reforms") if name in findings.tables]
    rows = (pair for table in tables for pair in keyed_rows(table))
    return {key: row for key, row in rows if _is_effect(findings, key)}


def _is_effect(findings: Findings, key: Key) -> bool:
    if not key.reform:
        of_everyone = key.group == EVERYONE and key.measure in ("poor", "gap", "mean")
        return of_everyone or key.measure in ("headcount", "gini")
    reform = findings.settings.reforms[key.reform]
    applies = {
        "revenue": reform.taxes,
        **dict.fromkeys(["loss", "burden", "kakwani"], reform.columns),
        **dict.fromkeys(
            ["cost", "transfer_per_person", "net_burden", "lifted_out"], reform.transfers
        ),
        **dict.fromkeys(["headcount_change", "poor_change", "gini_change"], True),
        "made_poor": reform.columns and not reform.only_lowers_prices,
    }
    is_shown = key.group in (EVERYONE, POOREST, RICHEST) or key.measure == "transfer_per_person"
    is_leading = key.line in ("", leading_line(findings))
    return bool(applies.get(key.measure)) and is_shown and is_leading


class Behind:
    """Looks up the rows behind a figure."""

    def __init__(self, findings: Findings) -> None:
        telling = findings.tables.get("telling_rows", pd.DataFrame())
        self._telling = {
            (row.reform, row.kind, row.line, row.group): _support(row)
            for row in telling.itertuples()
        }
        self._shares = {
            (row.reform, row.group): row.share
            for row in telling.itertuples()
            if row.kind == EVERYONE
        }
        self._groups = {row.group: _support(row) for row in findings.tables["groups"].itertuples()}

    def support(self, key: Key) -> Support:
        if key.group in DECILES and key.reform:
            return self._telling[key.reform, EVERYONE, "", key.group]
        return self._groups.get(key.group, self._groups[EVERYONE])

    def covered(self, key: Key) -> float:
        """Ties at its lower edge can leave a decile with far less than a tenth of the people."""
        of_a_tenth = 10 * self._shares.get((key.reform, key.group), 0.1)
        return of_a_tenth if of_a_tenth < _NEARLY_A_TENTH else 1.0

    def scarce(self, key: Key) -> Scarce | None:
        group = key.group if key.group in (*self._groups, *DECILES) else EVERYONE
        kinds = [
            Scarce(self._telling[key.reform, kind, key.line, group], _DO[kind])
            for kind in _TELLING.get(key.measure, ())
        ]
        return min(kinds, key=lambda scarce: scarce.support.rows, default=None)

    def fewest_rows(self, key: Key) -> int:
        """A zero gives no one away."""
        scarce = self.scarce(key)
        rows = self.support(key).rows
        return min(rows, scarce.support.rows or rows) if scarce else rows


def _support(row: Any) -> Support:
    return Support(int(row.rows), int(row.clusters), float(row.effective_rows))


def counts_a_population(findings: Findings) -> bool:
    """Without weights, or with weights that average one, a total is only the sample's."""
    everyone = findings.rows("groups", group=EVERYONE).iloc[0]
    return bool(everyone["households"] > 1.01 * everyone["rows"])


def _units(findings: Findings) -> dict[str, Unit]:
    money, welfare = money_unit(findings), welfare_name(findings)
    amount = Unit.named(money) if money else Unit(f"the unit of {welfare}")
    return {
        **dict.fromkeys(["headcount", "made_poor", "lifted_out"], _OF_PEOPLE),
        **dict.fromkeys(["poor", "poor_change"], Unit.named("people")),
        **dict.fromkeys(["mean", "revenue", "loss", "cost", "transfer_per_person"], amount),
        **dict.fromkeys(["gini", "gini_change", "kakwani"], Unit("index")),
        **dict.fromkeys(["burden", "net_burden"], Unit.fraction_of(welfare)),
        "gap": Unit.fraction_of("the line"),
        "headcount_change": Unit.change_in_fraction_of("people"),
    }


def _name(findings: Findings, key: Key) -> str:
    what = MEASURES[key.measure]
    if key.measure == "mean":
        what = f"mean of {welfare_per_person(findings)}"
    elif key.measure in ("made_poor", "lifted_out"):
        what = f"share of people {what.lower()}"
    elif not what.startswith(("Gini", "Kakwani")):
        what = what[0].lower() + what[1:]
    parts = [f"the {what}"]
    if key.measure != "transfer_per_person":
        parts.append(among(findings, key.group))
    if key.line != leading_line(findings) and key.line:
        parts.append(f"by {line_name(findings, key.line)}")
    if key.reform:
        parts.append(f"under {findings.label(key.reform)}")
    return " ".join(filter(None, parts))


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    behind, units = Behind(findings), _units(findings)
    for key, row in chosen(findings).items():
        possible = _POSSIBLE.get(key.measure, (-math.inf, math.inf))
        basis = Basis(
            behind.support(key), behind.scarce(key), possible=possible, covered=behind.covered(key)
        )
        figures = {name: getattr(row, name) for name in _FIGURES}
        subject = subject_of(key.reform, key.line, key.group)
        name, is_total = _name(findings, key), key.measure in _TOTALS
        yield Effect(key.measure, subject, figures, name, units[key.measure], basis, is_total)


def cells(findings: Findings, sample: Sample) -> dict[str, Vector]:
    tables, behind = findings.tables, Behind(findings)
    sizes = tables["groups"].set_index("group")["rows"]
    counts: dict[str, Any] = {"groups": sizes}
    if "telling_rows" in tables:
        counts["telling_rows"] = tables["telling_rows"]["rows"]
    for name in tables.keys() & {"measures", "decomposition", "reforms"}:
        counts[name] = [behind.fewest_rows(key) for key, _ in keyed_rows(tables[name])]
    by_key = dict(zip(dict(keyed_rows(tables["measures"])), counts["measures"], strict=True))
    counts["coefficients"] = [
        by_key[Key("", row.term.partition(", ")[0], row.term.partition(", ")[2], row.equation)]
        for row in tables["coefficients"].itertuples()
    ]
    lorenz = tables["lorenz"]
    tail = np.minimum(lorenz["population_share"], 1 - lorenz["population_share"])
    counts["lorenz"] = lorenz["group"].map(sizes) * tail
    at_points: dict[tuple[str, float, str], float] = {}
    for name, along in (("poverty_curves", "line_multiple"), ("scale_sensitivity", "power")):
        if name in tables:
            curves, rows = tables[name], tables[name]["group"].map(sizes)
            fewer = np.minimum(curves["poor_rows"], rows - curves["poor_rows"])
            counts[name] = fewer.where(fewer > 0, rows)
            points = zip(curves[along], curves["group"], counts[name], strict=True)
            at_points |= {(along, at, group): count for at, group, count in points}
    if "group_differences" in tables:
        counts["group_differences"] = [
            min(by_key[Key("", row.measure, row.line, group)] for group in (row.first, row.second))
            for row in tables["group_differences"].itertuples()
        ]
    if "curve_differences" in tables:
        counts["curve_differences"] = [
            min(at_points[row.along, row.at, group] for group in (row.first, row.second))
            for row in tables["curve_differences"].itertuples()
        ]
    if "taxed_goods" in tables:
        reforms = tables["taxed_goods"]["reform"]
        counts["taxed_goods"] = [
            behind.fewest_rows(Key(it, "loss", "", EVERYONE)) for it in reforms
        ]
    return {name: np.asarray(rows, float) for name, rows in counts.items()}


def populations(
    stages: StageFiles, sample: Sample, findings: Findings
) -> Iterator[tuple[str, Policy | None, Population]]:
    """Yield the people as they are, and then as each reform sees them, with influence by row."""
    survey, rows = Survey(sample, findings.settings.definition), np.arange(sample.sampling.rows)
    scale = scale_source(survey, stages.optional("scale", Handover))
    given = {name: source.estimated.values for name, source in scale.items()}
    before = Population(survey, survey.weights, given, rows)
    yield "", None, before
    handovers = iter(stages.every("responses", Handover))
    for name, reform in findings.settings.reforms.items():
        population = before
        if reform.responses:
            responses = responses_source(reform.columns, next(handovers))
            values = {key: source.estimated.values for key, source in responses.items()}
            population = Population(survey, survey.weights, given | values, rows)
        yield name, Policy(survey, reform.model_dump()), population


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Matrix:
    """Return each row's influence on the effects, with what other studies estimated held fixed."""
    places = {key: at for at, key in enumerate(chosen(findings))}
    scores = np.zeros((sample.sampling.rows, len(places)), order="F")
    for reform, policy, population in populations(stages, sample, findings):
        for statistic in reform_statistics(policy) if policy else [leading_measures]:
            for label, estimate in statistic(population):
                if (key := (reform, *label)) in places:
                    scores[:, places[key]] = estimate.influence
    return scores
