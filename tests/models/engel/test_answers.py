import numpy as np
import pandas as pd
import pytest

import oikometrics
from oikometrics import OikometricsError
from oikometrics.models.engel import simulation
from oikometrics.models.engel.estimation.curves import fit_curves
from oikometrics.models.engel.estimation.elasticity import Means, at_fixed_means
from oikometrics.models.engel.estimation.local import fit_local
from oikometrics.models.engel.estimation.model import Engel
from oikometrics.models.engel.reporting.figures import figures
from oikometrics.models.engel.settings import Simulation
from oikometrics.numerics.levels import Level
from tests.helpers import only, sample_of, shared_file
from validation.answers import engel as trials
from validation.studies import in_memory

LEVEL = Level(0.95)
STUDY = {"model": "engel", **simulation.TERMS, "fits": ["linear"]}
EXOGENOUS = STUDY | {"instruments": []}


def budgets(rows=600, **options):
    table = simulation.simulate(Simulation(households=rows, **options), 0)
    stream = np.random.default_rng(0)
    return table.assign(
        x=np.log(table["spending"]),
        age=stream.uniform(20, 60, rows),
        region=stream.integers(3, size=rows),
    )


def report_of(table, base=STUDY, **changes):
    return in_memory(base | changes, table).report()


def opening(table, base=STUDY, **changes):
    return " ".join(report_of(table, base, **changes).top.answer)


def test_the_opening_names_the_goods_and_starts_with_none_in_lower_case():
    assert opening(budgets()).startswith("In these budgets, food and fuel are necessities; ")
    labelled = opening(budgets(), labels={"food": "Food share", "fuel": "Fuel"})
    assert labelled.startswith("Food and Fuel are necessities; ")


def test_a_good_whose_spending_falls_is_called_inferior():
    table = budgets().assign(food=lambda t: t["food"] / t["spending"] ** 1.5)
    assert "food is an inferior good" in opening(table)
    table = budgets().assign(food=lambda t: t["age"] / t["spending"])
    assert "food is a necessity or inferior" in opening(table)


def test_one_dominant_weight_gives_no_finding_and_no_curve():
    table = budgets().assign(w=[1e6] + [1] * 599)
    report = report_of(table, data={"weight": "w"})
    assert report.top.answer[0].startswith("The data cannot tell the necessities from the luxuries")
    assert not any(panel.lines for panel in figures(report.findings)["curves"]().axes)


def test_a_good_with_few_buyers_hides_no_other_and_is_withheld_where_cells_are_small():
    table = budgets().assign(fuel=lambda t: t["fuel"] * (t.index < 6))
    changes = {"fits": ["linear", "local"], "calibration": {"draws": 0}, "smallest_cell": 20}
    report = report_of(table, **changes)
    assert "food is a necessity" in report.top.answer[0]
    assert "cannot tell the elasticity of fuel: only 6 of" in " ".join(report.top.answer)
    assert not any("disagree" in caution.text for caution in report.top.cautions)
    for name in ("elasticities", "anderson_rubin", "curves", "local_curves", "local_bins"):
        assert report.findings.rows(name, outcome="fuel").select_dtypes(float).isna().all(axis=None)
    drawn = figures(report.findings)["local_curves"]().axes[0].lines[0].get_xdata()
    assert np.sum(table["x"] <= drawn.min()) >= 20


def test_weak_instruments_point_to_the_sets_and_those_that_disagree_are_the_main_caution():
    cautions = report_of(budgets(strength=0)).top.cautions
    assert any("Anderson-Rubin" in caution.text for caution in cautions)
    table = budgets().assign(food=lambda t: t["food"] + t["age"] / 200)
    answer = opening(table, instruments=["ln(income)", "age"])
    assert "Main caution: The instruments disagree about food" in answer


def test_a_control_that_nearly_repeats_spending_is_named():
    table = budgets().assign(square=lambda t: t["x"] ** 2)
    assert "square nearly repeats spending" in opening(table, EXOGENOUS, exogenous=["square"])


def test_spending_is_drawn_in_money_also_from_an_older_release():
    findings = report_of(budgets()).findings
    findings.tables["effects"] = findings.tables["effects"].iloc[:, :6]
    panel = figures(findings)["curves"]().axes[0]
    amounts = [float(label.get_text()) for label in panel.get_xticklabels()]
    assert np.log(amounts) == pytest.approx(panel.get_xticks())


def test_tobacco_has_its_elasticity_through_the_products_with_spending():
    study = {
        "model": "engel",
        "data": {"path": str(shared_file("tobacco.dta")), "keep": ["stobacco > 0"]},
        "outcomes": ["stobacco"],
        "log_spending": "lnx",
        "exogenous": ["age", "nadults", "nkids", "nkids2", "age:lnx", "nadults:lnx"],
        "fits": ["linear"],
    }
    row = only(oikometrics.fit(study).tables["effects"], subject="stobacco")
    assert row["estimate"] == pytest.approx(0.176583, abs=1e-6)
    assert row["std_error"] == pytest.approx(0.07, abs=0.005)


@pytest.mark.parametrize(
    ("spending", "control", "define"),
    [
        ({}, "age:log(spending)", {}),
        ({}, "I(age - 40):center(log(spending))", {}),
        ({}, "both", {"both": "age * ln(spending / 12)"}),
        ({}, "age:gap", {"gap": "ln(spending)", "other": "gap", "`gap`": "other - mean(other)"}),
        ({"spending": None, "log_spending": "lnx"}, "age:log(spending)", {"lnx": "ln(spending)"}),
        ({"spending": "I(sum / age)"}, "age:log(sum / age)", {"sum": "spending * age"}),
    ],
)
def test_a_product_with_spending_moves_with_it_however_it_is_written(spending, control, define):
    table = budgets()
    terms = np.column_stack([np.ones(600), table["age"], table["x"], table["age"] * table["x"]])
    a, b, c, d = np.linalg.lstsq(terms, table["food"])[0]
    age, x = table["age"].mean(), np.quantile(table["x"], 0.9, method="inverted_cdf")
    changes = spending | {"exogenous": ["age", control], "data": {"define": define}}
    fit = fit_curves(sample_of(table, EXOGENOUS, **changes), LEVEL)
    effect = only(fit.effects, subject="food")["estimate"]
    assert effect == pytest.approx(1 + (c + d * age) / table["food"].mean())
    rich = only(fit.elasticities, fit="linear", outcome="food", percentile=90)["estimate"]
    assert rich == pytest.approx(1 + (c + d * age) / (a + b * age + (c + d * age) * x), rel=1e-3)
    curve = fit.curves.query("fit == 'linear' and outcome == 'food'")
    assert list(curve["share"]) == pytest.approx(
        list(a + b * age + (c + d * age) * curve["factor"])
    )


def test_a_square_among_the_controls_gives_the_quadratic_and_leaves_the_local_curve():
    table = budgets(form="quadratic")
    plain = sample_of(table, EXOGENOUS)
    squared = sample_of(table, EXOGENOUS, exogenous=["children", "I(log(spending)**2)"])
    expected = fit_curves(plain, LEVEL).elasticities.query("fit == 'quadratic'")
    for _, rows in fit_curves(squared, LEVEL).elasticities.groupby("fit"):
        assert list(rows["estimate"]) == pytest.approx(list(expected["estimate"]))
        assert list(rows["std_error"]) == pytest.approx(list(expected["std_error"]))
    before, after = (fit_local(sample, LEVEL, 0).elasticities for sample in (plain, squared))
    pd.testing.assert_frame_equal(before, after)


def test_no_line_is_said_to_fit_where_a_control_bends_it():
    changes = {"fits": ["local"], "calibration": {"draws": 39}, "exogenous": ["I(spending / 100)"]}
    answer = opening(budgets(), EXOGENOUS, **changes)
    assert "which the controls bend" in answer
    assert "linear" not in answer


def test_another_base_category_moves_no_curve():
    def tables(region):
        table = budgets().assign(region=region)
        sample = sample_of(table, EXOGENOUS, exogenous=["log(spending):C(region)", "C(region)"])
        local = fit_local(sample, LEVEL, 0)
        return fit_curves(sample, LEVEL).effects, local.elasticities, local.local_bins

    for before, after in zip(tables(lambda t: t.region), tables(lambda t: -t.region), strict=True):
        pd.testing.assert_frame_equal(before, after, rtol=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"exogenous": ["I(spending > 200)"]},
            r'"I\(spending > 200\)" .* cannot be differentiated',
        ),
        ({"exogenous": ["C(xtile(spending, 4))"]}, "xtile.* cannot be differentiated"),
        (
            {"exogenous": ["age:rich"], "data": {"define": {"rich": "spending > mean(spending)"}}},
            '"age:rich" is built from "spending"',
        ),
        ({"exogenous": ["age:log(spending)"]}, r'exogenous: "age:log\(spending\)" .* endogenous'),
        ({"instruments": ["sqrt(spending)"]}, r'instruments: "sqrt\(spending\)" .* endogenous'),
    ],
)
def test_a_threshold_of_spending_and_an_endogenous_control_are_refused_by_name(changes, message):
    with pytest.raises(OikometricsError, match=message):
        sample_of(budgets(), STUDY, **changes)


def test_a_group_is_evaluated_at_the_main_means():
    table = budgets()
    group = table[table["x"] + table["children"] / 5 > 5.4]
    terms = np.column_stack([np.ones(len(group)), group["children"], group["x"]])
    a, b, c = np.linalg.lstsq(terms, group["food"])[0]
    share = a + b * table["children"].mean() + c * table["x"].mean()
    fit = fit_curves(sample_of(group, EXOGENOUS), LEVEL, ["linear"], sample_of(table, EXOGENOUS))
    assert only(fit.effects, subject="food")["estimate"] == pytest.approx(1 + c / share)


def test_rich_and_poor_on_one_bent_curve_have_the_elasticity_of_the_whole():
    table = budgets()
    table["food"] = 0.3 + 0.1 * (table["x"] - 5) ** 2 + 1e-4 * table["food"]
    main = sample_of(table, STUDY)
    whole = fit_curves(main, LEVEL).effects["estimate"]
    model = Engel(main)
    assert at_fixed_means(model, model.polynomial(2), Means.of(main))[0] == pytest.approx(whole)
    for _, group in table.groupby(table["income"] > table["income"].median()):
        fit = fit_curves(sample_of(group, STUDY), LEVEL, main=main)
        assert fit.effects["estimate"][0] == pytest.approx(whole[0], abs=1e-3)


def test_neither_a_recoded_control_nor_a_lacking_category_moves_a_variant():
    def effects(data, main_data):
        table, study = budgets(), EXOGENOUS | {"exogenous": ["age", "C(region)"]}
        main = sample_of(table, study, data=main_data)
        sample = sample_of(table, study, data=data | {"keep": ["region != 1"]})
        return fit_curves(sample, LEVEL, main=main).effects

    mirrored = {"define": {"region": "2 - region"}}
    pd.testing.assert_frame_equal(effects({}, {}), effects(mirrored, mirrored))
    centred, rescaled = ({"define": {"age": text}} for text in ("age - 40", "age / 10"))
    pd.testing.assert_frame_equal(effects(centred, {}), effects(rescaled, {}))


def test_a_group_with_no_rows_on_one_side_of_the_main_mean_is_void():
    table = budgets().assign(rich=lambda t: (t["x"] > t["x"].mean() + 0.1).astype(int))
    answer = opening(table, EXOGENOUS, compare={"by": "rich"})
    assert "The data cannot tell whether the groups by rich behave differently" in answer


def test_the_trials_run_on_a_few_seeds():
    held = [m.value for seed in range(3) for m in trials.coverage(seed, "Britain", 800) if m.target]
    assert np.mean(held) > 0.8
    differ, gives_verdict = trials.british_groups(0)
    assert gives_verdict.value
    assert not differ.value
    assert all(measure.value for measure in trials.recoding(0, interacted=True))
