"""What a paper's tables and a comparison of groups need of this model."""

from functools import partial

import numpy as np

from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.estimation.reweighted import reweighted_effects
from oikometrics.models.labour_supply.reporting import Findings
from oikometrics.models.labour_supply.reporting.answer import Verdict
from oikometrics.report.headline import Headline
from oikometrics.report.page import Sensitivity
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample


def headline(findings: Findings) -> Headline:
    verdict = Verdict(findings)
    settings = findings.settings
    arguments = {
        "his_wage": "his wage",
        "her_wage": "her wage",
        "nonlabour_income": "non-labour income",
        "factor": findings.label(settings.factor),
    }
    names = {
        "wage_elasticity": "Wage elasticity: of hours",
        "income_elasticity": "Income elasticity: of hours",
        "sharing_rule": "Sharing rule: derivative of his part of non-labour income",
        **{spouse: spouse.capitalize() for spouse in SPOUSES},
        **{
            f"{who}, by {by}": f"{who.capitalize()}, by {words}"
            for who in SPOUSES
            for by, words in arguments.items()
        },
    }
    for form in settings.forms:
        names[form] = f"Hours, {form} form"
        names |= {
            f"{form}_{model}": f"Hours, {form} form, {model}" for model in ("unitary", "collective")
        }
        names |= {
            f"first_stage_{form}_{who}": f"First stage, {form} form, {who}" for who in SPOUSES
        }
    kind = "calibrated" if findings.calibrated else "asymptotic"
    models = [model for model in ("unitary", "collective") if not np.isnan(verdict.p_value(model))]
    return Headline(
        fit=verdict.form,
        verdict=" and ".join(_outcome(verdict, model) for model in models),
        tests={f"{model.capitalize()} model, {kind} p": verdict.p_value(model) for model in models},
        first_stages=verdict.first_stages,
        names=names,
        note="Elasticities are medians over couples, and their errors are from the bootstrap.",
    )


def _outcome(verdict: Verdict, model: str) -> str:
    outcome = "rejected" if verdict.rejects(model) else "not rejected"
    return f"the {model} model is {outcome}"


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Sensitivity:
    verdict = Verdict(findings)
    return partial(
        reweighted_effects,
        sample,
        form=verdict.form,
        with_rule=verdict.rule_is_identified,
        level=findings.level,
    )
