"""The opening: the first statistic, how it differs between groups, and one of each other kind."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from oikometrics.models.summary.estimation.estimates import tested_subject
from oikometrics.models.summary.estimation.statistics import EVERYONE, TOTAL
from oikometrics.models.summary.reporting import Findings
from oikometrics.models.summary.reporting.effects import in_words
from oikometrics.models.summary.settings import ModelSettings
from oikometrics.report.answers.opening import Opening
from oikometrics.report.words import counted, listing, p_phrase
from oikometrics.results.tidy import VOID

_MOST_OTHERS, _MOST_GROUPINGS = 3, 2


def labelled_effects(findings: Findings) -> pd.DataFrame:
    """Return `effects`, with each row's subject (`of`), `group`, `variable` and `grouping`."""
    estimates = findings.tables["estimates"]
    return findings.tables["effects"].assign(
        of=estimates["subject"].to_numpy(),
        group=estimates["group"].to_numpy(),
        variable=[subject.partition(" = ")[0] for subject in estimates["subject"]],
        grouping=[
            "" if group == EVERYONE else group.partition(" = ")[0] for group in estimates["group"]
        ],
    )


def answer(opening: Opening[ModelSettings]) -> Iterator[str]:
    findings, table = opening.findings, labelled_effects(opening.findings)
    overall = table[table["group"] == EVERYONE]
    if not (told := _worth_telling(overall[overall["standing"] != VOID])):
        yield opening.cannot_tell(findings.about(overall.iloc[0])["name"], overall[:1])
        return
    first, *others = told
    statement = _statement(opening, first)
    yield f"{statement[0].upper()}{statement[1:]}."
    alike = table[(table["quantity"] == first.quantity) & (table["of"] == first.of)]
    groupings = [pair for pair in alike.groupby("grouping", sort=False) if len(pair[1]) > 1]
    for grouping, rows in groupings[:_MOST_GROUPINGS]:
        yield _by_group(opening, str(grouping), rows)
    if others:
        statements = listing(_statement(opening, row) for row in others[:_MOST_OTHERS])
        yield f"{statements[0].upper()}{statements[1:]}."
    if (rest := len(table) - len(opening.quoted)) > 0:
        yield f"The tables have {counted(rest, 'more estimate')}."


def _worth_telling(rows: pd.DataFrame) -> list[Any]:
    """Return each variable's commonest category; and each kind's first before any kind's second."""
    largest = rows.loc[rows.groupby(["quantity", "variable"], sort=False)["estimate"].idxmax()]
    turns = largest.groupby("quantity").cumcount()
    return list(largest.loc[turns.sort_values(kind="stable").index].itertuples())


def _statement(opening: Opening[ModelSettings], row: Any) -> str:
    name = opening.findings.about(row)["name"]
    if row.quantity == TOTAL and not opening.findings.settings.data.weight:
        return f"{name} in these rows is {opening.size(row)}"
    return f"{name} is {opening.figure(row)}"


def _by_group(opening: Opening[ModelSettings], grouping: str, rows: pd.DataFrame) -> str:
    findings, known = opening.findings, rows[rows["standing"] != VOID]
    by = findings.label(grouping)
    if len(known) < 2:
        return opening.cannot_tell(f"how it varies with {by}", rows[rows["standing"] == VOID])
    lowest, *_, highest = known.sort_values("estimate", kind="stable").itertuples()
    low, high = (
        f"{opening.figure(row)} for {in_words(findings, row.group)}" for row in (lowest, highest)
    )
    sentence = f"It is {low}, and {high}."
    if len(rows) > 2:
        count = f"{len(known)} of the " if len(known) < len(rows) else "the "
        sentence = f"Over {count}{len(rows)} groups by {by}, it runs from {low} to {high}."
    subject = tested_subject(f"{lowest.quantity}({lowest.of})", grouping)
    tests = findings.rows("tests", subject=subject).dropna(subset="p_value")
    if tests.empty:
        return sentence
    test = tests.iloc[0]
    tested = (
        "groups"
        if test["df"] + 1 == len(rows)
        else f"{test['df'] + 1:.0f} groups that can be tested"
    )
    if findings.rejects(test["p_value"]):
        return f"{sentence} The {tested} differ ({p_phrase(test['p_value'])})."
    return f"{sentence} The {tested} do not clearly differ ({p_phrase(test['p_value'])})."
