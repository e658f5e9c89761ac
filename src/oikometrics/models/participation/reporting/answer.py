"""The report's opening sentences."""

from collections.abc import Iterator
from typing import Any

from oikometrics.models.participation.estimation.elasticities import (
    ENTRY,
    HOURS,
    RATE,
    SLOPE,
)
from oikometrics.models.participation.reporting.effects import is_at_main_sample, participate
from oikometrics.models.participation.reporting.verdict import Verdict
from oikometrics.models.participation.settings import ModelSettings
from oikometrics.report.answers import opening as phrases

Opening = phrases.Opening[ModelSettings]


def answer(opening: Opening) -> Iterator[str]:
    findings = opening.findings
    rows = {row.quantity: row for row in opening.quotable().itertuples()}
    if ENTRY in rows or HOURS in rows:
        yield from _responses(opening, rows)
    else:
        void = findings.rows("effects", quantity=[ENTRY, HOURS])
        yield opening.cannot_tell("how women's work responds to wages", void)
    if RATE in rows:
        yield f"In this sample, {opening.size(rows[RATE])} of the women {participate(findings)}."
    verdict = Verdict(findings, findings.settings.links[0])
    if not verdict.flaw or verdict.flaw.reason not in opening.reasons_given:
        yield verdict.sentence(opening)


def _responses(opening: Opening, rows: dict[str, Any]) -> Iterator[str]:
    findings = opening.findings
    wages = "all net wages" if findings.settings.marginal_tax else "all wages"
    rise = f"If {wages} rose by 1%"
    if is_at_main_sample(findings):
        rise = f"If the main sample's women had the preferences fitted here, and {wages} rose by 1%"
    if ENTRY in rows:
        yield _finding(rows[ENTRY], participate(findings))
        yield f"{rise}, {_entry(opening, rows[ENTRY], rows.get(SLOPE))}."
    if ENTRY in rows and HOURS in rows:
        yield f"Among workers, {_hours(opening, rows[HOURS])}."
    elif HOURS in rows:
        yield f"{rise}, then among workers {_hours(opening, rows[HOURS])}."
        what = f"how many more women would {participate(findings)}"
        yield opening.cannot_tell(what, findings.rows("effects", quantity=ENTRY))
    else:
        what = "how workers' hours respond"
        yield opening.cannot_tell(what, findings.rows("effects", quantity=HOURS))


def _finding(entry: Any, work: str) -> str:
    if entry.lower > 0:
        return f"Higher wages lead more women to {work}."
    if entry.upper < 0:
        return f"Higher wages seem to lead fewer women to {work}, against the model's theory."
    return f"There is no clear evidence that wages change how many women {work}."


def _entry(opening: Opening, entry: Any, slope: Any) -> str:
    number = f"the number who {participate(opening.findings)}"
    if entry.lower <= 0 <= entry.upper:
        return (
            f"{number} would change by {opening.figure(entry, suffix='%')}, so the data rules out "
            f"a change of more than {opening.bound(entry)}%"
        )
    sign, move = (1, "rise") if entry.estimate > 0 else (-1, "fall")
    text = f"{number} would {move} by {opening.figure(entry, sign, '%')}"
    if slope is None:
        return text
    return f"{text}, and the participation rate by {opening.figure(slope, sign)}"


def _hours(opening: Opening, hours: Any) -> str:
    change = opening.directed(hours, "more hours", "fewer hours", "%")
    return f"the median response would be {change}, income effects included"
