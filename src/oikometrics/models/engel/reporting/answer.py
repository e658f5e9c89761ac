"""The effects, the answer, and the cautions."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.engel.estimation.model import FORMS
from oikometrics.models.engel.reporting import Findings
from oikometrics.models.engel.settings import ModelSettings
from oikometrics.report.answers.effects import ELASTICITY, Basis, Effect, Scarce, Support
from oikometrics.report.answers.opening import Opening
from oikometrics.report.answers.standing import verdict_flaw
from oikometrics.report.cautions import Caution, minor
from oikometrics.report.words import listing
from oikometrics.survey.sample import Sample

FIRST_STAGE, DRAWS = ["first_stage"], "local, under the null"


def tests_forms(findings: Findings) -> bool:
    return findings.settings.has_local and findings.calibrated


def joint_p_value(findings: Findings, test: str) -> float:
    column = "p_value" if test == "exogeneity" else "p_bootstrap"
    tested = findings.rows("tests", test=test, subject="joint")
    return float(tested[column].iloc[0]) if len(tested) else np.nan


def effects(findings: Findings, sample: Sample) -> Iterator[Effect]:
    shares = sample["outcomes"].values.T
    for (_, row), share in zip(findings.tables["effects"].iterrows(), shares, strict=True):
        good = findings.label(row["subject"])
        buyers = Scarce(Support.of(sample.sampling, share != 0), f"buy {good}")
        basis = Basis(Support.of(sample.sampling), buyers, FIRST_STAGE)
        name = f"the budget elasticity of {good}"
        yield Effect(row["quantity"], row["subject"], row, name, ELASTICITY, basis)


def answer(opening: Opening[ModelSettings]) -> Iterator[str]:
    findings = opening.findings
    goods = opening.quotable().sort_values("estimate")
    if goods.empty:
        yield opening.cannot_tell("the necessities from the luxuries", findings.tables["effects"])
        return
    ends = [goods.iloc[0], goods.iloc[-1]] if len(goods) > 1 else [goods.iloc[0]]
    sizes = [
        f"on {findings.label(row.subject)} by {opening.figure(row, suffix='%')}" for row in ends
    ]
    yield f"A 1% rise in total spending changes spending {listing(sizes)}."
    if tests_forms(findings) and not verdict_flaw(findings, FIRST_STAGE, DRAWS):
        linear, _ = (joint_p_value(findings, f"{form}_form") for form in FORMS)
        outcome = "rejected" if findings.rejects(linear) else "not rejected"
        yield f"A line in log spending is {outcome} ({findings.p_phrase(linear, DRAWS)})."


def cautions(findings: Findings) -> Iterator[Caution | str]:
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
        yield minor("The forms are not tested. Add local to fits.")
    elif not findings.calibrated:
        yield minor("The forms are not tested. Set calibration.draws above 0.")
