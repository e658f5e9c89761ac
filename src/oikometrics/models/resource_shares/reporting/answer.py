"""The report's opening sentences, and the cautions."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import pandas as pd

from oikometrics.models.resource_shares.estimation.poverty import BY_SHARES, PER_HEAD
from oikometrics.models.resource_shares.estimation.shares import (
    FEW_CLUSTERS,
    FEW_HOUSEHOLDS,
    FEWEST_HOUSEHOLDS,
    FLAT,
)
from oikometrics.models.resource_shares.estimation.totals import ALL_HOUSEHOLDS, ALL_PERSONS
from oikometrics.models.resource_shares.reporting import Findings
from oikometrics.models.resource_shares.reporting.words import (
    PER_PERSON,
    RATES,
    SHARE,
    households_of,
    members,
    people,
    subject_of,
)
from oikometrics.models.resource_shares.settings import ModelSettings
from oikometrics.report.answers import opening as stock
from oikometrics.report.answers.effects import Flaw
from oikometrics.report.answers.standing import verdict_flaw
from oikometrics.report.cautions import Caution, Severity, minor, note
from oikometrics.report.words import counted, listing, p_phrase
from oikometrics.results.tidy import FIRM, VOID

Opening: TypeAlias = stock.Opening[ModelSettings]
# A composition is large if it has more than this share of the households.
_LARGE = 0.1
_UNIDENTIFIED = {
    FEW_HOUSEHOLDS: Flaw(
        VOID, f"there are fewer than {FEWEST_HOUSEHOLDS} of them", "A larger sample would help."
    ),
    FEW_CLUSTERS: Flaw(VOID, "they are from too few clusters", "A larger sample would help."),
    FLAT: Flaw(
        VOID,
        "the assignable goods' share of the budget does not clearly change with spending",
        "A larger sample, or other goods, would help.",
    ),
}


def sharing(findings: Findings) -> pd.DataFrame:
    """Return the compositions that have several types, the largest first."""
    table = findings.tables["compositions"]
    return table[table["composition"].str.contains("+", regex=False)]


def by_type(findings: Findings, quantity: str, composition: str) -> pd.DataFrame:
    """Return a composition's rows of `effects`, with their `type`."""
    names = composition.split("+")
    if composition == ALL_HOUSEHOLDS:
        names = [*findings.settings.people, ALL_PERSONS]
    types = {subject_of(composition, name): name for name in names}
    rows = findings.rows("effects", quantity=quantity, subject=list(types))
    return rows.assign(type=rows["subject"].map(types))


def tells(findings: Findings, composition: str) -> bool:
    """Beside a void share, only a firm one is worth quoting."""
    shares = by_type(findings, SHARE, composition)
    standings = set(shares.get("standing", []))
    return bool(len(shares)) and (VOID not in standings or FIRM in standings)


def answer(opening: Opening) -> Iterator[str]:
    findings = opening.findings
    names = list(sharing(findings)["composition"])
    leading = next((name for name in names if tells(findings, name)), "")
    if leading:
        yield from _shares(opening, leading)
        yield _poverty_by_shares(opening, leading)
    largest = names[0]
    if leading != largest:
        where = f" in {households_of(findings, largest)}"
        if not leading and len(names) > 1:
            where = f", even in the most common households, those of {members(findings, largest)}"
        yield opening.cannot_tell(f"how spending is shared{where}", _why_untold(findings, largest))
    yield _poverty_of_all(opening)


def _why_untold(findings: Findings, composition: str) -> Flaw | pd.DataFrame:
    """An impossible share says more than the others' wide intervals do."""
    shares = by_type(findings, SHARE, composition)
    if shares.empty:
        return _why_unidentified(findings, composition)
    impossible = shares[(shares["estimate"] < 0) | (shares["estimate"] > 1)]
    return impossible if len(impossible) else shares[shares["standing"] == VOID]


def _why_unidentified(findings: Findings, composition: str) -> Flaw:
    why = findings.rows("compositions", composition=composition)["note"].item()
    if why == FLAT and (flaw := verdict_flaw(findings, [composition])):
        return flaw
    reason, _, remedy = why.partition(". ")
    return _UNIDENTIFIED.get(why, Flaw(VOID, reason.rstrip("."), remedy))


def _shares(opening: Opening, composition: str) -> Iterator[str]:
    findings = opening.findings
    shares = by_type(findings, SHARE, composition).sort_values("estimate", ascending=False)
    is_void = shares["standing"] == VOID
    largest, *others = shares[~is_void].itertuples()
    parts = [
        f"{opening.size(largest)} of spending{opening.interval(largest)} goes to "
        f"{people(findings, largest.type)}",
        *(f"{opening.figure(row)} to {people(findings, row.type)}" for row in others),
    ]
    yield f"In {households_of(findings, composition)}, {listing(parts)}."
    if is_void.any():
        names = listing(people(findings, name) for name in shares.loc[is_void, "type"])
        yield opening.cannot_tell(f"what goes to {names}", shares[is_void])
    else:
        yield _per_person(opening, composition, list(shares["type"]))


def equal_sharing_p(findings: Findings, composition: str) -> float:
    return float(findings.rows("tests", fit=composition, test="equal_sharing")["p_value"].item())


def _per_person(opening: Opening, composition: str, types: list[str]) -> str:
    """Where equal sharing is not rejected, the intervals say which shares are ruled out."""
    findings = opening.findings
    p_value = equal_sharing_p(findings, composition)
    table = by_type(findings, PER_PERSON, composition).set_index("type").loc[types]
    if pd.isna(p_value) or (table["standing"] == VOID).any():
        return ""
    if findings.rejects(p_value):
        sizes = listing(opening.size(row) for row in table.itertuples())
        return f"Per person that is {sizes}, and equal sharing is rejected ({p_phrase(p_value)})."
    figures = listing(opening.figure(row) for row in table.itertuples())
    return f"Per person that is {figures}, and equal sharing is not rejected ({p_phrase(p_value)})."


def _poverty_by_shares(opening: Opening, composition: str) -> str:
    """Quote the type for which the two measures differ most."""
    by_shares, per_head = (
        _quotable_rates(opening, basis, composition) for basis in (BY_SHARES, PER_HEAD)
    )
    gaps = (by_shares["estimate"] - per_head["estimate"]).abs().dropna()
    if gaps.empty:
        return ""
    name = gaps.idxmax()
    rate = by_shares.loc[name]
    return (
        f"By these shares, {opening.size(rate)} of {people(opening.findings, name)} in such "
        f"households are poor{opening.interval(rate)}, against {opening.size(per_head.loc[name])} "
        "by spending per head."
    )


def _quotable_rates(opening: Opening, basis: str, composition: str) -> pd.DataFrame:
    rates = by_type(opening.findings, RATES[basis], composition).set_index("type")
    return rates[rates["standing"] != VOID]


def _poverty_of_all(opening: Opening) -> str:
    findings = opening.findings
    if "poverty" not in findings.tables:
        return ""
    per_head = _quotable_rates(opening, PER_HEAD, ALL_HOUSEHOLDS)
    if ALL_PERSONS not in per_head.index:
        rates = by_type(findings, RATES[PER_HEAD], ALL_HOUSEHOLDS)
        return opening.cannot_tell("the poverty rate", rates[rates["type"] == ALL_PERSONS])
    has_given_shares = bool(opening.quoted)
    rate = per_head.loc[ALL_PERSONS]
    sentence = (
        f"Of all persons, {opening.size(rate)} are poor by spending per head"
        f"{opening.interval(rate)}"
    )
    if not has_given_shares:
        return f"{sentence}{_of_each_type(opening, per_head.drop(ALL_PERSONS))}."
    by_shares = _quotable_rates(opening, BY_SHARES, ALL_HOUSEHOLDS)
    if ALL_PERSONS in by_shares.index and by_shares.loc[ALL_PERSONS, "standing"] == FIRM:
        return f"{sentence}, and {_covering(opening, by_shares.loc[ALL_PERSONS])}."
    return f"{sentence}."


def _of_each_type(opening: Opening, rates: pd.DataFrame) -> str:
    parts = [
        f"{opening.size(rate)} of {people(opening.findings, rate.Index)}{opening.interval(rate)}"
        for rate in rates.itertuples()
    ]
    return f": {listing(parts)}" if parts else ""


def _covering(opening: Opening, rate: Any) -> str:
    covered = opening.findings.rows(
        "poverty", composition=ALL_HOUSEHOLDS, type=ALL_PERSONS, basis=BY_SHARES
    )["covered"].item()
    clause = f"{opening.size(rate)} by shares{opening.interval(rate)}"
    return f"{clause}, which cover {int(100 * covered)}% of them" if covered < 1 else clause


def cautions(findings: Findings) -> Iterator[Caution | str]:
    table = findings.tables["compositions"]
    compositions = sharing(findings)
    if not findings.settings.instruments and compositions["identified"].any():
        yield (
            "Spending is taken as exogenous, though lumpy purchases are part of it. Instrument "
            "it with log income."
        )
    for row in compositions.itertuples():
        households = households_of(findings, row.composition)
        if not row.identified:
            reason = _why_unidentified(findings, row.composition).reason
            text = f"Shares are not identified in {households} ({row.households:,}): {reason}."
            if row.Index == compositions.index[0]:  # The opening speaks of the largest.
                yield Caution(text, Severity.MINOR, reason)
            else:
                is_large = row.households > _LARGE * table["households"].sum()
                yield minor(text) if is_large else note(text)
        elif 0 < row.outside < row.households:
            yield minor(
                f"Among {households}, a share is outside 0 to 1 in "
                f"{counted(int(row.outside), 'household')}, and {row.passing:.0%} pass the "
                "pre-test."
            )
