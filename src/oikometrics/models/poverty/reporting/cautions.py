"""What should make a reader careful: before any fit, and after it."""

import re
from collections.abc import Iterator

import numpy as np

from oikometrics.models.poverty.estimation.inference import FEW_UNITS
from oikometrics.models.poverty.estimation.keys import EVERYONE
from oikometrics.models.poverty.estimation.policy import Policy
from oikometrics.models.poverty.estimation.population import Population, Survey
from oikometrics.models.poverty.reporting import Findings
from oikometrics.models.poverty.reporting.effects import counts_a_population
from oikometrics.models.poverty.reporting.names import MEASURES, leading_line
from oikometrics.models.poverty.settings import ModelSettings
from oikometrics.numerics.distribution.poverty import is_poor
from oikometrics.report.answers.effects import Flaw
from oikometrics.report.cautions import (
    BEFORE_RUN,
    FEW_CLUSTERS,
    Caution,
    Severity,
    minor,
    note,
    sample_warnings,
)
from oikometrics.report.words import counted, listing, number, percent
from oikometrics.results.tidy import VOID
from oikometrics.survey.sample import Sample

# A poverty rate nearer than this to none or all suggests a line in the wrong unit.
_ODD_RATE = 0.005
_MOST = 0.5
# Past this share of the people, an extrapolated scale weakens the opening.
_MANY_PEOPLE = 0.05
# Measures that leave their range of 0 to 1 only through negative welfare.
_BOUNDED = ("gini", "gap", "squared_gap")


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[Caution | str]:
    survey = Survey(sample, settings.definition)
    names = [*settings.lines, *settings.reforms, *survey.groups]
    yield from sample_warnings(sample, settings, "|".join(map(re.escape, names)))
    if negative := int(np.sum(survey.amounts < 0)):
        yield Caution(
            f'"{settings.welfare}" is negative in {counted(negative, "row")}. They count as poor, '
            "and can take the gaps and the Gini index past 1. If the values are codes, list them "
            "under data.missing.",
            Severity.MAJOR if negative > 0.01 * survey.rows else Severity.MINOR,
        )
    for by, groups in survey.groupings.items():
        if lacking := survey.rows - sum(rows.sum() for rows in groups.values()):
            yield minor(
                f'"{by}" is missing in {counted(lacking, "row")}. They count for everyone, and for '
                "none of its groups."
            )
    if not settings.scale_study:
        yield from _odd_lines_before_the_run(survey)
    for name, reform in settings.reforms.items():
        yield from _of_policy(name, Policy(survey, reform.model_dump()), settings.welfare)


def _odd_lines_before_the_run(survey: Survey) -> Iterator[Caution]:
    population = Population(survey, survey.weights, {}, np.zeros(survey.rows, np.int64))
    people = survey.weights * survey.members
    for name, line in population.lines.items():
        rate = float(np.average(is_poor(population.welfare, line.amounts), weights=people))
        if flaw := odd_line(name, rate):
            yield Caution(_said(flaw), topic=BEFORE_RUN)


def odd_line(name: str, rate: float) -> Flaw | None:
    if not min(rate, 1 - rate) < _ODD_RATE:
        return None
    who = "no one" if rate < 0.5 else "everyone"
    almost = "almost " if 1e-12 < rate < 1 - 1e-12 else ""
    return Flaw(
        VOID,
        f'by the line "{name}", {almost}{who} in the sample is poor',
        "Check that the line is for one person, in the unit and period of the welfare measure.",
    )


def _said(flaw: Flaw) -> str:
    return f"{flaw.reason[0].upper()}{flaw.reason[1:]}. {flaw.remedy}"


def _of_policy(name: str, policy: Policy, welfare: str) -> Iterator[Caution | str]:
    if not policy.columns:
        return
    goods = listing(f'"{column}"' for column in policy.columns)
    share = number(100 * float(policy.share_of_welfare.sum()), 2)
    yield note(
        f'Spending on {goods} is {share}% of "{welfare}". If that is not what you expect, check '
        "that they are for the same period."
    )
    if above := int(policy.exceeds_welfare.sum()):
        yield note(f'In {counted(above, "row")}, spending on {goods} is more than "{welfare}".')
    for column, rate, spent in zip(
        policy.columns, policy.mean_rates, policy.spending.T, strict=True
    ):
        if not -_MOST < rate < 1:
            yield (
                f'Under "{name}", the price of "{column}" {"rises" if rate > 0 else "falls"} by '
                f"{abs(rate):.0%}, so an approximation at today's quantities is poor. A tax of 1% "
                "is written 0.01, and a price 1% higher 1.01."
            )
        if negative := int(np.sum(spent < 0)):
            yield minor(
                f'"{column}" is negative in {counted(negative, "row")}, which count as refunds. '
                "If the values are codes, list them under data.missing."
            )


def cautions(findings: Findings) -> Iterator[Caution | str]:
    settings = findings.settings
    for row in findings.rows("measures", measure="headcount", group=EVERYONE).itertuples():
        if flaw := odd_line(row.line, row.estimate):
            is_leading = row.line == leading_line(findings)
            yield Caution(
                _said(flaw), Severity.MAJOR if is_leading else Severity.MINOR, flaw.reason
            )
    if "linked_studies" in findings.tables:
        yield from _of_linked_studies(findings)
    yield from _carried_by_a_few(findings)
    yield from _of_negative_welfare(findings)
    yield minor(
        "GE(2) rests on the few richest households, whom a sample often misses. Its interval holds "
        "the truth less often than it says."
    )
    if settings.definition.relative and settings.reforms:
        yield note("A relative line is anchored: a reform does not move it.")
    if settings.definition.relative and settings.compare.by:
        yield (
            "Under compare.by, each group has a relative line from its own median. For one "
            "national line, use groups."
        )
    if not counts_a_population(findings):
        yield note("The weights do not add up to a population, so totals are for the sample alone.")


def _carried_by_a_few(findings: Findings) -> Iterator[Caution]:
    measures = findings.tables["measures"]
    sizes = findings.tables["groups"].set_index("group")["clusters"]
    is_large = measures["group"].map(sizes) >= FEW_CLUSTERS
    carried = measures[is_large & (measures["carried"] > _MOST) & (measures["measure"] != "ge2")]
    units = f"{FEW_UNITS} {'clusters' if findings.settings.data.cluster else 'rows'}"
    of_everyone = carried["group"] == EVERYONE
    for rows, where in ((carried[of_everyone], ""), (carried[~of_everyone], " in some groups")):
        if names := list(rows["measure"].unique()):
            quoted = {(quantity, subject) for quantity, subject in findings.record["quoted"]}
            is_quoted = any(
                key in quoted for key in zip(rows["measure"], rows["group"], strict=True)
            )
            shown = names[:3] if not is_quoted else ["gini"]
            more = [f"{len(names) - len(shown)} more"] if len(names) > len(shown) else []
            yield Caution(
                f"Just {units} carry most of the variance of some measures{where}, whose intervals "
                f"may be too short: {listing([*(MEASURES[name] for name in shown), *more])}.",
                Severity.MAJOR if is_quoted else Severity.MINOR,
            )


def _of_negative_welfare(findings: Findings) -> Iterator[Caution]:
    measures = findings.tables["measures"]
    outside = measures[measures["measure"].isin(_BOUNDED) & (measures["estimate"] > 1)]
    if len(outside):
        names = listing(MEASURES[name] for name in outside["measure"].unique())
        yield Caution(f"Negative welfare takes these past 1, for some group or all: {names}.")
    short = findings.rows("measures", group=EVERYONE).query("left_out > 0")
    people = findings.rows("groups", group=EVERYONE)["people"].item()
    for left_out, rows in short.groupby("left_out"):
        names = listing(MEASURES[name] for name in rows["measure"].unique())
        share = left_out / people
        text = (
            f"These leave out {number(100 * share, 2)}% of the people, whose welfare is too low "
            f"for their formula: {names}."
        )
        yield minor(text) if share > 0.01 else note(text)


def _of_linked_studies(findings: Findings) -> Iterator[Caution | str]:
    for link in findings.tables["linked_studies"].itertuples():
        if link.reference:
            yield from _of_scale(
                link.study, link.beyond_its_range, link.outside_its_sample, link.conditions
            )
            continue
        text = (
            f"The elasticities of {link.study} hold the spending on its goods fixed, so together "
            "those goods respond by -1 whatever the data says."
        )
        if link.share_repriced > _MOST:
            yield (
                f"The repriced goods are {link.share_repriced:.0%} of the spending in "
                f"{link.study}, so their response is largely assumed. {text}"
            )
        else:
            yield note(text)
    for row in findings.tables["linked_cautions"].itertuples():
        severity = Severity.MAJOR if row.major else Severity.MINOR
        first, rest = Caution(row.caution).sentences
        yield Caution(
            f"{first.removesuffix('.')} (in the study {row.study}). {rest}".strip(), severity
        )


def _of_scale(study: str, beyond: float, outside: float, conditions: str) -> Iterator[Caution]:
    def caution(share: float, text: str) -> Caution:
        return Caution(text, Severity.MAJOR if share > _MANY_PEOPLE else Severity.NOTE)

    kept = f" It keeps only: {conditions}." if conditions else ""
    if outside > 0:
        yield caution(
            outside,
            f"{_share(outside)} of the people live in households that {study} left out, and get "
            f"its scale all the same.{kept}",
        )
    elif np.isnan(outside) and conditions:
        yield minor(f"Every household gets the scale of {study}, whose sample is narrower.{kept}")
    if beyond > 0:
        yield caution(
            beyond,
            f"{_share(beyond)} of the people live in households beyond the range of {study}, so "
            "their scale is extrapolated.",
        )


def _share(share: float) -> str:
    return percent(share) if share >= 0.001 else "Under 0.1%"
