"""The leading fit's covariance, what is derived from it, and its summary."""

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from linearmodels.system import IV3SLS
from numpy.testing import assert_allclose

from oikometrics import OikometricsError, fit, load_results
from oikometrics.cli import main
from tests.designs import jackknife
from tests.helpers import QUICK, budgets, only, saved, shared_file, write_study

LINES = {**QUICK, "fits": ["linear"], "calibration": {}}
TABLE = budgets(600).assign(village=np.arange(600) // 20, w=1.0)
COST = 'exp(-coef("food", "children") / coef("food", "log(spending)"))'


@pytest.fixture(scope="module")
def results():
    derived = {"cost": COST, "percent": "100 * (cost - 1)"}
    return fit(LINES | {"derived": derived, "units": {"percent": "percent"}}, TABLE)


def test_the_covariance_across_equations_is_that_of_linearmodels(results):
    formulas = {good: f"{good} ~ 1 + children + [lx ~ li]" for good in QUICK["outcomes"]}
    table = TABLE.assign(lx=np.log(TABLE["spending"]), li=np.log(TABLE["income"]))
    peer = IV3SLS.from_formula(formulas, table).fit(method="ols", cov_type="robust")
    square = results.covariance()
    names = [name for name in square.index if name[1] != "first_stage_residual"]
    assert_allclose(square.loc[names, names], peer.cov, rtol=1e-7)
    assert len(results.tables["covariance"]) == len(square) ** 2


def test_a_derived_quantity_has_the_delta_methods_error(results):
    names = [("food", "children"), ("food", "log(spending)")]
    rows = results.tables["coefficients"].query("fit == 'linear'").set_index(["equation", "term"])
    a, b = rows.loc[names, "estimate"]
    cost = np.exp(-a / b)
    slopes = cost * np.array([-1 / b, a / b**2])
    error = np.sqrt(slopes @ results.covariance().loc[names, names].to_numpy() @ slopes)
    derived = results.tables["effects"].query("quantity == 'derived'")
    assert_allclose(derived["estimate"], [cost, 100 * (cost - 1)])
    assert_allclose(derived["std_error"], [error, 100 * error], rtol=1e-7)
    assert "Derived from the fit, cost is 1." in results.answer and " percent (" in results.answer
    assert len(results.figure("elasticities").axes[0].get_yticks()) == 2


def test_under_replicate_weights_the_covariance_is_that_of_the_refits():
    table = jackknife(TABLE, "w", "village")
    data = {"weight": "w", "replicate_weights": {"columns": "rep*", "method": "jk1"}}
    square = fit(LINES | {"data": data, "instruments": []}, table).covariance().loc["food", "food"]
    whole, *others = (
        smf.wls("food ~ children + np.log(spending)", table, weights=table[weight])
        .fit()
        .params.to_numpy()
        for weight in ["w", *table.filter(like="rep")]
    )
    gaps = np.array(others) - whole
    assert_allclose(square, 29 / 30 * gaps.T @ gaps, rtol=1e-7)


@pytest.mark.slow
def test_a_variant_that_lacks_a_coefficient_still_reports_the_rest():
    compare = {"specifications": {"bare": {"exogenous": []}}, "by": "village < 15"}
    results = fit(LINES | {"derived": {"cost": COST}, "compare": compare}, TABLE)
    rows = results.tables["comparison"].query("quantity == 'derived'").set_index("variant")
    assert rows.loc["bare", "reason"] == 'this fit has no coef("food", "children")'
    gap = only(results.tables["differences"], quantity="derived")
    assert gap["std_error"] == pytest.approx(np.hypot(*rows["std_error"].iloc[2:]))
    assert only(results.tables["tests"], fit="differences")["df"] == 2


def test_a_ratio_whose_denominator_may_be_zero_is_not_quoted():
    noise = TABLE.assign(noise=np.random.default_rng(1).standard_normal(len(TABLE)))
    derived = {"wild": '1 / coef("food", "noise")'}
    results = fit(LINES | {"exogenous": "noise", "derived": derived}, noise)
    assert "cannot tell wild: the ratio's denominator may be zero" in results.answer


@pytest.mark.parametrize(
    ("formula", "message", "needs_the_fit"),
    [
        ('coef("food", "ln(spending)")', 'nearest: coef("food", "log(spending)")', True),
        ('coef("fod", "children")', 'nearest: coef("food", "children").', True),
        ('1 / (0 * coef("food", "children"))', "it divides by zero", True),
        ('coef("food")', "give an equation and a term", False),
        ("children / 2", '"children" is not derived above', False),
        ('mean(coef("food", "children"))', "no such smooth function", False),
        ('coef("food", "children") > 0', "it has no derivative", False),
        ("1 + 2", "it uses no coefficient", False),
    ],
)
def test_a_faulty_formula_gets_one_message(tmp_path, formula, message, needs_the_fit):
    file = write_study(tmp_path, table=TABLE, base=LINES, derived={"x": formula})
    with pytest.raises(OikometricsError) as refusal:
        fit(file)
    (problem,) = refusal.value.problems
    assert problem.startswith("study.yaml: derived.x: ") and message in problem
    assert main(["check", str(file)]) == int(not needs_the_fit)


def test_the_summary_has_statsmodels_figures_and_outlives_saving(tmp_path):
    results = saved(fit(LINES | {"instruments": []}, TABLE), tmp_path)
    peer = smf.ols("food ~ children + np.log(spending)", TABLE).fit(cov_type="HC0")
    expected = peer.summary2().tables[1].loc["children"]
    lines = str(results.summary()).splitlines()
    at = lines.index("Equation: food")
    assert lines[at + 1].split() == ["coef", "std", "err", "z", "P>|z|", "[0.025", "0.975]"]
    name, *figures = lines[at + 4].split()
    assert name == "children"
    assert list(map(float, figures)) == pytest.approx(list(expected), rel=1e-3, abs=5e-5)
    opened = load_results(tmp_path)
    assert repr(opened.summary()) == str(results.summary())
    pd.testing.assert_frame_equal(opened.covariance(), results.covariance())


def test_the_word_report_and_the_paper_hold_what_the_opening_draws_on(tmp_path):
    keys = {"tables": {"include": "elasticities"}, "labels": {"food": "<Food> & \x07drink"}}
    results = saved(fit(QUICK | keys, TABLE), tmp_path)
    report = docx.Document(tmp_path / "report.docx")
    by_style = {}
    for paragraph in report.paragraphs:
        by_style.setdefault(paragraph.style.name, []).append(paragraph.text)
    assert by_style["Heading 1"] == ["The answer", "Cautions", "Methods", "Tables", "More figures"]
    assert by_style["Normal"][0] == results.record["answer"][0].replace("\x07", "")
    assert len(report.inline_shapes) == len(results.figure_names)
    names = ["descriptives", "effects", "coefficients", "tests", "first_stages", "elasticities"]
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert book.sheetnames == names and len(report.tables) == len(names)
    assert all((tmp_path / f"tables/paper_{name}.tex").exists() for name in names)
    test = only(results.tables["tests"], test="linear_form", subject="joint")
    figures = [cell.value for row in book["tests"].iter_rows() for cell in row]
    assert pytest.approx(test["statistic"]) in figures
    with pytest.raises(
        OikometricsError, match=r'no table "elasticity". Did you mean "elasticities"'
    ):
        fit(LINES | {"tables": {"include": "elasticity"}}, TABLE)


@pytest.mark.slow
def test_a_childs_cost_in_mexico():
    cost = 'exp(-coef("food", "n_children") / coef("food", "log(gasmon)"))'
    study = {"extends": shared_file("mx_child_costs.yaml"), "fits": ["linear"]}
    results = fit(study | {"derived": {"child_cost": cost}})
    row = only(results.tables["effects"], quantity="derived")
    households = results.sample().join(results.predictions())
    assert_allclose(households["scale"], row["estimate"] ** households["n_children"], rtol=1e-7)
    assert_allclose([row["estimate"], row["std_error"]], [1.090585, 0.015263], atol=6e-7)
