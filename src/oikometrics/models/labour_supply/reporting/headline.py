"""What a paper's tables and a comparison of groups need of this model."""

from functools import partial

from oikometrics.models.labour_supply.estimation.forms import SPOUSES, term_names
from oikometrics.models.labour_supply.estimation.points import borrowed_points
from oikometrics.models.labour_supply.estimation.reweighted import effect_scores, reweighted_effects
from oikometrics.models.labour_supply.estimation.selection import modelled
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.models.labour_supply.reporting import Findings
from oikometrics.models.labour_supply.reporting.answer import evaluated_over
from oikometrics.models.labour_supply.reporting.effects import argument_words, median_has_no_income
from oikometrics.models.labour_supply.reporting.verdict import Verdict, earners, first_stage_name
from oikometrics.report.headline import Headline
from oikometrics.report.page import Sensitivity
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.sample import Sample, main_sample

_RESTRICTIONS = {
    "unitary": "unitary",
    "unitary_slopes": "unitary in the slopes",
    "collective": "collective",
    "factor_independence": "without the factor",
}


def headline(findings: Findings, sample: Sample) -> Headline:
    verdict = Verdict(findings)
    kind = "calibrated" if findings.calibrated else "asymptotic"
    models = [model for model in ("unitary", "collective") if verdict.is_tested(model)]
    if verdict.flaw:  # A table's foot has no mark for a p-value that means nothing.
        models = []
    tests = {f"{model.capitalize()} model, {kind} p": verdict.p_value(model) for model in models}
    hours = {spouse: sample[f"{spouse}.hours"].names[0] for spouse in SPOUSES}
    return Headline(
        fit=verdict.form,
        verdict=" and ".join(_outcome(verdict, model) for model in models),
        tests=tests,
        first_stages=verdict.first_stages,
        names=_effect_names(findings) | _fit_names(findings) | _term_names(findings, sample),
        note=_note(findings),
        floors=dict.fromkeys(tests, findings.p_floor(verdict.draws)),
        supports=dict.fromkeys(hours.values(), earners(findings)),
        first_stages_of={
            hours[spouse]: [first_stage_name(verdict.form, spouse)] for spouse in SPOUSES
        },
    )


def _outcome(verdict: Verdict, model: str) -> str:
    if model == "collective" and not verdict.tests_bargaining:
        return "the collective model cannot be tested"
    if verdict.rejects(model):
        return f"the {model} model is rejected"
    return f"the {model} model is not rejected"


def _note(findings: Findings) -> str:
    note = (
        f"Elasticities are medians over {evaluated_over(findings)}, with errors from resampling. "
        "The sharing rule is at their mean wages. Observations count the couples in which both "
        "work."
    )
    if median_has_no_income(findings):
        note += " An income elasticity of 0 says only that the median couple has no such income."
    if findings.record["variants"]:
        note += (
            " Every column is evaluated over the main sample's couples, unless it measures wages, "
            "hours or non-labour income otherwise."
        )
    return note


def _effect_names(findings: Findings) -> dict[str, str]:
    names = {
        "wage_elasticity": "Wage elasticity: of hours",
        "income_elasticity": "Income elasticity: of hours",
        "sharing_rule": "Sharing rule: change in his part of non-labour income, for a unit more",
    }
    for spouse in SPOUSES:
        for argument, words in argument_words(findings).items():
            names[f"{spouse}, by {argument}"] = f"{spouse.capitalize()}, by {words}"
    return names


def _fit_names(findings: Findings) -> dict[str, str]:
    names = {
        "selection": "Probit for who works",
        "household": "Household",
        **{spouse: spouse.capitalize() for spouse in SPOUSES},
    }
    for form in findings.settings.forms:
        names[form] = f"Hours of two-earner couples, {form} form"
        for test, words in _RESTRICTIONS.items():
            names[f"{form}_{test}"] = f"Hours, {form} form, {words}"
        for spouse in SPOUSES:
            names[first_stage_name(form, spouse)] = f"First stage, {form} form, {spouse}"
    return names


def _term_names(findings: Findings, sample: Sample) -> dict[str, str]:
    names = {f"mills_{spouse}": f"Inverse Mills ratio, {spouse}" for spouse in SPOUSES}
    wages = [sample[f"{spouse}.wage"].names[0] for spouse in SPOUSES]
    for form in findings.settings.forms:
        his, hers = map(findings.label, wages)
        if form == "semilog":
            his, hers = f"log of {his}", f"log of {hers}"
        words = [f"{his}, squared", f"{hers}, squared", f"{his} times {hers}", his, hers]
        names |= dict(zip(term_names(form, wages, "", "")[1:6], words, strict=True))
    return names


def sensitivity(stages: StageFiles, sample: Sample, findings: Findings) -> Sensitivity:
    """Scores are quick, but leave out the probits and the sampling of a sample's own points."""
    verdict = Verdict(findings)
    points = borrowed_points(main_sample(stages, sample), sample, verdict.form)
    with_rule = not verdict.why_no_rule
    if points and not modelled(sample):
        return effect_scores(System(sample, verdict.form), points, with_rule)
    return partial(
        reweighted_effects, sample, form=verdict.form, points=points, with_rule=with_rule
    )
