"""The opening of a study with reforms: what is raised, who pays, and what happens to poverty."""

from collections.abc import Iterator
from typing import Any

from oikometrics.models.poverty.reporting import Findings
from oikometrics.models.poverty.reporting.effects import counts_a_population
from oikometrics.models.poverty.reporting.names import (
    POOREST,
    RICHEST,
    leading_line,
    line_name,
    subject_of,
    welfare_name,
)
from oikometrics.models.poverty.reporting.quoting import Quoter
from oikometrics.models.poverty.settings import Reform
from oikometrics.report.words import counted
from oikometrics.results.tidy import VOID

_MOST_NAMED = 2


def reform_answer(quoter: Quoter) -> Iterator[str]:
    findings = quoter.findings
    leading, *others = findings.settings.reforms
    reform = findings.settings.reforms[leading]
    yield _money(quoter, leading, reform)
    if reform.columns:
        yield _burden(quoter, "burden", leading, "Before transfers, " if reform.transfers else "")
    if reform.transfers:
        yield _burden(quoter, "net_burden", leading, "After them, " if reform.columns else "")
    yield _poverty(quoter, leading)
    if len(others) <= _MOST_NAMED:
        yield from (_other(quoter, name) for name in others)
    else:
        yield f"The report sets {counted(len(others), 'other reform')} beside it."
    if quoter.opening.quoted:
        yield _assumption(findings, [leading, *others] if len(others) <= _MOST_NAMED else [leading])


def verdict(findings: Findings) -> str:
    """Return which way the leading reform moves poverty, if that is clear."""
    effects = findings.tables["effects"]
    if not findings.settings.reforms or "standing" not in effects:
        return ""
    subject = subject_of(next(iter(findings.settings.reforms)), leading_line(findings), "all")
    rows = findings.rows("effects", quantity="headcount_change", subject=subject)
    if rows.empty or (row := rows.iloc[0])["standing"] == VOID:
        return ""
    if _could_be_zero(row):
        return "poverty does not clearly change"
    return f"poverty {'rises' if row['estimate'] > 0 else 'falls'}"


def _could_be_zero(row: Any) -> bool:
    return bool(row.lower <= 0 <= row.upper)


def _money(quoter: Quoter, name: str, reform: Reform) -> str:
    findings, opening = quoter.findings, quoter.opening
    measure = "revenue" if reform.taxes else "loss" if reform.prices else "cost"
    if not (row := quoter.row(measure, reform=name)):
        what = f"what {findings.label(name)} {'raises' if reform.taxes else 'costs'}"
        return quoter.cannot_tell(what, measure, reform=name)
    sign = 1 if row.estimate >= 0 else -1
    verbs = {
        "revenue": ("revenue rises by", "revenue falls by"),
        "loss": ("households lose", "households gain"),
        "cost": ("transfers cost", "levies raise"),
    }
    sentence = (
        f"Under {findings.label(name)}, {verbs[measure][sign < 0]} {opening.figure(row, sign)}"
    )
    if not counts_a_population(findings):
        sentence += ", in this sample alone"
    if measure != "cost" and (cost := quoter.row("cost", reform=name)):
        if abs(cost.estimate - row.estimate) <= 1e-9 * abs(row.estimate) and reform.taxes:
            return f"{sentence}, and all of it goes back in transfers."
        return f"{sentence}, and transfers cost {opening.figure(cost)}."
    return f"{sentence}."


def _burden(quoter: Quoter, measure: str, name: str, when: str) -> str:
    opening, welfare = quoter.opening, welfare_name(quoter.findings)
    clauses, unknown = list[str](), list[str]()
    for decile, who in ((POOREST, "poorest"), (RICHEST, "richest")):
        if row := quoter.row(measure, group=decile, reform=name):
            sign, verb = (1, "lose") if row.estimate >= 0 else (-1, "gain")
            of = "" if clauses else f" of their {welfare}"
            people = " tenth" if clauses else " tenth of people"
            size, interval = opening.size(row, sign), opening.interval(row, sign)
            clauses.append(f"the {who}{people} {verb} {size}{of}{interval}")
        else:
            what = f"what the {who} tenth bear"
            unknown.append(quoter.cannot_tell(what, measure, group=decile, reform=name))
    if not clauses:
        return quoter.cannot_tell("who bears it", measure, group=POOREST, reform=name)
    sentence = when + ", and ".join(clauses)
    return " ".join([f"{sentence[0].upper()}{sentence[1:]}.", *unknown])


def _change(quoter: Quoter, row: Any, subject: str) -> str:
    opening = quoter.opening
    if _could_be_zero(row):
        return f"{subject} changes by {opening.figure(row)}"
    sign, verb = (1, "rises") if row.estimate > 0 else (-1, "falls")
    return f"{subject} {verb} by {opening.figure(row, sign)}"


def _poverty(quoter: Quoter, name: str) -> str:
    findings, opening, line = quoter.findings, quoter.opening, leading_line(quoter.findings)
    if not line:
        if gini := quoter.row("gini_change", reform=name):
            return _change(quoter, gini, "The Gini index") + "."
        return ""
    if not (change := quoter.row("headcount_change", line, reform=name)):
        return quoter.cannot_tell("how poverty changes", "headcount_change", line, reform=name)
    subject = "The poverty rate"
    if len(findings.settings.lines) > 1:
        subject += f" by {line_name(findings, line)}"
    if before := quoter.row("headcount", line):
        subject += f", now {opening.size(before)},"
    sentence = _change(quoter, change, subject)
    if (people := quoter.row("poor_change", line, reform=name)) and counts_a_population(findings):
        sign = -1 if change.upper < 0 else 1
        sentence += f", or {opening.figure(people, sign)}"
    return f"{sentence}."


def _other(quoter: Quoter, name: str) -> str:
    findings, opening, line = quoter.findings, quoter.opening, leading_line(quoter.findings)
    leading, clauses = next(iter(findings.settings.reforms)), []
    revenue, first = (quoter.row("revenue", reform=reform) for reform in (name, leading))
    if revenue and not (first and first.estimate == revenue.estimate):
        sign, verb = (1, "rises") if revenue.estimate >= 0 else (-1, "falls")
        clauses.append(f"revenue {verb} by {opening.figure(revenue, sign)}")
    if change := quoter.row("headcount_change", line, reform=name):
        clauses.append(_change(quoter, change, "the poverty rate"))
    elif gini := (quoter.row("gini_change", reform=name)):
        clauses.append(_change(quoter, gini, "the Gini index"))
    if not clauses:
        return quoter.cannot_tell(f"what {findings.label(name)} does", "gini_change", reform=name)
    return f"Under {findings.label(name)}, {' and '.join(clauses)}."


def _assumption(findings: Findings, names: list[str]) -> str:
    reforms = {name: findings.settings.reforms[name] for name in names}
    repricing = [name for name, reform in reforms.items() if reform.columns]
    if not repricing:
        return "This assumes that all who qualify get their transfer, and work no less for it."
    responding = [name for name in repricing if reforms[name].responses]
    quantities = "people buy the same quantities"
    if responding == repricing:
        quantities = "buyers respond as estimated"
    elif responding:
        where = " and ".join(map(findings.label, responding))
        quantities += f", except under {where}, where they respond as estimated"
    if any(reform.taxes for reform in reforms.values()):
        return f"This assumes that taxes pass fully into prices, and that {quantities}."
    return f"This assumes that incomes stay as they are, and that {quantities}."
