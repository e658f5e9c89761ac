"""What the tests say about the shape, and what household theory reads into it."""

import numpy as np

from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.models.allocation.simulation import true_joins
from oikometrics.report.words import listing, number, p_phrase, percent
from oikometrics.results.tidy import stacked

_READINGS = {
    "flat": "the unitary model: income is pooled, and who earns it does not matter",
    "slope": "the collective model without caring: every shift of income moves spending",
    "flat-slope": (
        "the collective model in which he cares for her: while her share is low, he makes up for it"
    ),
    "slope-flat": (
        "the collective model in which she cares for him: once her share is high, she makes up for "
        "his"
    ),
    "flat-slope-flat": (
        "the collective model in which each cares for the other, with a Becker region at each end"
    ),
}
_WARR_WITH_CARING = ("flat-slope-flat-slope", "slope-flat-slope-flat", "flat-slope-flat-slope-flat")


def shape_sentences(verdict: Verdict) -> list[str]:
    if verdict.flaw:
        return [f"These tests give no verdict on the shape: {verdict.flaw.reason}."]
    parts = (_headline, _reading, _pooling, _disagreement, _also_standing, _truth)
    sentences = [part(verdict) for part in parts]
    return [sentence for sentence in sentences if sentence]


def _headline(verdict: Verdict) -> str:
    at_level = f"at the {percent(verdict.findings.significance)} level"
    if verdict.winner is None:
        return (
            "The data rejects every shape that could be tested for the effect of "
            f"{verdict.factor}, {at_level}."
        )
    start = f"The simplest shape that the data does not reject, {at_level}, is {verdict.winner}"
    if verdict.winner == "flat" and mixed_evidence(verdict):
        return f"{start}, but the evidence is mixed."
    if verdict.winner == "flat":
        return f"{start}: no effect of {verdict.factor} is detected."
    level = percent(verdict.findings.level)
    joins = [
        f"{number(join.estimate, 3)} ({level} interval {number(join.lower, 3)} to "
        f"{number(join.upper, 3)})"
        for join in verdict.rows("join_intervals", shape=verdict.winner).itertuples()
    ]
    if not joins:
        return f"{start}: a straight line in {verdict.factor}."
    return f"{start}, bending where {verdict.factor} is {listing(joins)}."


def _pooling(verdict: Verdict) -> str:
    flat = verdict.rows("shapes", shape="flat")
    if flat.empty:
        return ""
    household = verdict.reads_as_household
    kind = "calibrated" if verdict.calibrated else "chi-square"
    evidence = [f"{verdict.p_phrase(flat[verdict.column].iloc[0])} against the unrestricted spline"]
    for _, pair in verdict.rows("shape_tests", restricted="flat", in_verdict=True).iterrows():
        evidence.append(f"{verdict.p_phrase(pair[verdict.column])} against a straight line")
    outcome = "not rejected" if "flat" in verdict.standing() else "rejected"
    combined = verdict.p_phrase(flat[f"combined_{verdict.column}"].iloc[0])
    together = f"; {combined} for the two together" if len(evidence) > 1 else ""
    subject = "Income pooling, a flat curve," if household else "A flat curve"
    return f"{subject} is {outcome} ({kind} {listing(evidence)}{together})."


def _reading(verdict: Verdict) -> str:
    shape = verdict.winner
    if shape is None or not verdict.reads_as_household:
        return ""
    if shape in _READINGS:
        return f"Theory reads this shape as {_READINGS[shape]}."
    if shape in _WARR_WITH_CARING:
        return (
            "Theory reads this shape as a Warr region, where both pay for a shared good, with "
            "caring."
        )
    if Shape(shape).segments == 5:
        return "No household model predicts this shape: it is a general alternative."
    goods = _goods_changing_sign(verdict, shape)
    model = "bargaining" if shape == "slope-flat-slope" else "collective"
    region = "Its flat middle is a Warr region. " if shape == "slope-flat-slope" else ""
    if goods:
        return (
            f"{region}The slope changes sign for {listing(goods)}, which theory reads as "
            "non-cooperative behaviour."
        )
    return f"{region}No good's slope clearly changes sign, which theory reads as the {model} model."


def _goods_changing_sign(verdict: Verdict, shape: str) -> list[str]:
    """Return the goods with one slope clearly above zero and another clearly below."""
    clear = verdict.findings.critical
    goods = []
    for good, rows in verdict.rows("shape_coefficients", shape=shape).groupby(
        "equation", sort=False
    ):
        slopes = rows.tail(Shape(shape).slopes)
        ratios = slopes["estimate"] / slopes["std_error"]
        if ratios.max() > clear and ratios.min() < -clear:
            goods.append(verdict.findings.label(good))
    return goods


def _disagreement(verdict: Verdict) -> str:
    by_chi_square = next(iter(verdict.standing("p_value")), None)
    if not verdict.calibrated or by_chi_square == verdict.winner:
        return ""
    choice = f"choose {by_chi_square}" if by_chi_square else "reject every shape"
    flat = verdict.rows("shapes", shape="flat")["p_value"]
    detail = (
        f" (for flat against the unrestricted spline, {p_phrase(flat.iloc[0])})"
        if len(flat)
        else ""
    )
    return (
        f"The usual chi-square tests disagree: they would {choice}{detail}. They reject true "
        "shapes too often, so this verdict rests on p-values calibrated by a wild bootstrap."
    )


def mixed_evidence(verdict: Verdict) -> str:
    """A test that rejects a shape containing the winner is evidence against the winner too."""
    if verdict.winner is None:
        return ""
    against_spline = (
        verdict.rows("shapes")
        .rename(columns={"shape": "restricted"})
        .assign(general="the unrestricted spline")
    )
    columns = ["restricted", "general", verdict.column]
    tests = stacked(
        [verdict.rows("shape_tests", in_verdict=True)[columns], against_spline[columns]]
    )
    winner = Shape(verdict.winner)
    contains = [Shape(name).nests_exactly(winner) for name in tests["restricted"]]
    against = tests[np.array(contains) & (tests[verdict.column] <= verdict.findings.significance)]
    if against.empty:
        return ""
    of_winner = against[against["restricted"] == winner.name]
    test = (
        (of_winner if len(of_winner) else against)
        .sort_values(verdict.column, kind="stable")
        .iloc[0]
    )
    subject = test["restricted"]
    subject += "" if subject == winner.name else f", of which {winner.name} is a special case,"
    return (
        f"The evidence on the curve's form is mixed. Taken alone, one test rejects {subject} in "
        f"favour of {test['general']} ({verdict.p_phrase(test[verdict.column])})."
    )


def _also_standing(verdict: Verdict) -> str:
    others, sentences = verdict.standing()[1:], []
    if others:
        sentences.append(f"The data also fails to reject {listing(others)}.")
    if verdict.untested:
        sentences.append(f"With so few pieces, {listing(verdict.untested)} cannot be tested.")
    if verdict.winner:
        sentences.append("A shape that is not rejected has not been shown to be true.")
    return " ".join(sentences)


def _truth(verdict: Verdict) -> str:
    simulation = verdict.findings.settings.data.simulate
    if simulation is None or "truth" not in verdict.findings.tables["curves"]:
        return ""
    shape = simulation.shape if simulation.strength else "flat"
    joins = [number(join, 3) for join in true_joins(simulation)] if simulation.strength else []
    return (
        "The data is simulated. Its true shape is "
        f"{shape}{f', bending at {listing(joins)}' if joins else ''}."
    )
