"""The answer, and the cautions."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from oikometrics.models.engel.reporting import Findings
from oikometrics.models.engel.reporting.effects import (
    FIRST_STAGE,
    elasticities,
    good_name,
    good_names,
)
from oikometrics.models.engel.reporting.scales import scale_sentences
from oikometrics.models.engel.settings import ModelSettings
from oikometrics.report.answers.effects import Flaw
from oikometrics.report.answers.opening import Opening
from oikometrics.report.answers.standing import WEAK_BELOW, verdict_flaw, weakest_first_stage
from oikometrics.report.cautions import Caution, Severity, minor
from oikometrics.report.counts import draw_cautions
from oikometrics.report.words import listing
from oikometrics.results.tidy import FIRM, VOID

DRAWS = "local, under the null"
_QUESTION = "the necessities from the luxuries"
_MOST_NAMED = 4


def tests_forms(findings: Findings) -> bool:
    return findings.settings.has_local and findings.calibrated


def joint_p_value(findings: Findings, test: str) -> float:
    column = "p_value" if test == "exogeneity" else "p_bootstrap"
    tested = findings.rows("tests", test=test, subject="joint")
    return float(tested[column].iloc[0]) if len(tested) else np.nan


def answer(opening: Opening[ModelSettings]) -> Iterator[str]:
    findings = opening.findings
    if findings.settings.scales:
        yield from scale_sentences(opening, good_names(findings))
        return
    goods = _soundest(findings)
    if goods.empty:
        yield opening.cannot_tell(_QUESTION, elasticities(findings))
        return
    yield _finding(opening, goods)
    yield _sizes(opening, goods)
    yield from _left_out(opening, goods)
    if _has_verdict_on_form(findings):
        yield _form(findings)


def verdict(findings: Findings) -> str:
    """Return such as "Food and Fuel are necessities; Leisure is a luxury", or nothing."""
    if "standing" not in findings.tables["effects"] or findings.settings.scales:
        return ""
    goods = _soundest(findings)
    under_one = goods["upper"].between(0, 1, inclusive="left")
    kinds = {
        ("a necessity", "necessities"): under_one & (goods["lower"] >= 0),
        ("a necessity or inferior", "necessities or inferior"): under_one & (goods["lower"] < 0),
        ("an inferior good", "inferior goods"): goods["upper"] < 0,
        ("a luxury", "luxuries"): goods["lower"] > 1,
    }
    clauses = []
    for (one, several), is_of_kind in kinds.items():
        if names := list(goods.loc[is_of_kind, "subject"]):
            kind = f"is {one}" if len(names) == 1 else f"are {several}"
            clauses.append(f"{_named(findings, names)} {kind}")
    return "; ".join(clauses)


def _soundest(findings: Findings) -> pd.DataFrame:
    """Return the goods of which the opening speaks: the firm ones, or else the fragile ones."""
    table = elasticities(findings)
    firm = table[table["standing"] == FIRM]
    return firm if len(firm) else table[table["standing"] != VOID]


def _named(findings: Findings, goods: Iterable[str]) -> str:
    names = [good_name(findings, good) for good in goods]
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} other goods"]
    return listing(names)


def _finding(opening: Opening[ModelSettings], goods: pd.DataFrame) -> str:
    findings = opening.findings
    kinds = verdict(findings)
    if not kinds and len(goods) == 1:
        question = f"whether {_named(findings, goods['subject'])} is a necessity or a luxury"
        return opening.cannot_tell(question, Flaw(VOID, "its elasticity could be 1"))
    if not kinds:
        return opening.cannot_tell(_QUESTION, Flaw(VOID, "every elasticity could be 1"))
    sentence = f"{kinds}." if kinds[0].isupper() else f"In these budgets, {kinds}."
    unclear = goods.loc[(goods["lower"] <= 1) & (goods["upper"] >= 1), "subject"]
    if len(unclear):
        sentence += f" The elasticity could be 1 for {_named(findings, unclear)}."
    return sentence


def _sizes(opening: Opening[ModelSettings], goods: pd.DataFrame) -> str:
    """Quote the lowest elasticity and the highest."""
    findings = opening.findings
    ranked = list(goods.sort_values("estimate").itertuples())
    ends = [ranked[0], ranked[-1]] if len(ranked) > 1 else ranked
    sizes = listing(
        f"on {good_name(findings, row.subject)} by {opening.figure(row, suffix='%')}"
        for row in ends
    )
    if len(ranked) > 2:
        sizes += ", with the rest in between"
    verb = "raises" if goods["estimate"].min() > 0 else "changes"
    return f"{_rise(findings)} in total spending {verb} spending {sizes}."


def _rise(findings: Findings) -> str:
    if "common_points" in findings.tables:
        return "At the main sample's means, a 1% rise"
    if _line_is_rejected(findings) or _controls_bend(findings):
        return "On average, a 1% rise"
    return "A 1% rise"


def _left_out(opening: Opening[ModelSettings], goods: pd.DataFrame) -> Iterator[str]:
    findings = opening.findings
    others = elasticities(findings).drop(goods.index)
    void, fragile = others[others["standing"] == VOID], others[others["standing"] != VOID]
    if len(fragile):
        whose = "whose estimate is" if len(fragile) == 1 else "whose estimates are"
        yield f"That leaves out {_named(findings, fragile['subject'])}, {whose} fragile."
    if len(void) and void["reason"].nunique() == 1:
        yield opening.cannot_tell(f"the elasticity of {_named(findings, void['subject'])}", void)
    elif len(void):
        what = f"the elasticity of {_named(findings, void['subject'])}"
        yield opening.cannot_tell(what, Flaw(VOID, "see the cautions"))


def _has_verdict_on_form(findings: Findings) -> bool:
    return tests_forms(findings) and not verdict_flaw(findings, FIRST_STAGE, DRAWS)


def _line_is_rejected(findings: Findings) -> bool:
    p_value = joint_p_value(findings, "linear_form")
    return _has_verdict_on_form(findings) and bool(findings.rejects(p_value))


def _every_form_is_rejected(findings: Findings) -> bool:
    forms = findings.settings.forms
    return all(findings.rejects(joint_p_value(findings, f"{form}_form")) for form in forms)


def _controls_bend(findings: Findings) -> bool:
    """With a control such as I(lnx**2), the fit that is called linear is no line."""
    shares = findings.rows("curves", fit="linear").groupby("outcome")["share"]
    return any(curve.diff().diff().abs().max() > 1e-9 * curve.abs().max() for _, curve in shares)


def _form(findings: Findings) -> str:
    of_line = findings.p_phrase(joint_p_value(findings, "linear_form"), DRAWS)
    if _controls_bend(findings):
        outcome = "rejected" if _line_is_rejected(findings) else "not rejected"
        return f"The curves' form, which the controls bend, is {outcome} ({of_line})."
    if not _line_is_rejected(findings):
        return f"Shares that are linear in log spending are not rejected ({of_line})."
    bend = f"The curves bend: a line in log spending is rejected ({of_line})"
    if "quadratic" not in findings.settings.forms:
        return f"{bend}."
    p_value = joint_p_value(findings, "quadratic_form")
    verb = "and so is" if findings.rejects(p_value) else "but not"
    return f"{bend}, {verb} a quadratic ({findings.p_phrase(p_value, DRAWS)})."


def cautions(findings: Findings) -> Iterator[Caution | str]:
    settings = findings.settings
    if weakest_first_stage(findings, FIRST_STAGE)[1] < WEAK_BELOW:
        yield "Only the Anderson-Rubin sets hold when the instruments are weak. Quote those."
    if not settings.instruments:
        yield (
            "Spending is taken as exogenous. Lumpy purchases and errors of measurement then bias "
            "the elasticities; log income is the usual instrument."
        )
    sets = findings.tables["anderson_rubin"]
    # An empty set is blank, but so is one that `smallest_cell` withholds.
    shown = elasticities(findings).dropna(subset="estimate")["subject"]
    is_empty = sets["lower"].isna() & sets["outcome"].isin(shown)
    if len(disputed := sets.loc[is_empty, "outcome"]):
        yield (
            f"The instruments disagree about {_named(findings, disputed)}: no slope fits them all. "
            "One of them may belong among the controls, or the curve is not a line."
        )
    if _line_is_rejected(findings):
        yield from _bend_cautions(findings)
    if not settings.has_local:
        yield minor("The forms are not tested. Add local to fits.")
    elif not findings.calibrated:
        yield minor("The forms are not tested. Set calibration.draws above 0.")
    else:
        yield from draw_cautions(findings, DRAWS)


def _bend_cautions(findings: Findings) -> Iterator[Caution | str]:
    if findings.settings.scales and _scale_curves_bend(findings):
        yield (
            "The scales assume shares that are linear in log spending, which the data rejects. "
            "They are then an average, and may not hold for the poor or the rich."
        )
    if findings.settings.compare.by and _every_form_is_rejected(findings):
        yield (
            "Richer and poorer groups can seem to differ though they share one curve, as no fitted "
            "form follows it. Compare the local curves in the groups' own reports."
        )
    yield Caution(
        "These elasticities may not hold for the poor or the rich. The tables by percentile of "
        "spending show how they differ.",
        Severity.NOTE if findings.settings.scales else Severity.MAJOR,
    )


def _scale_curves_bend(findings: Findings) -> bool:
    subjects = list(findings.settings.scales.values())
    tests = findings.rows("tests", test="linear_form", subject=subjects)
    return bool(tests.empty or findings.rejects(tests["p_bootstrap"]).any())
