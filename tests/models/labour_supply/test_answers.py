import numpy as np
import pytest
from numpy.testing import assert_allclose

from oikometrics import OikometricsError
from oikometrics.models.labour_supply.estimation import forms
from oikometrics.models.labour_supply.estimation.points import Points
from oikometrics.models.labour_supply.estimation.reweighted import effect_scores, reweighted_effects
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.numerics.resampling.differences import from_refits
from tests.helpers import only, sample_of
from tests.models.labour_supply.samples import BASE, SELECTION, drawn, system_of
from validation.answers import labour_supply as trials
from validation.answers.shared import coverage
from validation.studies import in_memory

QUICK = BASE | {"forms": ["semilog"], "bootstrap": {"replicates": 20}, "calibration": {"draws": 0}}


def reported(table, **changes):
    return in_memory(QUICK | changes, table).report()


def opening(report):
    return " ".join(report.top.answer)


def foot(report, name):
    (table,) = (table for table in report.paper if table.name == name)
    return {row[0].text: [cell.value for cell in row[1:]] for row in table.foot}


def test_effects_and_feet_count_two_earner_couples_and_each_spouse_has_an_f():
    table = drawn(selection=True, cluster_size=2)
    his = BASE["husband"] | {"controls": ["his_age", "his_offer"]}
    report = reported(table, selection=SELECTION, data={"cluster": "cluster"}, husband=his)
    working = table[table["her_hours"] > 0]
    rows, clusters = len(working), working["cluster"].nunique()
    effects = report.findings.tables["effects"]
    assert set(zip(effects["rows"], effects["clusters"], strict=True)) == {(rows, clusters)}
    assert foot(report, "effects")["Observations"][0] == rows
    below = foot(report, "coefficients")
    assert (below["Observations"], below["Clusters"]) == ([rows] * 2, [clusters] * 2)
    strength = report.findings.tables["instrument_strength"].groupby("fit")
    lowest = strength[["classical_f", "robust_f"]].min().min(axis=1)
    assert below["First-stage F"] == list(lowest) and lowest.nunique() == 2


def test_weak_instruments_leave_no_elasticity_and_no_verdict():
    noise = dict(zip("abcd", np.random.default_rng(0).normal(size=(4, 600)), strict=True))
    report = reported(drawn().assign(**noise), instruments=list(noise))
    assert opening(report).startswith("The data cannot tell")
    assert "too weak" in opening(report) and "%" not in opening(report)
    assert set(report.findings.tables["effects"]["standing"]) == {"void"}
    assert report.findings.record["quoted"] == [] and report.findings.headline.tests == {}


def test_too_few_draws_void_the_verdict_but_not_the_elasticities():
    answer = opening(reported(drawn(), calibration={"draws": 5}))
    assert answer.startswith("The data cannot tell whether couples choose")
    assert "a 1% rise in one's own wage changes his hours" in answer


def test_a_rejected_collective_model_has_no_sharing_rule_and_is_no_experiment():
    report = reported(drawn(couples=2500, behaviour="neither"), forms=["quadratic"])
    assert "contradict efficient bargaining" in opening(report)
    assert "Wages and incomes are chosen, so this is no experiment." in report.top.answer
    rule = report.findings.rows("effects", quantity="sharing_rule")
    assert set(rule["standing"]) == {"void"} and "is rejected" in rule["reason"].iloc[0]


def test_a_factor_that_marks_six_couples_gives_no_verdict_on_bargaining():
    table = drawn().assign(rare=lambda rows: (rows.index < 6).astype(int))
    table["her_hours"] += 30 * table["rare"]
    report = reported(table, factor="rare")
    assert only(report.findings.tables["tests"], test="factor_independence")["p_value"] < 0.01
    assert report.top.answer[0].endswith("rare has the same value in all but 6 couples.")


def test_a_sharing_rule_whose_denominator_is_barely_significant_is_fragile():
    findings = reported(drawn(couples=900), bootstrap={"replicates": 20, "level": 0.8}).findings
    assert only(findings.tables["tests"], test="sharing_rule_denominator")["statistic"] < 10
    assert set(findings.rows("effects", quantity="sharing_rule")["standing"]) == {"fragile"}


def test_variants_use_the_main_samples_couples_unless_they_measure_them_otherwise():
    table = drawn(couples=900)
    in_cents = {"define": {"his_wage": "100 * his_wage", "her_wage": "100 * her_wage"}}
    specifications = {
        "low": {"data": {"keep": ["his_offer < 3.5"]}},
        "cents": {"data": in_cents},
        "other_controls": {"wife": {"controls": []}},
    }
    report = reported(table, compare={"specifications": specifications})
    variants = {name: held.get() for name, held in report.variants.items()}
    own_wage = {
        name: only(variant.findings.tables["effects"], subject="wife, by her_wage")
        for name, variant in variants.items()
    }
    low = system_of(table.query("his_offer < 3.5"), "semilog")
    wages = table[["his_wage", "her_wage"]].to_numpy()
    slopes = forms.gradient("semilog", low.structural(low.fit().coefficients)[1], wages)[:, 1]
    by_couple = slopes * table["her_wage"] / table["her_hours"]
    assert own_wage["low"]["estimate"] == pytest.approx(by_couple.quantile(0.5, "lower"))
    near = table.query("his_offer < 3.5")["his_wage"].between(
        *table["his_wage"].quantile([0.25, 0.75])
    )
    assert own_wage["low"]["reason"].startswith(f"only {near.sum()} of the rows have a husband's")
    assert "the main sample's 900 two-earner couples" in variants["low"].page.effects
    assert own_wage["cents"]["estimate"] == pytest.approx(own_wage["main"]["estimate"])
    assert "common_points" not in variants["other_controls"].findings.tables


@pytest.mark.parametrize("instruments", [BASE["instruments"], BASE["instruments"][:5]])
def test_scores_give_the_fits_covariance(instruments):
    system = system_of(drawn(cluster_size=3), data={"cluster": "cluster"}, instruments=instruments)
    covariance = system.sampling.score_covariance(system.scores())
    assert_allclose(covariance, system.fit().covariance, rtol=1e-6, atol=1e-9)


def test_the_effects_scores_agree_with_refits():
    table = drawn(couples=4000).assign(other_income=lambda rows: rows["other_income"] + 1)
    sample = sample_of(table, BASE)
    points = Points.of(sample, "quadratic")
    scores = effect_scores(System(sample, "quadratic"), points, with_rule=True)

    def refit(sampling):
        return reweighted_effects(sample, sampling, form="quadratic", points=points, with_rule=True)

    refits = from_refits(refit, sample.sampling, sample.cluster_ids, 60, 0).values
    assert_allclose(np.linalg.norm(scores, axis=0), np.linalg.norm(refits, axis=0), rtol=0.3)


@pytest.mark.parametrize(
    ("role", "term", "message"),
    [
        ("controls", "her_age:her_wage", 'is built from "her_wage"'),
        ("controls", "I(other_income**2)", 'is built from "other_income"'),
        ("controls", "her_age:education_gap", 'is built from "education_gap"'),
        ("controls", "his_wage", "is husband.wage"),
        ("instruments", "earnings", 'is built from "his_wage"'),
        ("instruments", "her_wage", "is wife.wage"),
        ("factor", "I(her_wage / his_wage)", 'is built from "his_wage"'),
    ],
)
def test_terms_that_cannot_be_held_fixed_are_refused_by_name(role, term, message):
    changes = {
        "controls": {"wife": BASE["wife"] | {"controls": [term]}},
        "instruments": {"instruments": [*BASE["instruments"], term]},
        "factor": {"factor": term},
    }
    study = QUICK | changes[role] | {"data": {"define": {"earnings": "his_wage * his_hours"}}}
    with pytest.raises(OikometricsError) as refusal:
        in_memory(study, drawn()).sample()
    assert f'{role}: "{term}" {message}' in str(refusal.value)


def test_an_instrument_may_be_built_from_an_income_that_is_total_less_earnings():
    table = drawn().eval("total = other_income + his_wage * his_hours")
    data = {"define": {"rest": "total - his_wage * his_hours"}}
    instruments = [*BASE["instruments"], "I(rest**2)", "education_gap:his_offer"]
    study = QUICK | {"data": data, "nonlabour_income": "rest", "instruments": instruments}
    assert "I(rest**2)" in in_memory(study, table).sample()["instruments"].names


def test_nothing_of_too_few_two_earner_couples_is_published():
    report = reported(drawn(selection=True), selection=SELECTION, smallest_cell=500)
    for name in ("effects", "elasticities", "sharing_rule", "preferences", "coefficients"):
        assert report.findings.tables[name]["estimate"].isna().all(), name
    assert opening(report).startswith("The data cannot tell")


@pytest.mark.slow
def test_intervals_on_a_real_population_mostly_hold_its_elasticities():
    measures = [m for seed in range(4) for m in coverage(seed, trials.POPULATION, 2500)]
    holds = [measure.value for measure in measures if "elasticity" in measure.quantity]
    assert np.nanmean(holds) > 0.75


@pytest.mark.slow
def test_groups_with_one_truth_and_other_wages_are_not_called_different():
    assert [measure.value for measure in trials.groups(0)] == [False, True]


@pytest.mark.slow
def test_recoded_controls_change_no_effect_and_no_sentence():
    assert all(measure.value for measure in trials.recoded_controls(0, is_real=False))
