"""What a paper's tables and a comparison of groups need of this model."""

from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.estimation.policy import COST_OF_LIVING
from oikometrics.models.demand.estimation.systems.ray_scaling import EVERY_GOOD
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.effects import first_stages
from oikometrics.models.demand.reporting.names import (
    BURDEN_NAMES,
    MEASURE_NAMES,
    described,
    group_label,
    own_label,
    term_name,
    where_evaluated,
)
from oikometrics.models.demand.reporting.reading import (
    BURDEN,
    HYPOTHESES,
    LOSS,
    OWN_PRICE,
    RESPONSE,
    SPENDING,
    best_of,
    best_rows,
    response_subject,
    theory_tests,
    welfare_subject,
)
from oikometrics.report.answers.standing import verdict_flaw
from oikometrics.report.headline import Headline
from oikometrics.report.words import listing
from oikometrics.survey.sample import Sample

_NAMES = {
    SPENDING: "Spending elasticity",
    OWN_PRICE: "Own-price elasticity: uncompensated",
    RESPONSE: "Change in purchases",
    BURDEN: "Mean cost",
    LOSS: "Mean loss in money",
    EVERY_GOOD: "All goods",
    "first_stage": "First stage",
}


def headline(findings: Findings, sample: Sample) -> Headline:
    goods = [own_label(findings, good) for good in findings.settings.goods]
    best = best_of(findings)
    fits = findings.tables["specifications"]["fit"]
    own_terms = arrange(sample).term_names
    terms = best_rows(findings, "coefficients")["term"].unique()
    tests = {
        f"Test of {HYPOTHESES[test.test]} (p)": test for test in theory_tests(findings).itertuples()
    }
    return Headline(
        fit=best.name,
        fit_is_chosen=True,
        verdict=_verdict(findings),
        tests={label: test.p for label, test in tests.items()},
        floors={label: findings.p_floor(test.draws) for label, test in tests.items()},
        first_stages=first_stages(findings),
        names={
            **_NAMES,
            **_scenario_names(findings),
            **{fit: described(Specification(*fit.split("/")), goods) for fit in fits},
            **{f"{best.name} {term}": term_name(findings, term, own_terms) for term in terms},
        },
        note=_note(findings, described(best, goods)),
    )


def _verdict(findings: Findings) -> str:
    """A fit without tests has none."""
    tests = theory_tests(findings)
    if tests.empty or verdict_flaw(findings, draws=tests["draws"].iloc[0]):
        return ""
    rejected = tests.loc[findings.rejects(tests["p"]), "test"].map(HYPOTHESES)
    if rejected.empty:
        return "no test of demand theory rejects"
    return f"the tests reject {'only ' if len(rejected) < len(tests) else ''}{listing(rejected)}"


def _scenario_names(findings: Findings) -> dict[str, str]:
    names = {}
    for scenario in findings.settings.scenarios:
        label = own_label(findings, scenario)
        for good in findings.settings.goods:
            names[response_subject(scenario, good)] = f"{label}, {own_label(findings, good)}"
        for row in best_rows(findings, "welfare", scenario=scenario).itertuples():
            measure = (MEASURE_NAMES | BURDEN_NAMES)[row.measure]
            subject = welfare_subject(findings, scenario, row.measure, row.group)
            names[subject] = f"{label}, {measure}, {group_label(findings, row.group)}"
    return names


def _note(findings: Findings, fit: str) -> str:
    settings = findings.settings
    what = "Elasticities and changes in purchases" if settings.scenarios else "Elasticities"
    if settings.compare.by or settings.compare.specifications:
        note = (
            f"{what} are at the main sample's means, unless it lacks a column's terms. The main "
            f"fit is {fit}."
        )
    else:
        note = f"{what} are at {where_evaluated(findings)}, from {fit}."
    if settings.censoring:
        note += " Zero purchases are modelled."
    if settings.scenarios:
        note += " Costs are means over households."
    if settings.scenarios and len(best_rows(findings, "welfare", measure=COST_OF_LIVING)):
        note += " The exact cost is the compensating variation over spending."
    return note
