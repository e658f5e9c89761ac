"""The report's opening sentences."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from oikometrics.models.labour_supply.reporting import Findings
from oikometrics.models.labour_supply.reporting.effects import ELASTICITIES, argument_words
from oikometrics.models.labour_supply.reporting.verdict import Verdict, earners
from oikometrics.models.labour_supply.settings import ModelSettings
from oikometrics.report.answers.effects import Flaw
from oikometrics.report.answers.opening import Opening
from oikometrics.results.tidy import VOID

_BY_OWN_WAGE = ["husband, by his_wage", "wife, by her_wage"]
_THEORIES = "whether couples choose their hours as one decision-maker or by efficient bargaining"
_RESPONSES = "how hours respond to wages"


def answer(opening: Opening[ModelSettings]) -> Iterator[str]:
    verdict = Verdict(opening.findings)
    by_own_wage = opening.findings.rows("effects", quantity="wage_elasticity", subject=_BY_OWN_WAGE)
    gives_responses = (by_own_wage["standing"] != VOID).all()
    if verdict.flaw and not gives_responses:
        yield opening.cannot_tell(f"{_THEORIES}, nor {_RESPONSES}", verdict.flaw)
        return
    if verdict.flaw:
        yield opening.cannot_tell(_THEORIES, verdict.flaw)
    else:
        yield from _theories(opening, verdict)
    if gives_responses:
        yield from _responses(opening, by_own_wage)
    else:
        yield opening.cannot_tell(_RESPONSES, by_own_wage[by_own_wage["standing"] == VOID])
    if not verdict.flaw and verdict.tests_bargaining and not verdict.rejects("collective"):
        yield _who_gains(opening)


def evaluated_over(findings: Findings) -> str:
    if "common_points" in findings.tables:
        couples = findings.tables["common_points"]["couples"].iloc[0]
        return f"the main sample's {couples:,} two-earner couples"
    return f"the {earners(findings).rows:,} two-earner couples"


def _theories(opening: Opening[ModelSettings], verdict: Verdict) -> Iterator[str]:
    if verdict.is_tested("unitary"):
        yield _unitary(verdict)
    yield _collective(opening, verdict)
    if not verdict.is_tested("unitary"):
        cause = "The semilog form" if verdict.form == "semilog" else "So small a design"
        yield f"{cause} cannot test the unitary model."
    if verdict.is_tested("unitary") or verdict.tests_bargaining:
        yield "Wages and incomes are chosen, so this is no experiment."


def _unitary(verdict: Verdict) -> str:
    evidence = f"(the unitary model, {verdict.p_phrase('unitary')})"
    if verdict.rejects("unitary"):
        return f"Couples do not set their hours as one decision-maker would {evidence}."
    return (
        f"The data does not reject that couples set their hours as one decision-maker {evidence}."
    )


def _collective(opening: Opening[ModelSettings], verdict: Verdict) -> str:
    if reason := verdict.why_no_bargaining_test:
        return opening.cannot_tell("whether the spouses bargain efficiently", Flaw(VOID, reason))
    evidence = f"(the collective model, {verdict.p_phrase('collective')})"
    if verdict.rejects("collective"):
        return f"The spouses' hours contradict efficient bargaining {evidence}."
    return f"Efficient bargaining over hours is not rejected {evidence}."


def _responses(opening: Opening[ModelSettings], by_own_wage: pd.DataFrame) -> Iterator[str]:
    his, hers = by_own_wage.itertuples()
    yield (
        f"At the median of {evaluated_over(opening.findings)}, a 1% rise in one's own wage changes "
        f"his hours by {opening.figure(his, suffix='%')} and hers by "
        f"{opening.figure(hers, suffix='%')}."
    )
    clear = [row for row in opening.quotable(quantity=ELASTICITIES).itertuples() if _is_clear(row)]
    largest = max([his, hers, *clear], key=lambda row: abs(row.estimate))
    if largest.subject not in _BY_OWN_WAGE:
        spouse, _, argument = largest.subject.partition(", by ")
        yield (
            f"A 1% rise in {argument_words(opening.findings)[argument]} changes the {spouse}'s "
            f"hours by {opening.figure(largest, suffix='%')}."
        )
    elif not _is_clear(his) and not _is_clear(hers):
        widest = max(his, hers, key=lambda row: max(-row.lower, row.upper))
        bound = opening.bound(widest)
        yield f"Neither differs clearly from zero, and changes beyond {bound}% are ruled out."


def _is_clear(row: Any) -> bool:
    return bool(row.lower > 0 or row.upper < 0)


def _who_gains(opening: Opening[ModelSettings]) -> str:
    rows = opening.findings.rows(
        "effects", quantity="sharing_rule", subject="husband, by nonlabour_income"
    )
    (share,) = rows.itertuples()
    if share.standing == VOID:
        return opening.cannot_tell("how the spouses share their income", rows)
    if 0 <= share.estimate <= 1:
        return f"If they bargain, he gets {opening.figure(share)} of extra non-labour income."
    loser = "she" if share.estimate > 1 else "he"
    return (
        f"If they bargain, his part changes by {opening.figure(share)} of extra non-labour income, "
        f"so {loser} would lose by it."
    )
