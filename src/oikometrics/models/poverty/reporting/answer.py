"""The opening: who is poor, and how unequal people are."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from oikometrics.models.poverty.estimation.curves import MULTIPLE, POWER
from oikometrics.models.poverty.estimation.keys import EVERYONE
from oikometrics.models.poverty.reporting import Findings
from oikometrics.models.poverty.reporting.cautions import odd_line
from oikometrics.models.poverty.reporting.effects import counts_a_population
from oikometrics.models.poverty.reporting.names import (
    among,
    leading_line,
    line_in_words,
    welfare_per_person,
)
from oikometrics.models.poverty.reporting.quoting import Quoter
from oikometrics.models.poverty.reporting.reform_answer import reform_answer
from oikometrics.models.poverty.settings import ModelSettings
from oikometrics.report.answers.opening import Opening
from oikometrics.report.words import listing, p_phrase

_RANGES = {
    MULTIPLE: "line from half to twice that one",
    POWER: "scale from large economies of size to none",
}
_OTHERS = {MULTIPLE: "lines", POWER: "scales"}


def answer(opening: Opening[ModelSettings]) -> Iterator[str]:
    findings, quoter = opening.findings, Quoter(opening)
    if findings.settings.reforms:
        yield from reform_answer(quoter)
    elif findings.settings.lines:
        verdict, *more = _poverty(quoter)
        yield from (verdict, " ".join(more))
        yield " ".join(_widest_gap(quoter, "headcount", leading_line(findings)))
        if gini := quoter.row("gini"):
            yield f"The Gini index is {opening.figure(gini)}."
    else:
        yield _inequality(quoter)
        yield from _widest_gap(quoter, "gini", "")
    if opening.quoted and findings.settings.scale_study:
        scale = findings.tables["linked_studies"].iloc[0]
        yield (
            f"The scale is estimated by {scale['method']}, in {scale['study']}, and the intervals "
            "allow for its error."
        )


def _inequality(quoter: Quoter) -> str:
    welfare = welfare_per_person(quoter.findings)
    if gini := quoter.row("gini"):
        return f"The Gini index of {welfare} is {quoter.opening.figure(gini)}."
    return quoter.cannot_tell(f"how unequal {welfare} is", "gini")


def _poverty(quoter: Quoter) -> Iterator[str]:
    findings, opening = quoter.findings, quoter.opening
    leading, *others = findings.settings.lines
    if not (rate := quoter.row("headcount", leading)):
        rows = findings.rows("measures", measure="headcount", line=leading, group=EVERYONE)
        if flaw := odd_line(leading, rows["estimate"].item()):
            yield opening.cannot_tell("the poverty rate", flaw)
        else:
            yield quoter.cannot_tell("the poverty rate", "headcount", leading)
        return
    line = line_in_words(findings, leading)
    yield (
        f"{opening.size(rate)} of people{opening.interval(rate)} are poor, with "
        f"{welfare_per_person(findings)} under {line}{_for_the_reference(findings, leading)}."
    )
    if (poor := quoter.row("poor", leading)) and counts_a_population(findings):
        yield f"That is {opening.figure(poor)}."
    if others and (second := quoter.row("headcount", others[0])):
        preposition = "By" if isinstance(findings.settings.lines[others[0]], str) else "At"
        line = line_in_words(findings, others[0])
        yield f"{preposition} {line}, the rate is {opening.figure(second)}."


def _for_the_reference(findings: Findings, line: str) -> str:
    if not findings.settings.scale_study or isinstance(findings.settings.lines[line], dict):
        return ""
    return f" for a household of type {findings.tables['linked_studies']['reference'].iloc[0]}"


def _widest_gap(quoter: Quoter, measure: str, line: str) -> Iterator[str]:
    """The gap is picked from many, so its p-value allows for all of them."""
    findings, opening = quoter.findings, quoter.opening
    if "group_differences" not in findings.tables or not quoter.row(measure, line, EVERYONE):
        return
    gaps = findings.rows("group_differences", measure=measure, line=line)
    groups = list(findings.tables["groups"]["group"][1:])
    known = [group for group in groups if quoter.row(measure, line, group)]
    gaps = gaps[gaps["first"].isin(known) & gaps["second"].isin(known)].dropna(subset="p_adjusted")
    if gaps.empty:
        return
    gap = gaps.loc[gaps["estimate"].abs().idxmax()]
    low, high = gap[["first", "second"] if gap["estimate"] > 0 else ["second", "first"]]
    higher, lower = (
        f"{opening.figure(quoter.row(measure, line, group))} {among(findings, group)}"
        for group in (high, low)
    )
    widest = "The widest gap" if len(gaps) > 1 else "The gap"
    if len(known) < len(groups):
        widest += " that can be measured"
    if line and len(findings.settings.lines) > 1:
        widest += " at the first line"
    evidence = f"(adjusted {p_phrase(gap['p_adjusted'])})"
    if not findings.rejects(gap["p_adjusted"]):
        yield f"{widest}, between {higher} and {lower}, could be chance {evidence}."
        return
    yield f"{widest} is between {higher} and {lower}."
    if line:
        yield _survival(findings, gap)


def order_along(findings: Findings, first: str, second: str) -> dict[str, pd.Series]:
    """Return, at each line and each scale, +1 or -1 where the second is clearly poorer or not."""
    pair = findings.rows("curve_differences", first=first, second=second)
    clear = (pair["lower"] > 0).astype(int) - (pair["upper"] < 0)
    return {str(along): signs for along, signs in clear.groupby(pair["along"], sort=False)}


def _survival(findings: Findings, gap: Any) -> str:
    """An order holds throughout only if each point rejects a tie, so that needs no adjustment."""
    sign = 1 if gap["estimate"] > 0 else -1
    holds, unclear, reverses = [], [], []
    for along, signs in order_along(findings, gap["first"], gap["second"]).items():
        if (signs == sign).all():
            holds.append(f"every {_RANGES[along]}")
        elif (signs == -sign).any():
            reverses.append(_OTHERS[along])
        else:
            unclear.append(_OTHERS[along])
    clauses = [f"holds at {listing(holds, 'and at')}"] if holds else []
    if reverses:
        clauses.append(f"reverses at some other {listing(reverses)}")
    if unclear:
        clauses.append(f"is not clear at some other {listing(unclear)}")
    return f"That order {', but '.join(clauses) if holds else ', and '.join(clauses)}."
