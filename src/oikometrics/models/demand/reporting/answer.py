"""The report's opening."""

import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import pandas as pd

from oikometrics.models.demand.estimation.grid import SYSTEM_NAMES
from oikometrics.models.demand.estimation.policy import COMPENSATING, EVERYONE, FIRST_ORDER
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.effects import money_unit
from oikometrics.models.demand.reporting.names import group_label, own_label, where_evaluated
from oikometrics.models.demand.reporting.reading import (
    HYPOTHESES,
    LOSS,
    OWN_PRICE,
    RESPONSE,
    SPENDING,
    best_of,
    burdens,
    leading_measure,
    response_subject,
    theory_tests,
    welfare_subject,
)
from oikometrics.models.demand.settings import ModelSettings
from oikometrics.report.answers import opening as shared
from oikometrics.report.answers.effects import Flaw
from oikometrics.report.answers.standing import verdict_flaw
from oikometrics.report.words import counted, is_exact, listing, percent
from oikometrics.results.tidy import FIRM, VOID

Opening: TypeAlias = shared.Opening[ModelSettings]

_MOST_QUOTED = 3
_MOST_RESPONSES = 2
_PARTS = {2: "half", 3: "third", 4: "quarter", 5: "fifth", 10: "tenth"}
_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"]
_MEANS = re.compile(r"\b(inc|ing|gas|spend|expend|totexp|cons|wealth|reven|renda)", re.IGNORECASE)


def answer(opening: Opening) -> Iterator[str]:
    findings = opening.findings
    if findings.settings.scenarios:
        first, *others = findings.settings.scenarios
        yield from _scenario(opening, first)
        if others:
            yield f"The tables have {counted(len(others), 'more scenario')}."
    else:
        yield from _elasticities(opening)
    if len(opening.quotable(quantity=OWN_PRICE)):
        yield _model(findings)
        yield from _tests(opening)


def _elasticities(opening: Opening) -> Iterator[str]:
    findings = opening.findings
    own_price, spending = (opening.quotable(quantity=name) for name in (OWN_PRICE, SPENDING))
    void = findings.rows("effects", quantity=OWN_PRICE, standing=VOID)
    if own_price.empty:
        yield opening.cannot_tell("how demand responds to prices", void)
        return
    if _covers_zero(own_price).all():
        unclear = Flaw(VOID, "every interval covers zero")
        yield opening.cannot_tell("whether demand responds to prices", unclear)
    yield (
        f"At {where_evaluated(findings)}, a 1% rise in a good's own price changes the quantity "
        f"bought by {_by_good(opening, own_price)}."
    )
    if len(spending):
        yield f"A 1% rise in total spending changes it by {_by_good(opening, spending)}."
    if len(void):
        goods = [own_label(findings, good) for good in void["subject"]]
        yield _left_out(opening, "the elasticities of", goods, void)


def _left_out(opening: Opening, what: str, names: list[str], void: pd.DataFrame) -> str:
    """A reason is given only if it is true of them all. The cautions have the others."""
    which = listing(names, "or")
    if len(names) > _MOST_QUOTED:
        which = f"{names[0]} or {len(names) - 1} others"
    if void["reason"].nunique() == 1:
        return opening.cannot_tell(f"{what} {which}", void)
    return f"{shared.CANNOT_TELL} {what} {which}."


def _covers_zero(rows: pd.DataFrame) -> pd.Series:
    return (rows["lower"] <= 0) & (rows["upper"] >= 0)


def _by_good(opening: Opening, rows: pd.DataFrame) -> str:
    """Quote all the goods, or else those at the two ends."""

    def of_good(row: Any) -> str:
        good = own_label(opening.findings, row.subject)
        return f"{opening.size(row, suffix='%')} for {good}{opening.interval(row)}"

    if len(rows) <= _MOST_QUOTED:
        return listing([of_good(row) for row in rows.itertuples()])
    lowest, *_, highest = rows.sort_values("estimate").itertuples()
    return f"between {of_good(lowest)} and {of_good(highest)}"


def _scenario(opening: Opening, scenario: str) -> Iterator[str]:
    """What the data cannot tell comes last, so that it hides no finding."""
    findings = opening.findings
    cause = _cause(findings, scenario)
    responses = _response_rows(findings, scenario)
    repriced = responses[responses["good"].isin(list(findings.settings.scenarios[scenario]))]
    costs = burdens(findings, scenario, leading_measure(findings, scenario))
    if (repriced["standing"] != VOID).any():
        yield _purchases(opening, cause, responses, repriced)
        cause = "it"
    if costs["standing"].iloc[0] == VOID:
        yield opening.cannot_tell(f"what {cause} costs", costs[:1])
    else:
        yield from _costs(opening, scenario, cause, costs)
    void = repriced[repriced["standing"] == VOID]
    if len(void) and void["reason"].iloc[0] not in opening.reasons_given:
        goods = [own_label(findings, good) for good in void["good"]]
        yield _left_out(opening, "the change in purchases of", goods, void)


def _cause(findings: Findings, scenario: str) -> str:
    ratios = findings.settings.scenarios[scenario]
    goods_by_ratio: dict[float, list[str]] = {}
    for good, ratio in ratios.items():
        goods_by_ratio.setdefault(ratio, []).append(own_label(findings, good))
    if len(goods_by_ratio) > 2:
        return f"the scenario {own_label(findings, scenario)}"
    moves = []
    for ratio, goods in goods_by_ratio.items():
        prices = f"the price{'s' if len(goods) > 1 else ''} of {listing(goods)}"
        if len(goods) == len(findings.settings.goods):
            prices = "every price"
        size = percent(abs(ratio - 1))
        article = "an" if re.match(r"8|1[18](?!\d)", size) else "a"
        moves.append(f"{article} {size} {'rise' if ratio >= 1 else 'fall'} in {prices}")
    return " with ".join(moves)


def _response_rows(findings: Findings, scenario: str) -> pd.DataFrame:
    goods = list(findings.settings.goods)
    subjects = [response_subject(scenario, good) for good in goods]
    return findings.rows("effects", quantity=RESPONSE, subject=subjects).assign(good=goods)


def _purchases(
    opening: Opening, cause: str, responses: pd.DataFrame, repriced: pd.DataFrame
) -> str:
    """Quote the largest responses of the repriced goods; after one, the largest clear other."""
    others = responses.drop(repriced.index)
    others = others[(others["standing"] == FIRM) & ~_covers_zero(others)]
    candidates = [
        row
        for rows in (repriced[repriced["standing"] != VOID], others)
        for row in rows.sort_values("estimate", key=abs, ascending=False).itertuples()
    ]
    changes, last_verb = [], ""
    for row in candidates[:_MOST_RESPONSES]:
        verb, sign = _direction(row)
        change = f"of {own_label(opening.findings, row.good)} by {opening.figure(row, sign)}"
        changes.append(change if verb == last_verb else f"{verb} purchases {change}")
        last_verb = verb
    return (
        f"At {where_evaluated(opening.findings)}, {cause} {listing(changes)}, if total spending on "
        "these goods stays the same."
    )


def _direction(row: Any) -> tuple[str, int]:
    if row.upper < 0:
        return "lowers", -1
    return "raises" if row.lower > 0 else "changes", 1


def _costs(opening: Opening, scenario: str, cause: str, costs: pd.DataFrame) -> Iterator[str]:
    """`costs` has everyone's row, and then the groups'."""
    findings = opening.findings
    everyone, groups = costs.iloc[0], costs[1:]
    sign, verb = (1, "costs") if everyone.estimate >= 0 else (-1, "saves")
    is_first_order = everyone.measure == FIRST_ORDER
    measure = "To first order" if is_first_order else "By the compensating variation"
    mean = (
        f"{measure}, {cause} {verb} households on average {opening.size(everyone, sign)} of their "
        f"spending on these goods{opening.interval(everyone, sign)}"
    )
    # If every price moves alike, every group bears the same share.
    ends = [] if is_exact(everyone.estimate, everyone.std_error) else _end_groups(findings, costs)
    by_group = [f"{opening.figure(row, sign)} for {who}" for who, row in ends]
    yield f"{mean}: {listing(by_group)}." if by_group else f"{mean}."
    subject = welfare_subject(findings, scenario, COMPENSATING, EVERYONE)
    if money_unit(findings) and not is_first_order:
        for row in opening.quotable(quantity=LOSS, subject=subject).itertuples():
            yield f"In money, the mean is {opening.figure(row, sign)}."
    void = groups[groups["standing"] == VOID]
    if len(void):
        names = [group_label(findings, group) for group in void["group"]]
        yield _left_out(opening, "the cost for", names, void)


def _end_groups(findings: Findings, costs: pd.DataFrame) -> list[tuple[str, Any]]:
    """Name the ends of a ranking; or else the groups with the highest and the lowest cost."""
    mean, groups = costs["estimate"].iloc[0], costs[1:]
    known = groups[groups["standing"] != VOID]
    if len(known) < 2:
        return []
    if len(known) == len(groups) and (ends := _ends_of_ranking(findings, len(groups))):
        named = [(ends[0], groups.iloc[0]), (ends[1], groups.iloc[-1])]
        gaps = groups["estimate"].to_numpy() - mean
        if gaps[0] * gaps[-1] > 0:
            # Both ends are on one side of the mean, so a group between them completes the picture.
            at = int((gaps * gaps[0]).argmin())
            named.append((f"the {_ORDINALS[at]} {_PARTS[len(groups)]}", groups.iloc[at]))
        return named
    rows = list(known.sort_values("estimate", key=abs, ascending=False).itertuples())
    if len(rows) == 2:
        return [(group_label(findings, row.group), row) for row in rows]
    most, *_, least = rows
    return [
        (f"{group_label(findings, most.group)}, the most,", most),
        (f"{group_label(findings, least.group)}, the least", least),
    ]


def _ends_of_ranking(findings: Findings, count: int) -> tuple[str, str] | None:
    by = str(findings.settings.groups)
    ranked = re.match(r"(?:I\()?xtile\((.+?), *(\d+)\b", findings.settings.data.define.get(by, by))
    if not (ranked and int(ranked[2]) == count and count in _PARTS):
        return None
    spending = findings.tables["groups"]["mean_spending"]
    is_means = _MEANS.search(ranked[1]) and spending.iloc[1] < spending.iloc[-1]
    low, high = ("poorest", "richest") if is_means else ("lowest", "highest")
    # An expression is no name for a sentence, and the group's column then stands for it.
    variable = findings.label(ranked[1] if ranked[1].isidentifier() else by)
    if is_means and not (ranked[1].isidentifier() or by in findings.settings.labels):
        return f"the {low} {_PARTS[count]}", f"the {high}"
    return f"the {low} {_PARTS[count]} by {variable}", f"the {high}"


def _model(findings: Findings) -> str:
    settings, best = findings.settings, best_of(findings)
    features = {
        "errors that are not normal": best != best.with_normal_errors,
        "zero purchases modelled": settings.censoring,
        "spending instrumented": settings.instruments,
    }
    model = SYSTEM_NAMES[best.system]
    if added := [text for text, is_used in features.items() if is_used]:
        model += f" with {listing(added)}"
    table = findings.rows("specifications", converged=True)
    if len(table) == 1:
        return f"The demand system is {model}."
    has_lowest_bic = table.loc[table["best"], "bic"].item() < table["bic"].min() + 1e-4
    chosen = "the best" if has_lowest_bic else "the best regular one"
    return f"The demand system is {model}, {chosen} of {len(table):,} specifications."


def _tests(opening: Opening) -> Iterator[str]:
    findings = opening.findings
    tests = theory_tests(findings)
    if tests.empty:
        return
    if flaw := verdict_flaw(findings, draws=tests["draws"].iloc[0]):
        yield opening.cannot_tell("whether demand theory holds", flaw)
        return
    rejected, kept = list[str](), list[str]()
    for test in tests.itertuples():
        text = f"{HYPOTHESES[test.test]} ({findings.p_phrase(test.p, test.draws)})"
        (rejected if findings.rejects(test.p) else kept).append(text)
    if not rejected:
        yield f"The data does not reject {listing(kept, 'or')}."
    elif not kept:
        yield f"The data rejects {listing(rejected)}."
    else:
        yield f"The data rejects {listing(rejected)}, but not {listing(kept, 'or')}."
