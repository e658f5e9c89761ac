"""What the opening says, and the effects on which it rests."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from oikometrics import OikometricsError
from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.common_point import common_point
from oikometrics.models.demand.estimation.systems.costs import log_costs
from oikometrics.models.demand.reporting.figures import figures
from oikometrics.models.demand.simulation import GOODS
from oikometrics.numerics.resampling.differences import covariance_between
from tests.helpers import only, sample_of
from tests.models.demand.samples import BASE, drawn, fitted, model_of
from validation.answers import shared
from validation.economy import Economy
from validation.studies import in_memory

QUICK = {"starts": 0, "calibration": {"draws": 0}}
AIDS = BASE | QUICK | {"systems": "aids"}
TAX = {"scenarios": {"tax": {"gasoline": 1.1}}}


def reported(study, table):
    report = in_memory(study, table).report()
    return " ".join(report.top.answer), report.findings


def test_a_group_that_buys_little_loses_no_more_than_its_first_order_cost():
    table = drawn().assign(drives=lambda t: (t["gasoline_share"] > 0.5).astype(int))
    answer, findings = reported(AIDS | TAX | {"groups": "drives"}, table)
    exact, first_order = (
        only(findings.tables["effects"], subject=f"tax, {measure}, drives=0")
        for measure in ("cost_of_living", "first_order")
    )
    assert 0.95 * first_order["estimate"] < exact["estimate"] < first_order["estimate"]
    assert exact["rows"] == (table["drives"] == 0).sum()
    assert "By the compensating variation, it costs" in answer


def test_the_equivalent_variation_is_what_undoes_the_change_of_prices():
    model, change = model_of(drawn(), "quaids"), np.log([1.3, 1, 0.9])
    coefficients, budgets = fitted(model, 0).coefficients, model.budgets
    worth = log_costs(model.system, coefficients, budgets, change)[1]
    points = replace(budgets.points, log_spending=worth)
    modelled = model.system.shares(coefficients, points) + model.residuals(coefficients)
    poorer = replace(budgets, points=points, shares=np.vstack([modelled, 1 - modelled.sum(axis=0)]))
    needed = log_costs(model.system, coefficients, poorer, change)[0]
    assert_allclose(needed, budgets.points.log_spending)


def test_a_rise_in_every_price_is_exact_as_a_share_but_not_in_money():
    table, scenarios = drawn(), {"vat": dict.fromkeys(GOODS, 1.16)}
    answer, findings = reported(AIDS | {"scenarios": scenarios, "units": {"spending": "$"}}, table)
    assert "on average 16% of their spending on these goods. In money, the mean is" in answer
    error = 0.16 * table["spending"].std(ddof=0) / np.sqrt(len(table))
    assert only(findings.tables["effects"], quantity="loss")["std_error"] == pytest.approx(error)


def not_concave():
    table = drawn()
    shift = 0.5 * np.log(table["gasoline_price"] / table["intercity_price"])
    table["gasoline_share"] += shift
    table["intercity_share"] -= shift
    return table


def test_where_curvature_fails_the_opening_quotes_the_first_order_cost():
    answer, findings = reported(AIDS | TAX, not_concave())
    first_order, exact = findings.rows("effects", quantity="burden").itertuples()
    assert exact.estimate > first_order.estimate
    assert (first_order.standing, exact.standing) == ("firm", "fragile")
    assert "To first order, " in answer
    assert ("burden", exact.subject) not in findings.record["quoted"]


def test_an_elasticity_that_a_boundary_holds_is_fragile():
    effects = reported(AIDS | {"curvature": "imposed"}, not_concave())[1].tables["effects"]
    assert list(effects["standing"]) == ["firm"] * 3 + ["fragile"] * 3


def test_a_group_of_one_is_void_and_a_smallest_cell_withholds_it():
    table = drawn().assign(kind=["one"] + ["a", "b", "c"] * 133)
    answer, findings = reported(AIDS | TAX | {"groups": "kind", "smallest_cell": 5}, table)
    assert answer.count("kind = one") == 1
    assert "cannot tell the cost for kind = one: there is only 1 row" in answer
    for name in ("groups", "group_elasticities", "scenario_demand", "welfare"):
        blank = findings.tables[name].select_dtypes(float).isna().all(axis=1)
        assert list(blank) == list(findings.tables[name]["group"] == "one")
    assert findings.tables["price_index"]["least_log_real_spending"].isna().all()
    assert "cannot tell" in [
        text.get_text() for text in figures(findings)["burden"]().axes[0].texts
    ]
    # As an older release stored it.
    findings.tables["effects"] = findings.tables["effects"].iloc[:6, :6]
    assert figures(findings)["burden"]().axes


def test_weak_instruments_void_the_responses_but_not_the_first_order_cost():
    table = drawn().assign(noise=np.random.default_rng(1).normal(size=400))
    study = BASE | TAX | {"systems": "aids", "starts": 0, "instruments": "noise"}
    answer, findings = reported(study, table)
    assert answer.startswith("To first order, a 10% rise in the price of gasoline costs")
    assert "cannot tell the change in purchases of gasoline: the instruments are too weak" in answer
    assert findings.record["quoted"] == [("burden", "tax, first_order, all")]


@pytest.mark.parametrize(
    "changes",
    [
        {"demographics": "kids:log(spending)"},
        {"demographics": "spending"},
        {"demographics": "I(local_price > 1)"},
        {"scaling": "big", "data": {"define": {"big": "spending > 2000"}}},
        {"instruments": "I(spending**2)"},
    ],
)
def test_a_term_built_from_spending_or_a_price_is_refused(changes):
    with pytest.raises(OikometricsError, match="neither held fixed nor taken as exogenous"):
        sample_of(drawn(200), BASE, **changes)


def test_an_instrument_may_be_deflated_by_a_price():
    sample = sample_of(drawn(200), BASE, instruments="I(weight / local_price)")
    assert len(sample["instruments"]) == 1


def test_a_variant_is_evaluated_at_the_main_samples_means_in_its_own_coding():
    table, terms = drawn(), {"demographics": "kids", "centre_prices": True}
    main = sample_of(table, BASE, **terms)
    dear = sample_of(table[table["local_price"] > 1], BASE, **terms)
    point = common_point(dear, main)
    prices = np.exp(point.log_prices[:, 0] + arrange(dear).price_base)
    assert_allclose(prices, table.filter(like="_price").mean())
    assert point.demographics.item() == pytest.approx(table["kids"].mean())
    centred = sample_of(table.eval("kids = kids - 9"), BASE, **terms, data={"weight": "weight"})
    assert common_point(centred, main).demographics.item() == pytest.approx(
        table["kids"].mean() - 9
    )


def test_groups_with_one_truth_and_other_spending_are_not_called_different():
    economy = Economy()
    table = economy.draw(6000, 0)
    table = shared.tilted_groups(table, table["x"], 0)
    differ, verdict = shared.groups_differ(economy.study() | QUICK, table)
    assert verdict.value and not differ.value


@pytest.mark.slow
def test_a_group_is_void_beyond_its_spending_and_its_scores_give_its_errors():
    table = drawn(600).assign(kind=lambda t: np.where(t["spending"] < 1500, "poor", t["kids"] > 0))
    run = in_memory(AIDS | TAX | {"groups": "weight", "compare": {"by": "kind"}}, table)
    report = run.report()
    variants = {name: place.get() for name, place in report.variants.items() if name != "main"}
    for name, variant in variants.items():
        effects = variant.findings.tables["effects"]
        errors = np.sqrt(np.diag(covariance_between(variant.moves, variant.moves)))
        assert_allclose(errors, effects["std_error"], rtol=1e-4)
        assert ("spend more than the main" in effects["reason"][0]) == name.endswith("poor")
        assert (effects.query("quantity == 'burden'")["standing"] != "void").all()
    assert len(variants) == 3


@pytest.mark.slow
def test_intervals_cover_a_populations_values():
    study = AIDS | TAX | {"data": {"simulate": {"households": 4000}}}
    measures = [measure for seed in range(6) for measure in shared.coverage(seed, study, 500)]
    held = [measure.value for measure in measures if measure.target]
    assert np.isfinite(held).sum() >= 6 * 10 and np.nanmean(held) > 0.85


def test_recoding_a_demographic_changes_no_effect_and_no_sentence():
    study = AIDS | TAX | {"systems": "quaids", "demographics": "kids"}
    recoded = study | {"data": {"define": {"kids": "10 * kids - 25"}}}
    assert all(measure.value for measure in shared.recoding(study, recoded, drawn()))
