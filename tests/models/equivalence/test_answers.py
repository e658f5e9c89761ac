"""What the opening says of the scales, and where variants read theirs."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from oikometrics import OikometricsError, fit
from oikometrics.models.equivalence.estimation import scales
from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.fitting import estimate
from oikometrics.models.equivalence.estimation.kernel_tests import KernelTests
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.models.equivalence.reporting import answer as sentences
from oikometrics.models.equivalence.reporting.figures import figures
from oikometrics.models.equivalence.simulation import TERMS
from oikometrics.report.answers.opening import Opening
from oikometrics.report.findings import Findings
from oikometrics.survey.households import Households, describe_households
from tests.helpers import sample_of
from tests.models.equivalence.samples import SHORT, drawn, people_of
from validation.answers import equivalence as trials
from validation.answers import shared
from validation.studies import in_memory

QUICK = SHORT | {
    "bootstrap": {"replicates": 39},
    "calibration": {"draws": 0},
    "estimators": ["linear"],
}
WITH_FOUR = SHORT["households"] | {"four": {"adults": 4}}


def with_few_of_four_adults(count):
    table = drawn(600)
    return pd.concat([table.query("adults < 4"), table.query("adults == 4").head(count)])


def words_in_lead_figure(findings):
    return [text.get_text() for panel in figures(findings)["scales"]().axes for text in panel.texts]


def test_too_few_draws_do_not_hand_the_lead_to_the_estimator_with_the_fewest_tests():
    study = QUICK | {"estimators": ["ordered_probit", "linear"], "calibration": {"draws": 19}}
    answer = fit(study, drawn(300)).answer
    assert "from the ordered probit estimator" in answer and "passes" not in answer
    assert "cannot tell whether that estimator's assumptions hold" in answer
    assert "Raise calibration.draws to 59" in answer


def test_a_test_passes_only_if_enough_of_its_draws_succeeded():
    findings = in_memory(QUICK | {"calibration": {"draws": 19}}, drawn(300)).report().findings
    assert "passes its test of linearity" in " ".join(sentences.answer(Opening(findings)))
    counts = findings.tables["replicates"]
    counts.loc[counts["fit"] == "linear, under the null", "count"] = 18
    assert "18 calibration draws are too few" in " ".join(sentences.answer(Opening(findings)))


def test_a_rare_type_is_void_and_neither_quoted_nor_drawn():
    report = in_memory(QUICK | {"households": WITH_FOUR}, with_few_of_four_adults(4)).report()
    findings, answer = report.findings, " ".join(report.top.answer)
    assert list(findings.tables["effects"]["standing"]) == ["firm", "void"]
    assert findings.record["quoted"] == [("scale", "couple")]
    assert "cannot tell the scale of type four: only 4 of the rows are of type four." in answer
    assert words_in_lead_figure(findings) == ["cannot tell"]

    released = findings.tables | {"effects": findings.tables["effects"].iloc[:, :6]}
    assert not words_in_lead_figure(Findings(released, findings.record, findings.settings))


def test_a_reference_outside_the_data_voids_every_scale():
    listed = {"nobody": {"adults": 0}, "couple": {"adults": 2}}
    answer = fit(QUICK | {"households": listed}, drawn(300)).answer
    assert answer.startswith("The data cannot tell what another person costs: none of the rows")


def test_a_type_need_not_match_a_measurement_exactly():
    terms = ["adults", "age"]
    listed = {"a": {"adults": 1, "age": 40}, "b": {"adults": 1, "age": 82}}
    sample = sample_of(drawn(), SHORT, composition=terms, households=listed)
    members = describe_households(sample, terms, listed).members(sample)
    adults, ages = sample["composition"].values[members["a"]].T
    assert len(ages) > 20 and (adults == 1).all() and np.abs(ages - 40).max() < 5
    assert not members["b"].any()


def test_a_control_that_nearly_repeats_income_voids_the_scales():
    table = drawn(600).eval("proxy = log(income) + 0.05 * sin(cluster)")
    table["satisfaction"] = 20 * np.log(table["income"]) - table["adults"] + table["latent"] / 5
    answer = fit(QUICK | {"controls": ["east", "proxy"]}, table).answer
    assert "another person costs: the control proxy nearly repeats income" in answer


@pytest.mark.parametrize(
    "changes",
    [
        {"controls": ["rich"]},
        {"controls": ["east:rich"]},
        {"composition": ["rich"], "households": {"a": {"rich": 0}, "b": {"rich": 1}}},
    ],
)
def test_a_term_that_is_defined_from_income_is_refused_by_name(changes):
    with pytest.raises(OikometricsError, match='rich" is built from "income"'):
        sample_of(drawn(300), SHORT, data={"define": {"rich": "income > 3000"}}, **changes)


def test_smallest_cell_withholds_a_rare_type_and_the_ends_of_the_curves():
    table = with_few_of_four_adults(12)
    changes = {"households": WITH_FOUR, "smallest_cell": 20}
    estimators = {"estimators": ["linear", "partially_linear", "nonparametric"]}
    findings = in_memory(QUICK | changes | estimators, table).report().findings
    for name in ("scales", "scale_differences", "bandwidth_sensitivity", "curves"):
        assert findings.rows(name, household="four")["estimate"].isna().all()
        assert findings.rows(name, household="couple")["estimate"].notna().any()
    incomes = np.sort(table["income"])
    for name in ("curves", "bands"):
        shown = findings.tables[name]["income"].dropna()
        assert shown.between(incomes[19] - 1e-6, incomes[-20] + 1e-6).all()
    for draw in figures(findings).values():
        draw()


def test_an_anchored_scale_ignores_how_satisfied_a_group_is_on_the_whole():
    people, households = people_of(drawn(300), SHORT), Households(["a", "b"], np.array([[1], [2]]))
    grid = np.linspace(-1, 1, 2001)

    def log_scale(shift, anchor):
        concave = Fit(
            estimates=np.array([-0.3, 0.0]),
            grids=grid[None],
            curves=shift - np.exp(-grid)[None],
            level=-1.0,
            anchor=anchor,
            name="partially_linear",
        )
        return scales.log_scales(people, concave, households, concave.values[None])

    assert log_scale(0.3, np.nan).estimates[1] < 0.8 * log_scale(0, np.nan).estimates[1]
    for shift in (0, 0.3):
        assert_allclose(log_scale(shift, 0.0).estimates[1], -np.log(0.7), atol=1e-6)
    assert "does not extend to its income in the main sample" in log_scale(0, 1.5).notes[1]


def test_a_specification_reads_its_curves_at_the_main_samples_income():
    richer = {"data": {"keep": ["income > 2000"]}}
    yearly = {"income": "I(12 * income)"}
    compare = {"specifications": {"richer": richer, "yearly": yearly}}
    study = QUICK | {"estimators": ["partially_linear"], "bootstrap": {"replicates": 20}}
    report = in_memory(study | {"compare": compare}, drawn(800)).report()
    main, richer, yearly = (
        held.get().findings.tables["reference_incomes"].iloc[0] for held in report.variants.values()
    )
    assert richer["from_main_sample"] and richer["income"] == pytest.approx(main["income"])
    assert not yearly["from_main_sample"] and yearly["income"] == pytest.approx(12 * main["income"])
    assert "income in the main sample" in " ".join(report.variants["richer"].get().top.answer)


@pytest.mark.slow
def test_groups_lead_with_the_estimator_that_the_whole_sample_chooses():
    table = drawn(3000, errors="skewed").eval("few = cluster < 120")
    study = QUICK | {"estimators": ["ordered_probit", "linear"], "compare": {"by": "few"}}
    report = in_memory(study, table).report()
    alone = in_memory(study | {"compare": {}}, table.query("few")).report()
    assert alone.findings.headline.fit == "ordered_probit"
    assert {held.get().findings.headline.fit for held in report.variants.values()} == {"linear"}


@pytest.mark.slow
def test_firm_scales_hold_the_populations_value():
    study = QUICK | {"data": {"simulate": {"households": 5000}}}
    measures = [measure for seed in range(12) for measure in shared.coverage(seed, study, 800)]
    holds = [measure.value for measure in measures if "where firm" in measure.quantity]
    assert len(holds) == 12 and sum(holds) >= 10


@pytest.mark.slow
def test_a_richer_group_with_the_same_curve_is_not_called_different():
    differ, has_verdict = trials.groups(0, "partially_linear", curvature=-0.5)
    assert has_verdict.value and not differ.value


@pytest.mark.slow
def test_recoded_controls_change_no_scale_and_no_sentence():
    assert all(measure.value for measure in trials.simulated_recoding(0, "ordered_probit", 500))


def test_fan_and_lis_statistic_ignores_the_base_category_and_the_origin_of_a_square():
    table = drawn(300).eval("kind = cluster % 3")
    found = []
    for years, origin in (("age", "kind"), ("(45 - age) / 10", "mod(kind + 1, 3)")):
        study = {"model": "equivalence", **TERMS, "controls": ["y", "I(y**2)", "east", "C(o)"]}
        study["data"] = {"define": {"y": years, "o": origin}}
        people = arrange(in_memory(study, table).sample())
        tests = KernelTests(people, estimate("partially_linear", people, Setup(0.2))).observed()
        found.append([test.statistic for test in tests])
    assert found[0] == pytest.approx(found[1], rel=1e-6)


@pytest.mark.slow
def test_implicates_pool_the_curves_bands_and_lead_with_one_estimator():
    table = drawn(400).eval("first = income").eval("second = income * exp(sin(cluster) / 5)")
    data = {"implicates": {"income": ["first", "second"]}}
    study = QUICK | {"estimators": ["linear", "partially_linear"], "data": data}
    findings = in_memory(study, table.drop(columns="income")).report().findings
    leading = findings.rows("scales", fit=findings.headline.fit, household="couple")
    assert_allclose(findings.tables["effects"]["estimate"], leading["estimate"], equal_nan=False)
    assert (findings.tables["bands"].eval("uniform_lower < estimate < uniform_upper")).all()
