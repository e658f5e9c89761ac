"""Instruments, censoring, scaling, EASI and welfare, against R, print and a plain version."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import oikometrics
from oikometrics import OikometricsError
from oikometrics.models.demand.estimation.applied import Influence, demand_of, fit_applied
from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.evaluation import evaluate, own_elasticity_slopes
from oikometrics.models.demand.estimation.fitting import estimate
from oikometrics.models.demand.estimation.policy import policy
from oikometrics.models.demand.estimation.summary import Summary
from oikometrics.models.demand.estimation.systems.costs import log_costs
from oikometrics.models.demand.estimation.two_steps import TwoSteps
from oikometrics.models.demand.estimation.unit_values import unit_values
from oikometrics.models.demand.reporting.cautions import warnings
from oikometrics.models.demand.settings import ModelSettings
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.report.cautions import ranked
from tests.designs import jackknife
from tests.helpers import only, sample_of, saved, shared_file, text_of
from validation.economy import GOODS, Economy

HIX = ["foodh", "foodr", "rent", "oper", "furn", "cloth", "tranop", "recr", "pers"]
FILES = {
    "food": (
        "blanciforti86.csv.gz",
        {"expenditure": "xFood", "alpha0": 0, "systems": "aids"},
        [{"share": f"wFood{at}", "price": f"pFood{at}"} for at in range(1, 5)],
    ),
    "poi": (
        "us_food_1987.csv",
        {"expenditure": "expfd", "systems": "quaids"},
        [{"share": f"w{at}", "price": f"p{at}"} for at in range(1, 5)],
    ),
    "mexico": (
        "mexico_food.csv.gz",
        {"log_expenditure": "lnw"},
        [{"share": f"s{at}", "log_price": f"lnp{at}"} for at in range(1, 7)],
    ),
    "hix": (
        "hixdata.csv.gz",
        {
            "log_expenditure": "log_y",
            "systems": "easi",
            "demographics": ["age", "hsex", "carown", "time", "tran"],
        },
        [{"share": f"s{good}", "log_price": f"p{good}"} for good in HIX],
    ),
}
CASES = {
    "food_cf_ml": {"instruments": "log(xAgg / population3)"},
    "poi_quaids_alpha0_2": {"alpha0": 2},
    "poi_ray": {"alpha0": 10, "scaling": ["nkids", "rural"], "starts": 4},
    "mexico_ray": {"systems": "quaids", "alpha0": 1, "scaling": "I(1 / size - 1)"},
    "mexico_sy_aids": {
        "systems": "aids",
        "alpha0": 0,
        "censoring": True,
        "demographics": ["age", "size", "sex", "educ"],
    },
    "hix_easi": {},
    "hix_easi_full": {"easi": {"powers": 5, "interactions": ["zy", "py", "pz"]}},
}


def fitted(table, study, **changes):
    study = {"model": "demand", "starts": 0, **study, **changes}
    chosen = ModelSettings.model_validate(study | {"data": {"path": "x"}})
    budgets, (own,) = arrange(sample_of(table, study)), chosen.applied or chosen.grid
    if chosen.applied:
        return (
            budgets,
            chosen,
            fit_applied(budgets, own, chosen.options(), chosen.starts_of(own), 0),
        )
    model = demand_of(budgets, own, chosen.options())
    return budgets, chosen, evaluate(model, estimate(model, [], 0, 0))


def real(case):
    file, study, goods = FILES[case.split("_")[0]]
    goods = {str(at): good for at, good in enumerate(goods, 1)}
    return fitted(shared_file(file), study | {"goods": goods} | CASES[case])


def reference(case, source="plain"):
    table = pd.read_csv(shared_file(f"demand_values_{source}.csv"))
    return table[table["case"] == case].set_index("term")


def scenario(budgets, chosen, fit, **ratios):
    summary = Summary(fit.specifications.assign(best=True), *[None] * 7)
    return policy(budgets, [fit], summary, chosen.options(), {"change": ratios})


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, marks=[pytest.mark.slow] * case.endswith(("ray", "full")))
        for case in CASES
    ],
)
def test_elasticities_are_the_plain_versions(case, monkeypatch):
    # The plain version's errors leave out how the second step's slopes move with the probits.
    monkeypatch.setattr(TwoSteps, "_by_index", lambda _model, slopes, _at: 0 * slopes)
    budgets, chosen, fit = real(case)
    expected, rows = reference(case), fit.elasticities
    assert len(rows)
    names = (
        rows["kind"].replace("income", "spending") + "_" + rows["good"] + "_" + rows["price"]
    ).str.rstrip("_")
    assert_allclose(rows["estimate"], expected["estimate"][names], atol=2e-5)
    # The plain version's bread is Gauss and Newton's, where the likelihood's is the Hessian.
    assert_allclose(
        rows["std_error"], expected["se_robust"][names], rtol=0.04 if chosen.grid else 1e-3
    )
    if "loglik" in expected.index:
        assert fit.loglik == pytest.approx(expected["estimate"]["loglik"], abs=1e-3)
    if case == "poi_ray":
        assert fit.runner_up == pytest.approx(13098.9655, abs=1e-3)
    if case == "poi_quaids_alpha0_2":
        # The reference is for households that have their fitted shares.
        model = demand_of(budgets, fit.specification, chosen.options())
        typical = replace(budgets, shares=model.responses(fit.parameters, budgets.points).shares)
        costs = log_costs(model.system, fit.coefficients, typical, np.log([1.2, 1, 1, 1]))
        (needed, worth), spending = np.exp(costs), np.exp(budgets.points.log_spending)
        means = np.mean([needed - spending, spending - worth, needed / spending], axis=1)
        assert_allclose(means, expected.filter(like="meat_up", axis=0)["estimate"], rtol=1e-6)
    if case.startswith("hix"):
        found = scenario(budgets, chosen, fit, **{"3": 1.15}).welfare["estimate"]
        cv, ev, first_order = expected.filter(like="rent_up", axis=0)["estimate"]
        assert (found[3] - 1, found[0]) == pytest.approx((cv, first_order), rel=1e-6)
        worth = demand_of(budgets, fit.specification, chosen.options()).log_costs(
            fit.parameters, np.log(np.where(np.arange(9) == 2, 1.15, 1))
        )[1]
        assert -np.expm1(worth - budgets.points.log_spending).mean() == pytest.approx(ev, rel=1e-6)


def test_easi_has_rs_coefficients():
    rows, expected = real("hix_easi")[2].coefficient_rows, reference("hix_easi", "outside")
    own = rows[(rows["equation"] != "9") & (rows["term"] != "price[9]")]
    assert_allclose(np.sort(own["estimate"]), np.sort(expected["estimate"]), atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "economy", [Economy(censored=True), Economy(censored=True, endogenous=True)]
)
def test_the_variance_through_the_first_steps_is_the_bootstraps(economy):
    budgets, chosen, fit = fitted(economy.draw(2000, 0), economy.study())
    drawn = []
    for at in range(150):
        own = budgets.reweighted(budgets.sampling.resample(random_stream(0, "", at)))
        again = fit_applied(own, fit.specification, chosen.options(), 0, 0)
        drawn.append(again.elasticities["estimate"])
    ratios = fit.elasticities["std_error"] / np.std(drawn, axis=0)
    assert ratios.between(0.8, 1.2).all()
    assert ratios.mean() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("economy", [Economy(True, True), Economy(endogenous=True, easi=True)])
def test_a_simulated_truth_is_recovered(economy):
    budgets, chosen, fit = fitted(economy.draw(20_000, 1), economy.study())
    at, rows = (
        budgets.means,
        fit.elasticities.query("kind == 'income' or (kind == 'marshallian' and good == price)"),
    )
    true = economy.elasticities(at.log_prices[:, 0], at.log_spending[0], at.demographics[0, 0])
    assert ((rows["estimate"] - true).abs() < 3.5 * rows["std_error"]).all()
    assert rows["std_error"].max() < 0.04
    model = demand_of(budgets, fit.specification, chosen.options())
    scores = Influence(model, fit).on(own_elasticity_slopes(model, fit, at))
    assert_allclose(np.linalg.norm(scores, axis=0), rows["std_error"], rtol=1e-6)


@pytest.mark.parametrize("economy", [Economy(True, True), Economy(easi=True)])
def test_a_jackknife_of_every_step_agrees_with_the_clustered_sandwich(economy):
    table = jackknife(economy.draw(3000, 0).assign(w=1.0, psu=np.arange(3000) % 20), "w", "psu")
    replicated = {"replicate_weights": {"columns": "rep*", "method": "jk1"}}
    first, second = (
        fitted(table, economy.study(), data=data)[2].elasticities
        for data in (replicated, {"cluster": "psu", "lonely": "adjust"})
    )
    assert_allclose(first["std_error"], second["std_error"], rtol=0.1)


def test_censored_scores_predict_a_refit_even_if_the_shares_have_another_form():
    economy = Economy(censored=True)
    table = economy.draw(1500, 0)
    bend = 0.25 * (table["drinks"] > 0) * table["x"] ** 2
    table = table.assign(drinks=table["drinks"] + bend, staples=1 - table["drinks"] - bend)
    # With one equation, the errors' covariance has no say in the fit.
    goods = {good: economy.study()["goods"][good] for good in ("drinks", "staples")}
    budgets, chosen, fit = fitted(table, economy.study(), goods=goods)
    model = demand_of(budgets, fit.specification, chosen.options())
    scores = Influence(model, fit).on(np.eye(len(fit.parameters)))[:, : model.width]
    push = 0.01 * (table["drinks"] > 0).to_numpy()
    moved = budgets.reweighted(replace(budgets.sampling, weights=1 + push))
    refit = fit_applied(moved, fit.specification, chosen.options(), 0, 0)
    change = refit.coefficients - fit.coefficients
    assert np.linalg.norm(push @ scores - change) < 0.1 * np.linalg.norm(change)


@pytest.mark.parametrize(
    "changes",
    [
        {"systems": "quaids", "alpha0": 0},
        {"systems": "minflex", "demographics": []},
        {"systems": "quaids", "scaling": "children", "demographics": [], "instruments": "income"},
        {"easi": {"interactions": ["zy", "py", "pz"]}},
    ],
)
def test_uniform_inflation_returns_itself_and_a_small_tax_costs_its_share(changes):
    economy = Economy(easi=True)
    found = fitted(economy.draw(600, 0), economy.study(), **changes)
    spending = np.exp(found[0].points.log_spending).mean()
    welfare = scenario(*found, **dict.fromkeys(GOODS, 1.3)).welfare
    assert_allclose(welfare["estimate"], [0.3, 0.3 * spending, spending * 0.3 / 1.3, 1.3])
    assert welfare["std_error"][3] < 1e-8
    small = scenario(*found, meat=1.0001)
    assert small.welfare["estimate"][3] - 1 == pytest.approx(small.welfare["estimate"][0], rel=0.01)
    by_meat = found[2].elasticities.query("kind == 'marshallian' and price == 'meat'")
    assert_allclose(100 * small.scenario_demand["estimate"], by_meat["estimate"], atol=1e-3)


def test_the_numerical_cost_function_is_the_closed_form():
    from types import SimpleNamespace

    budgets, chosen, fit = fitted(Economy().draw(300, 0), Economy().study(), systems="quaids")
    system, change = (
        demand_of(budgets, fit.specification, chosen.options()).system,
        np.log([1.5, 0.8, 1, 1.2]),
    )
    exact, summed = (
        log_costs(own, fit.coefficients, budgets, change)
        for own in (system, SimpleNamespace(shares=system.shares))
    )
    assert_allclose(summed, exact, atol=1e-8)


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.floats(-5, 5))
def test_centred_prices_make_units_and_row_order_immaterial(seed, log_unit):
    economy = Economy(True, True)
    table = economy.draw(800, seed)
    other = table.sample(frac=1, random_state=seed).assign(
        meat_price=lambda t: t["meat_price"] + log_unit
    )
    first, second = (
        fitted(own, economy.study(), centre_prices=True)[2].elasticities for own in (table, other)
    )
    pd.testing.assert_frame_equal(first, second, rtol=1e-4, atol=1e-5)


def test_a_groups_elasticities_are_at_its_own_means():
    table = Economy().draw(500, 0).assign(kind=lambda t: np.where(t["x"] > 0, "rich", "poor"))
    budgets, chosen, fit = fitted(table, Economy().study(), groups="kind")
    rows = scenario(budgets, chosen, fit, meat=2).group_elasticities
    own = table[table["kind"] == "rich"]
    b = fit.coefficient_rows.set_index(["equation", "term"])["estimate"]
    point = replace(
        budgets.means,
        log_prices=np.log(np.exp(own.filter(like="price")).mean()).to_numpy()[:, None],
        log_spending=np.log([np.exp(own["x"]).mean()]),
        demographics=np.array([[own["children"].mean()]]),
    )
    share = (
        demand_of(budgets, fit.specification, chosen.options())
        .responses(fit.parameters, point)
        .shares[1, 0]
    )
    assert list(rows["group"].unique()) == ["poor", "rich"]
    assert only(rows, group="rich", kind="income", good="meat")["estimate"] == pytest.approx(
        1 + b["meat", "beta"] / share
    )


def test_a_price_comes_from_the_smallest_market_with_three_buyers():
    spent = np.array([1, 2, 3, 0, 4, 5, 0, 6, 9.0])
    quantity = np.array([1, 1, 1, np.nan, 1, 1, 0, 1, 1])
    markets = np.array([[0, 0, 0, 0, 1, 1, 2, 2, 3], [0, 0, 0, 0, 1, 1, 1, 1, 2]]).T
    prices, levels = unit_values(spent, quantity, markets)
    assert_allclose(np.exp(prices), [2, 2, 2, 2, 5, 5, 5, 5, 4])
    assert list(levels) == [0] * 4 + [1] * 4 + [2]


@pytest.mark.slow
def test_mexican_soda_from_the_raw_diary(tmp_path):
    study = {
        "extends": shared_file("mx_soda.yaml"),
        "data": {"weight": None, "cluster": None},
        "compare": {"specifications": {"uncensored": {"censoring": False}}},
    }
    results = saved(oikometrics.fit(study), tmp_path / "results")
    assert results.answer.count("a 10% rise in the price of soda lowers purchases of soda by") == 1
    assert "for the poorest fifth" in results.answer
    own = results.tables["comparison"].query("quantity == 'own_price_elasticity'")
    assert set(own["rows"]) == {25_644}
    assert_allclose(
        own["estimate"],
        [-1.2131, -1.3770, -1.1008, -1.0787, -1.2043, -1.4835, -1.1607, -1.1207],
        atol=1e-4,
    )
    assert set(results.tables["welfare"]["measure"]) == {"first_order"}


def test_a_study_with_everything_reports_each_part():
    economy = Economy(endogenous=True)
    changes = {
        "systems": ["aids", "easi"],
        "groups": "children",
        "scenarios": {"cut": {"meat": 0.8}},
        "starts": 0,
    }
    results = oikometrics.fit(economy.study() | changes, economy.draw(800, 0))
    assert "a 20% fall in the price of meat raises purchases of meat by" in results.answer
    assert "it saves households on average" in results.answer
    assert only(results.tables["tests"], test="exogeneity")["p_value"] < 0.001
    assert len(results.tables["welfare"]) == 2 * 5 * 4
    assert "by a control function" in text_of(results)


def test_thirty_two_years_with_a_trend_run_with_wider_intervals(tmp_path):
    file, study, goods = FILES["food"]
    study = study | {
        "model": "demand",
        "goods": dict(zip("abcd", goods, strict=True)),
        "demographics": "year",
        "data": {"path": shared_file(file)},
        "starts": 0,
        "calibration": {"draws": 0},
    }
    results = saved(oikometrics.fit(study), tmp_path / "results")
    row = results.tables["effects"].iloc[0]
    assert (row["upper"] - row["estimate"]) / row["std_error"] == pytest.approx(
        32 / 27 * 2.0518, 1e-4
    )
    assert any("look like periods" in each for each in results.cautions)
    assert not any("household" in each or "Minflex" in each for each in results.cautions)


def said(table, study):
    chosen = ModelSettings.model_validate(study | {"data": {"path": "x"}})
    return " ".join(caution.text for caution in ranked(warnings(sample_of(table, study), chosen)))


def test_logs_that_pass_for_prices_are_noticed():
    goods = {f"g{at}": {"share": f"s{at}", "price": f"lnp{at}"} for at in range(1, 7)}
    study = {"model": "demand", "goods": goods, "expenditure": "lnw"}
    assert '"lnp6" may be logs' in said(shared_file("mexico_food.csv.gz"), study)
    goods = {good: {"share": good, "price": f"{good}_price"} for good in GOODS}
    with pytest.raises(OikometricsError, match="If it is a log, give it as log_price"):
        sample_of(Economy().draw(200, 0), Economy().study(), goods=goods)


def test_dropping_those_who_buy_none_is_not_silent():
    table, study = Economy(censored=True).draw(400, 0), Economy().study()
    assert "only its buyers" not in said(table, study)
    table["meat_price"] = table["meat_price"].where(table["meat"] > 0)
    assert "had no price for meat" in said(table, study)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"censoring": True, "systems": "easi", "alpha0": None}, "censoring: easi cannot take it"),
        ({"instruments": "income", "marginals": "skew_normal"}, "needs normal errors"),
        ({"scaling": "children"}, "also under demographics"),
        (
            {"scenarios": {"tax": {"meet": 1.1}}},
            'scenarios.tax: no good "meet". Did you mean "meat"',
        ),
        ({"markets": "children"}, "no good gives a quantity"),
        ({"groups": "x"}, "groups: found 200 values"),
        ({"instruments": "x"}, "collinear"),
        ({"log_expenditure": "I(100 + x)"}, "no log of an amount"),
        (
            {"goods": {good: {"share": good, "quantity": "x"} for good in GOODS}},
            "markets: this key is needed",
        ),
    ],
)
def test_a_combination_without_meaning_is_refused(changes, message):
    with pytest.raises(OikometricsError, match=message):
        sample_of(Economy().draw(200, 0), Economy().study(), **changes)
