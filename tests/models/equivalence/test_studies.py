import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from oikometrics import OikometricsError, fit
from oikometrics.models.equivalence.estimation.conventional import conventional_scales
from oikometrics.models.equivalence.estimation.names import FIT_NAMES
from oikometrics.models.equivalence.reporting.verdict import Verdict, assumptions
from oikometrics.report.findings import Findings
from oikometrics.study.settings import Settings
from oikometrics.survey.households import describe_households
from tests.helpers import chain_of, only, sample_of, saved, shared_file, write_study
from tests.models.equivalence.samples import BASE, SHORT, drawn

QUICK = {"bootstrap": {"replicates": 20}, "calibration": {"draws": 0}, "estimators": ["linear"]}
WORDS = ["not at all", "More or less", "satisfied", "very"]


def in_words(rows=300):
    table = drawn(rows).eval("code = (satisfaction > 4) * 1 + (satisfaction > 7) * 2")
    return table.assign(satisfaction=np.array(WORDS)[table["code"]])


def check_gss_reference_values(tables):
    assert tables["sample_flow"]["rows"].iloc[-1] == 5274
    for term, value in {"log(realinc)": 0.377155, "log(hompop)": -0.120138}.items():
        assert only(tables["coefficients"], fit="ordered_probit", term=term)[
            "estimate"
        ] == pytest.approx(value, abs=1e-6)
    assert only(tables["fits"], fit="ordered_probit")["criterion"] == pytest.approx(
        -5272.53816, abs=1e-5
    )
    for household, value in {"two": 1.24706, "four": 1.55517}.items():
        assert only(tables["scales"], fit="ordered_probit", household=household)[
            "estimate"
        ] == pytest.approx(value, abs=1e-5)


@pytest.mark.slow
def test_gss_satisfaction_gives_every_scale_an_interval(tmp_path):
    draws = {"bootstrap": {"replicates": 20}, "calibration": {"draws": 19}}
    study = {"extends": shared_file("gss_satisfaction.yaml"), **draws}
    results = saved(fit(study), tmp_path / "results")
    check_gss_reference_values(results.tables)
    scales = results.tables["scales"].query("household != 'single'")
    assert list(scales["fit"].unique()) == list(FIT_NAMES)
    assert (scales["std_error"] > 0).all()
    assert results.tables["tests"].query("test != 'income_effect'")["p_bootstrap"].notna().all()


@pytest.mark.full
def test_gss_satisfaction_at_full_size_warns_of_its_wide_intervals():
    results = fit(shared_file("gss_satisfaction.yaml"))
    assert any("weakly identified" in caution for caution in results.cautions)


def test_the_ordered_probit_gives_the_reference_values_from_answers_in_words(tmp_path):
    study = {
        "extends": shared_file("gss_satisfaction.yaml"),
        **QUICK,
        "estimators": ["ordered_probit"],
        "satisfaction": "satfin",
        "levels": ["Not at all Sat", "More or Less", "Satisfied"],
    }
    check_gss_reference_values(saved(fit(study), tmp_path / "results").tables)


def test_a_level_that_nobody_chose_is_ordinary():
    table = in_words()
    assert_array_equal(
        sample_of(table, BASE, levels=WORDS)["satisfaction"].values,
        sample_of(table, BASE, satisfaction="code")["satisfaction"].values,
    )


def test_levels_can_reverse_numeric_answers_and_income_of_zero_is_counted():
    table = in_words()
    table.loc[:2, "income"] = [0, -5, 0]
    plain, turned = (
        sample_of(table, BASE, satisfaction="code", **more)
        for more in ({}, {"levels": [3, 2, 1, 0]})
    )
    assert_array_equal(turned["satisfaction"].values, 3 - plain["satisfaction"].values)
    assert plain.flow[1][:2] == ("income is zero or less", 297)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, 'holds text, which has no order: "More or less", "not at all", "very"'),
        ({"levels": WORDS[:3]}, '"very" in row \\d+, which is not among the levels'),
        (
            {"satisfaction": "code", "data": {"keep": "code == 1"}},
            "every row gives the same answer",
        ),
        ({"households": {"a": {"adults": 1}, "b": {}}}, 'households.b: it does not set "adults"'),
        ({"households": {"a": {"adults": 1}, "b": {"adult": 2}}}, 'Did you mean "adults"'),
        ({"households": {"a": {"adults": 1}}}, "List the reference and then"),
        ({"controls": ["adults:east"]}, "also in composition"),
        ({"composition": ["center(adults)"]}, "depends on the whole sample"),
        (
            {"estimators": ["linear"], "bandwidths": {"single_index": 0.1}},
            "not among the estimators",
        ),
        ({"bandwidths": {"single_index": 0}}, "greater than 0"),
        ({"controls": ["I(log(income)**2)"]}, "also among the other terms"),
        ({"income": "log(income)"}, "Give income itself"),
        ({"levels": [*WORDS, "Very"]}, "List each once"),
    ],
)
def test_bad_input_gets_one_message(changes, message):
    with pytest.raises(OikometricsError, match=message) as refusal:
        sample_of(in_words(), SHORT, **changes)
    assert len(refusal.value.problems) == 1


def test_a_bandwidth_in_money_is_refused():
    changes = {**QUICK, "estimators": ["nonparametric"], "bandwidths": {"nonparametric": 500}}
    with pytest.raises(OikometricsError, match="in log income, not in money"):
        fit(SHORT | changes, drawn(300))


def test_households_are_coded_as_the_sample_is():
    table = drawn().assign(
        kind=lambda rows: np.array(["flat", "farm", "house"])[rows["cluster"] % 3]
    )
    terms = ["C(kind)", "log(size)", "C(kind):log(size)"]
    listed = {"a": {"kind": "house", "size": np.e}, "b": {"kind": "farm", "size": 1.0}}
    sample = sample_of(table, BASE, composition=terms, households=listed)
    assert describe_households(sample, terms, listed).terms.tolist() == [[0, 1, 1, 0, 1], [0] * 5]
    for values, message in [
        ({"kind": "barn", "size": 2}, 'no row of the sample has kind = "barn"'),
        ({"kind": "flat", "size": 0}, "has no value"),
        ({"kind": "flat", "size": "two"}, "must be a number"),
    ]:
        with pytest.raises(OikometricsError, match=message):
            describe_households(sample, terms, {"c": values})


def test_a_household_may_say_yes_or_no_as_the_data_does():
    table = drawn().assign(wed=lambda rows: np.where(rows["adults"] > 1, "Yes", "No"))
    listed = {"a": {"wed": "no"}, "b": {"wed": "Yes"}}
    for terms in (["wed"], ["C(wed)"]):
        sample = sample_of(table, BASE, composition=terms, households=listed)
        assert describe_households(sample, terms, listed).terms.tolist() == [[0], [1]]


def test_conventional_scales():
    listed = {"a": {"adults": 1.0, "kids": 0.0}, "b": {"adults": 2.0, "kids": 2.0}}
    terms = ["adults", "kids"]
    assert conventional_scales(terms, listed, terms).iloc[1].tolist() == [
        "b",
        2.0,
        pytest.approx(2.1),
    ]
    assert conventional_scales(terms, listed, []).iloc[1, 1:].isna().all()


def test_the_report_says_first_that_scales_mean_nothing_without_an_effect_of_income(tmp_path):
    table = drawn(300).eval("satisfaction = -satisfaction")
    changes = {
        **QUICK,
        "estimators": ["linear", "single_index", "smoothed_max_score", "nonparametric"],
    }
    listed = {**SHORT["households"], "commune": {"adults": 9}}
    results = saved(fit(SHORT | changes | {"households": listed}, table), tmp_path / "results")
    assert results.answer.startswith("The data cannot tell what another person costs: satisf")
    scales = results.tables["scales"].query("household != 'single'")
    assert scales["estimate"].isna().all() and (scales["note"] != "").all()
    assert "has 0 such households" in only(scales, fit="nonparametric", household="commune")["note"]
    for phrase in ("maximum score fit failed", "link would fall", "commune, which is outside the"):
        assert any(phrase in caution for caution in results.cautions)


def test_the_answer_names_each_assumption_that_fails_bonferronis_rule():
    tests = pd.DataFrame(
        [
            ("ordered_probit", "normality", 0.01),
            ("ordered_probit", "heteroscedasticity", 0.03),
            ("ordered_probit", "linearity", 0.005),
            ("linear", "linearity", 0.06),
            ("single_index", "fan_li", 0.03),
        ],
        columns=["fit", "test", "p_bootstrap"],
    ).assign(subject="joint", note="", statistic=1.0, p_value=0.0)
    settings = Settings(model="equivalence", data={"example": "x"})
    fits = tests.drop_duplicates("fit")
    draws = fits.assign(fit=fits["fit"] + ", under the null", outcome="succeeded", count=199)
    findings = Findings({"tests": tests, "fits": fits, "replicates": draws}, {}, settings)
    rejected, standing = assumptions(Verdict(findings))
    assert rejected.endswith(
        ": ordered probit (normal errors, linear in log income); single index (form of the mean)."
    )
    assert standing.startswith("It does not reject the linear fit")


def test_another_household_redoes_only_the_nonparametric_fit_and_the_scales(tmp_path):
    def jobs(**changes):
        file = write_study(tmp_path, base=SHORT, data={"simulate": {}}, **changes)
        return {job.file for job in chain_of(file).jobs.values()}

    redone = jobs(households={**SHORT["households"], "three": {"adults": 3}}) - jobs()
    assert {file.split("/")[2] for file in redone if "report" not in file} == {
        "households",
        "fit",
        "bootstrap",
        "scales",
    }
    assert all(
        "nonparametric" in file for file in redone if "/fit/" in file or "/bootstrap/" in file
    )
