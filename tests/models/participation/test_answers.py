from functools import cache

import numpy as np
import pytest
import statsmodels.api as sm

from oikometrics import OikometricsError
from oikometrics.models.participation.estimation import steps
from oikometrics.models.participation.estimation.elasticities import responses
from oikometrics.models.participation.estimation.points import Points, main_points
from oikometrics.models.participation.estimation.preferences import preferences
from oikometrics.models.participation.estimation.strength import instrument_strength
from oikometrics.models.participation.reporting.answer import answer
from oikometrics.models.participation.reporting.figures import figures
from oikometrics.models.participation.reporting.verdict import Verdict
from oikometrics.report.answers.opening import Opening
from oikometrics.report.findings import Findings
from tests.helpers import only
from tests.models.participation.samples import BASE, drawn, women_of
from validation.answers import participation as trials
from validation.studies import in_memory

QUICK = BASE | {"links": ["probit"], "bootstrap": {"replicates": 39}, "calibration": {"draws": 0}}
TIME = 8760


def report_of(table, **changes):
    return in_memory(QUICK | changes, table).report()


def paired():
    return drawn().assign(pair=lambda rows: rows.index // 2)


@cache
def clustered_report():
    return report_of(paired(), data={"cluster": "pair"})


def responses_at(women, main=None):
    estimates = steps.three_steps(women)
    points = main_points(women, main, True, [], TIME) if main else Points.of(women, estimates)
    return responses(points, preferences(women, estimates, TIME), TIME)


def test_the_opening_says_what_each_percentage_is_of():
    report = clustered_report()
    rate, entry, _, slope = report.findings.tables["effects"]["estimate"]
    assert slope == pytest.approx(rate * entry, rel=0.01)
    opening = " ".join(report.top.answer)
    assert f"the number who work would rise by {entry:.2f}% (95% interval" in opening
    assert f"the participation rate by {slope:.2f} percentage points" in opening
    assert report.findings.record["quoted"][0][0] == "participation_elasticity"


def opening_with(row, **figures):
    fitted = clustered_report().findings
    effects = fitted.tables["effects"].copy()
    effects.loc[row, list(figures)] = list(figures.values())
    findings = Findings(fitted.tables | {"effects": effects}, fitted.record, fitted.settings)
    return " ".join(answer(Opening(findings)))


def test_an_unclear_response_comes_with_the_sizes_that_are_ruled_out():
    opening = opening_with(1, estimate=0.2, std_error=0.3, lower=-0.4, upper=0.76)
    assert opening.startswith("There is no clear evidence that wages change how many women work.")
    assert "rules out a change of more than 0.8%." in opening


@pytest.mark.parametrize(
    ("row", "quoted", "left_out"),
    [(1, "% more hours", "how many more women"), (2, "work would rise by", "how workers' hours")],
)
def test_one_void_response_does_not_hide_the_other(row, quoted, left_out):
    opening = opening_with(row, standing="void", reason="of some flaw")
    assert quoted in opening
    assert f". The data cannot tell {left_out}" in opening


def test_hours_and_the_wage_equation_count_only_workers():
    report, workers = clustered_report(), paired().query("hours > 0")
    rows, clusters = len(workers), workers["pair"].nunique()
    effects = report.findings.tables["effects"]
    assert list(effects["rows"]) == [1500, 1500, rows, 1500]
    assert list(effects["clusters"]) == [750, 750, clusters, 750]
    table = next(table for table in report.paper if table.name == "coefficients")
    foot = {row[0].text: [cell.text for cell in row[1:]] for row in table.foot}
    assert foot["Observations"] == ["1,500", str(rows), "1,500"]
    assert foot["Clusters"] == ["750", str(clusters), "750"]
    assert table.header[2] == "Log wage"
    assert report.findings.name("wage") == "wage"


def test_only_the_rate_depends_on_who():
    described = clustered_report().findings.record["effects"]
    assert [about["quantity"] for about in described if about["depends_on_who"]] == [
        "participation_rate"
    ]


@pytest.mark.parametrize(
    ("smallest", "sentence"),
    [
        (0.3, "None of 9 specification tests rejects the probit model (smallest p = 0.30)."),
        (0.02, "Taken together, 9 specification tests do not reject the probit model (p = 0.18)"),
        (0.002, "Specification tests reject the probit model (p = 0.018)"),
    ],
)
def test_the_verdict_never_gives_a_capped_p_value(smallest, sentence):
    fitted = clustered_report().findings
    tests = fitted.tables["tests"].assign(p_value=0.9)
    tests.loc[tests["test"] == "variance_ratio", "p_value"] = smallest
    findings = Findings(fitted.tables | {"tests": tests}, fitted.record, fitted.settings)
    assert Verdict(findings, "probit").sentence(Opening(findings)).startswith(sentence)


def test_tests_that_could_not_have_failed_give_no_verdict():
    report = report_of(drawn(), calibration={"draws": 3})
    assert "The data cannot tell whether the probit model fits" in " ".join(report.top.answer)
    assert not report.findings.headline.verdict


def test_a_weak_instrument_voids_the_responses_but_not_the_rate():
    table = drawn().assign(noise=np.random.default_rng(0).normal(size=1500))
    report = report_of(table, wage_terms=["age", "noise"], marginal_tax=None)
    assert list(report.findings.tables["effects"]["standing"]) == ["firm", "void", "void", "void"]
    lead, *rest = report.top.answer
    assert lead.startswith("The data cannot tell how women's work responds to wages: the instr")
    assert rest == ["In this sample, 54.3% of the women work."]


def test_with_one_instrument_f_is_its_squared_t_in_the_wage_equation():
    women = women_of(drawn(), wage_terms=["age", "schooling"], marginal_tax=None)
    estimates = steps.three_steps(women)
    regressors = steps.wage_regressors(women, estimates.reduced).values
    peer = sm.OLS(women.log_wage[women.works], regressors[women.works])
    strength = instrument_strength(women, estimates).iloc[0]
    assert strength["classical_f"] == pytest.approx(peer.fit().tvalues[2] ** 2)
    assert strength["robust_f"] == pytest.approx(peer.fit(cov_type="HC0").tvalues[2] ** 2)


def test_groups_with_one_truth_agree_only_at_the_main_samples_women():
    table = drawn(40_000)
    main = women_of(table).sample
    is_rich = table["consumption_at_zero"] > table["consumption_at_zero"].median()
    has_small_child = table["infants"] + table["toddlers"] > 0
    groups = [women_of(table[is_rich | has_small_child]), women_of(table[~is_rich])]
    own, common = ([responses_at(group, at) for group in groups] for at in (None, main))
    assert own[0][0] > 1.25 * own[1][0]
    assert common[0] == pytest.approx(common[1], rel=0.1)


def test_a_groups_level_of_wages_does_not_move_its_response_of_participation():
    table = drawn()
    main, part = women_of(table).sample, table[:900]
    plain, better_paid = (
        responses_at(women_of(part.assign(wage=level * part["wage"])), main) for level in (1, 1.5)
    )
    assert better_paid == pytest.approx(plain, rel=1e-6)


def test_a_term_of_beta_may_be_centred_within_each_group():
    table = drawn()
    plain, centred = (
        responses_at(
            women_of(table[table["age"] < 0.3], beta_terms=[term]),
            women_of(table, beta_terms=[term]).sample,
        )
        for term in ("age", "scale(age)")
    )
    assert centred == pytest.approx(plain, rel=1e-6)


def test_a_variant_keeps_its_own_women_if_they_are_the_same_or_it_has_other_terms():
    table = drawn()
    main = women_of(table).sample
    fewer_terms, more_terms = {"taste_terms": ["age"]}, {"taste_terms": ["age", "suburb"]}
    assert main_points(women_of(table, **fewer_terms), main, False, [], TIME) is None
    assert main_points(women_of(table[:900], **more_terms), main, False, [], TIME) is None
    assert main_points(women_of(table[:900], **fewer_terms), main, False, [], TIME)


def test_a_specification_with_other_rows_says_where_it_is_evaluated():
    younger = {"young": {"data": {"keep": ["age < 0.3"]}}}
    report = report_of(drawn(), compare={"specifications": younger})
    answers = report.findings.tables["variants"].set_index("variant")["answer"]
    assert "If the main sample's women had the preferences fitted here" in answers["young"]
    assert "main sample" not in answers["main"]
    table = drawn()
    expected = responses_at(women_of(table[table["age"] < 0.3]), women_of(table).sample)
    estimates = report.findings.rows("comparison", variant="young")["estimate"]
    assert list(estimates[1:]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("role", "term"),
    [
        ("taste_terms", "age:log(consumption_at_zero)"),
        ("taste_terms", "consumption_at_zero"),
        ("taste_terms", "hours"),
        ("taste_terms", "log(consumption)"),
        ("beta_terms", "rich"),
        ("wage_terms", "full_time"),
        ("wage_terms", "wage"),
        ("heteroscedastic", "full_time"),
    ],
)
def test_a_term_built_from_the_budget_is_refused_by_name(role, term):
    define = {"rich": "consumption_at_zero > 50000", "full_time": "hours > 1800"}
    terms = term if role == "heteroscedastic" else ["schooling", term]
    with pytest.raises(OikometricsError, match=f'{role}: ".*" is (built from|also)') as refusal:
        women_of(drawn(300), data={"define": define}, **{role: terms})
    assert f'"{term}"' in str(refusal.value)


def test_groups_tests_and_variances_may_be_built_from_other_income():
    define = {"rich": "consumption_at_zero > 50000", "full_time": "hours > 1800"}
    roles = {"groups": "full_time", "test_terms": ["rich"], "heteroscedastic": "rich"}
    assert women_of(drawn(300), data={"define": define}, **roles).dummy.any()


def test_smallest_cell_blanks_what_rests_on_few_workers():
    table = drawn()
    workers, others = table.index[table["hours"] > 0], table.index[table["hours"] == 0]
    table["rare"] = table.index.isin([*workers[:20], *others[:60]])
    wage_terms = [*BASE["wage_terms"], "rare"]
    findings = report_of(table, smallest_cell=50, groups="rare", wage_terms=wage_terms).findings
    known = findings.tables["elasticities"].groupby("group")["estimate"].count()
    assert known.to_dict() == {"all workers": 25, "rare = 0": 25, "rare = 1": 0}
    rare = findings.rows("coefficients", term="rare").set_index("equation")["estimate"]
    assert rare.isna().to_dict() == {"reduced_form": False, "wage": True}
    assert only(findings.tables["plausibility"], fit="probit").isna()["most_hours_over_time"]
    assert findings.tables["supply_curves"]["hours"].isna().to_numpy()[[0, 20, 40]].tolist() == [
        True,
        False,
        True,
    ]
    assert figures(findings)["supply_curves"]().axes[0].lines


def test_the_lead_figure_is_redrawn_from_effects_without_a_standing():
    fitted = clustered_report().findings
    released = fitted.tables["effects"].iloc[:3, :6]
    findings = Findings(fitted.tables | {"effects": released}, fitted.record, fitted.settings)
    points = figures(findings)["effects"]().axes[0].lines[-1]
    assert list(points.get_xdata()) == list(released["estimate"][1:])


@pytest.mark.slow
def test_intervals_hold_the_values_of_a_real_population():
    measures = [measure for seed in range(5) for measure in trials.wives_as_population(seed)]
    holds = [measure.value for measure in measures if measure.target]
    assert len(holds) == 20
    assert np.nansum(holds) >= 15


@pytest.mark.slow
def test_groups_with_one_truth_and_other_wages_are_not_called_different():
    differ, gives_verdict = trials.groups_by_wage_and_income(0, 2000)
    assert gives_verdict.value
    assert not differ.value


def test_recoding_the_terms_changes_no_effect_and_no_sentence():
    assert [measure.value for measure in trials.recoded_terms(0)] == [True, True]
