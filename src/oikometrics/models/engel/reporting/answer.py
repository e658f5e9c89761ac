"""The answer, and the cautions."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.engel.estimation.model import FORMS
from oikometrics.models.engel.reporting import Findings
from oikometrics.report.instrument_cautions import instrument_cautions, too_weak
from oikometrics.report.words import listing, p_phrase

FIRST_STAGE, DRAWS = ["first_stage"], "local, under the null"


def tests_forms(findings: Findings) -> bool:
    return findings.settings.has_local and findings.calibrated


def joint_p_value(findings: Findings, test: str) -> float:
    column = "p_value" if test == "exogeneity" else "p_bootstrap"
    tested = findings.rows("tests", test=test, subject="joint")
    return float(tested[column].iloc[0]) if len(tested) else np.nan


def _kinds(findings: Findings) -> str:
    effects = findings.tables["effects"]
    kinds = {
        ("a necessity", "necessities"): (effects["upper"] < 1) & (effects["upper"] >= 0),
        ("an inferior good", "inferior goods"): effects["upper"] < 0,
        ("a luxury", "luxuries"): effects["lower"] > 1,
    }
    parts = [
        f"{listing(names)} {'is' if len(names) == 1 else 'are'} {words[len(names) > 1]}"
        for words, of_kind in kinds.items()
        if (names := [f'"{findings.label(name)}"' for name in effects.loc[of_kind, "subject"]])
    ]
    return "; ".join(parts)


def answer(findings: Findings) -> Iterator[str]:
    effects, kinds = findings.tables["effects"].sort_values("estimate"), _kinds(findings)
    if void := too_weak(findings, FIRST_STAGE) or ("" if kinds else "every interval covers 1"):
        yield f"The data cannot tell the necessities from the luxuries: {void}."
    else:
        yield f"{kinds}."
    sizes = [
        f'{pair[0]}% for "{findings.label(row.subject)}" ({pair[1]})'
        for at, row in enumerate(effects.iloc[[0, -1][: len(effects)]].itertuples())
        for pair in [findings.interval(row, first=not at)]
    ]
    start, ends = "Taken at face value, a" if void else "A", "between " * (len(effects) > 2)
    yield f"{start} 1% rise in total spending changes spending on a good by {ends}{listing(sizes)}."
    linear, quadratic = (joint_p_value(findings, f"{form}_form") for form in FORMS)
    if not too_weak(findings, FIRST_STAGE) and tests_forms(findings) and findings.can_reject(DRAWS):
        if not findings.rejects(linear):
            yield f"Shares that are linear in log spending are not rejected ({p_phrase(linear)})."
        elif "quadratic" not in findings.settings.forms:
            yield f"A line in log spending is rejected ({p_phrase(linear)})."
        else:
            verb = "and so is" if findings.rejects(quadratic) else "but not"
            yield (
                f"A line in log spending is rejected ({p_phrase(linear)}), {verb} a quadratic "
                f"({p_phrase(quadratic)})."
            )
    if findings.simulated:
        yield "The data is simulated."


def cautions(findings: Findings) -> Iterator[str]:
    yield from instrument_cautions(findings, FIRST_STAGE, np.nan)
    if too_weak(findings, FIRST_STAGE):
        yield "Only the Anderson-Rubin sets hold when the instruments are weak. Quote those."
    if not findings.settings.instruments:
        yield (
            "Spending is taken as exogenous. Lumpy purchases and errors of measurement then bias "
            "the elasticities; log income is the usual instrument."
        )
    sets = findings.tables["anderson_rubin"]
    if empty := [f'"{findings.label(name)}"' for name in sets.loc[sets["lower"].isna(), "outcome"]]:
        yield f"The instruments disagree about {listing(empty)}: no slope fits them all."
    if findings.rejects(joint_p_value(findings, "linear_form")):
        yield (
            "The curves bend, so an elasticity from the linear fit is only an average. The table "
            "of elasticities shows how they differ between poor and rich."
        )
    if not findings.settings.has_local:
        yield "The forms are not tested. Add local to fits."
    elif not findings.calibrated:
        yield "The forms are not tested. Set calibration.draws above 0."
