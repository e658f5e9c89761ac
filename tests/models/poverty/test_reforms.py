"""Reforms: by hand, by their accounts, against refits, and on the Mexican survey."""

import re

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import oikometrics
from oikometrics import OikometricsError
from oikometrics.cli import main
from tests.helpers import only, shared_file, text_of, write_study
from tests.models.poverty.samples import BASE, fit, households, measure

REFUND = {"to": "spending / members < 700", "share_of_revenue": 1}


def by_hand(table, weights):
    """A tax of 20% on food, all of it shared among those under 700 a head."""
    n, people = table["members"], weights * table["members"]
    before, loss = table["spending"] / n, 0.2 * table["food"] / n
    receives = before < 700
    each = people @ loss / (people @ receives)
    after = before - loss + each * receives
    poorest = before <= np.quantile(before, 0.1, weights=people, method="inverted_cdf")
    return {
        ("revenue", "", "all"): people @ loss,
        ("transfer_per_person", "", "all"): each,
        ("headcount_change", "basic", "all"): np.average(
            1.0 * (after < 500) - (before < 500), weights=people
        ),
        ("lifted_out", "basic", "all"): np.average((after >= 500) & (before < 500), weights=people),
        ("losers", "", "all"): np.average(after < before, weights=people),
        ("burden", "", "decile=1"): (people * poorest) @ loss / ((people * poorest) @ before),
        ("net_burden", "", "decile=1"): (people * poorest)
        @ (before - after)
        / ((people * poorest) @ before),
    }


def test_estimates_are_those_by_hand_and_errors_those_of_a_bootstrap():
    table = households(3000)
    results = fit(table, reforms={"tax": {"taxes": {"food": 0.2}, "transfers": {"back": REFUND}}})
    columns = {name: column.to_numpy() for name, column in table.items()}
    copies = np.random.default_rng(0).multinomial(3000, np.full(3000, 1 / 3000), 600)
    draws = [list(by_hand(columns, columns["weight"] * it).values()) for it in copies]
    expected = by_hand(columns, columns["weight"])
    rows = [measure(results, *key, reform="tax") for key in expected]
    assert_allclose([row["estimate"] for row in rows], list(expected.values()), rtol=1e-10)
    assert_allclose([row["std_error"] for row in rows], np.std(draws, axis=0), rtol=0.12)


@settings(max_examples=3, phases=[Phase.generate])
@given(seed=st.integers(0, 1000), rate=st.floats(0.01, 0.5), share=st.floats(0.1, 1))
def test_the_accounts_balance(seed, rate, share):
    table, taxes = households(200, seed), {"food": rate}
    returned = {"taxes": taxes, "transfers": {"back": REFUND | {"share_of_revenue": share}}}
    results = fit(table, reforms={"returned": returned, "zero": {"taxes": {"food": 0}}})
    reforms = results.tables["reforms"]
    nothing = reforms.query("reform == 'zero' and measure != 'kakwani'")
    assert (nothing[["estimate", "std_error"]] == 0).all(axis=None)

    def value(name, group="all"):
        return measure(results, name, group=group, reform="returned")["estimate"]

    people, welfare = table["weight"] * table["members"], table["spending"] / table["members"]
    paid = value("transfer_per_person") * people[welfare < 700].sum()
    assert paid == pytest.approx(share * value("revenue")) == pytest.approx(value("cost"))
    edges = np.quantile(welfare, np.arange(1, 10) / 10, weights=people, method="inverted_cdf")
    totals = np.bincount(np.searchsorted(edges, welfare), people * welfare)
    for name, whole in (("burden", value("loss")), ("net_burden", value("loss") - paid)):
        burdens = [value(name, f"decile={number}") for number in range(1, 11)]
        assert totals @ burdens == pytest.approx(whole, abs=1e-9 * value("loss"))
    changes = [
        measure(results, it, "basic", reform="returned")["estimate"]
        for it in ("made_poor", "lifted_out", "headcount_change")
    ]
    assert changes[0] - changes[1] == pytest.approx(changes[2], abs=1e-12)


def test_prices_subsidies_rates_by_row_and_fixed_transfers():
    table = households(400).assign(litres=lambda it: np.where(it.index % 2, it["food"] / 50, 0))
    table["soda"] = np.where(table["litres"] > 0, table["food"] / 10, 0)
    reforms = {
        "dearer": {"prices": {"food": 1.1}},
        "subsidy": {"taxes": {"food": -0.1}},
        "excise": {"taxes": {"soda": "2 * litres / soda"}},
        "grants": {"transfers": {"a": {"amount": "100 * rural"}, "b": {"per_person": 30}}},
    }
    results, weights = fit(table, reforms=reforms), table["weight"]
    assert results.record["sample"]["rows"] == 400
    totals = results.tables["reforms"].query("measure in ['revenue', 'loss', 'cost']")
    food, litres = 0.1 * weights @ table["food"], 2 * weights @ table["litres"]
    grants = weights @ (100 * table["rural"] + 30 * table["members"])
    expected = [0, food, 0, -food, -food, 0, litres, litres, 0, 0, 0, grants]
    assert_allclose(totals["estimate"], expected)
    assert measure(results, "winners", reform="subsidy")["estimate"] == pytest.approx(1)
    assert results.answer.startswith("Under dearer, households lose")
    assert "The report sets 3 other reforms beside it" in results.answer
    assert "The reforms side by side" in text_of(results)


def test_a_subsidy_is_told_as_a_cost_and_a_gain_and_an_unweighted_total_as_the_samples():
    answer = fit(households(2000), data={}, reforms={"aid": {"taxes": {"food": -0.3}}}).answer
    assert answer.startswith("Under aid, revenue falls by") and "in this sample alone" in answer
    assert "The poorest tenth of people gain" in answer and "falls by" in answer
    assert " people (" not in answer and "-" not in answer


def test_a_decile_that_ties_have_emptied_is_not_called_a_tenth():
    table = households(900).assign(
        spending=lambda it: 1000.0 + 1000 * (it.index % 30 == 0), food=100
    )
    answer = fit(table, members=None, lines={}, reforms={"tax": {"taxes": {"food": 0.1}}}).answer
    assert "The data cannot tell what the richest tenth bear: only 3" in answer


def test_the_mexican_food_tax_gives_the_notes_values():
    study = {"extends": shared_file("mx_food_vat.yaml"), "bootstrap": {"replicates": 20}}
    results = oikometrics.fit(study)
    expected = {
        ("vat", "revenue", "", "all"): (2.9204001e10, 3.68622e8),
        ("vat", "headcount_change", "basic", "all"): (0.03458188, 0.0017),
        ("vat", "gini_change", "", "all"): (0.00954909, 0.00013),
        ("vat", "losers", "", "all"): (0.99099894, None),
        ("vat", "kakwani", "", "all"): (-0.21799424, 0.0043),
        ("vat", "burden", "", "decile=1"): (0.07932874, None),
        ("vat", "burden", "", "decile=10"): (0.02064004, None),
        ("vat_returned", "transfer_per_person", "", "all"): (689.96335, 14.6),
        ("vat_returned", "headcount_change", "basic", "all"): (-0.04786027, 0.0027),
        ("vat_returned", "gini_change", "", "all"): (-0.02826233, 0.00036),
        ("vat_returned", "made_poor", "basic", "all"): (0.01533110, 0.0012),
        ("vat_returned", "losers", "", "all"): (0.62400574, 0.0060),
    }
    for (reform, *key), (estimate, error) in expected.items():
        row = measure(results, *key, reform=reform)
        assert row["estimate"] == pytest.approx(estimate, rel=2e-8, abs=5e-9)
        assert error is None or row["std_error"] == pytest.approx(error, rel=0.15)
    for words in (
        "Under vat, revenue rises by 29.2 billion",
        "The poorest tenth of people lose 7.93% of their gasmon",
        "rises by 3.46 percentage points (3.1",
        "or 3.96 million people",
        "This assumes that taxes pass fully into prices, and that people buy the same quantities.",
    ):
        assert words in results.answer
    assert len(results.answer.split()) <= 120
    assert only(results.tables["taxed_goods"], reform="vat")["share_of_welfare"] == pytest.approx(
        0.2587, abs=1e-4
    )


def test_check_gives_the_taxed_goods_share_and_notes_households_above_their_welfare(
    tmp_path, capsys
):
    table = households(200).assign(food=lambda it: it["spending"] * np.where(it.index < 3, 2, 0.02))
    file = write_study(tmp_path, table=table, base=BASE, reforms={"tax": {"taxes": {"food": 0.1}}})
    assert main(["check", str(file)]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    share = 100 * (table["weight"] @ table["food"]) / (table["weight"] @ table["spending"])
    assert f'Note: Spending on "food" is {share:.1f}% of "spending"' in printed
    assert 'Note: In 3 rows, spending on "food" is more than "spending"' in printed


@pytest.mark.parametrize(
    ("reform", "message"),
    [
        ({"taxes": {"food": 16}}, "taxes.food: it raises the price by 1,600%. For 16%, write 0.16"),
        ({"taxes": {"food": "16%"}}, "Write a percentage as a fraction"),
        ({"taxes": {"food": -1}}, "takes the price to zero or less"),
        ({"prices": {"food": 16}}, "For 16%, write 1.16"),
        (
            {"taxes": {"13 * food": 0.1}},
            "of the welfare measure, and cannot be more than all of it",
        ),
        ({"taxes": {"gappy": 0.1}}, '"gappy" is missing in 2 of the rows'),
        ({"taxes": {"fod": 0.1}}, 'no column "fod".*Did you mean "food"'),
        ({"taxes": {"food": 0.1}, "prices": {"food": 1.1}}, "under both taxes and prices"),
        ({"transfers": {"a": {"to": "spending < 0", "per_person": 1}}}, "no household meets"),
        ({"transfers": {"a": {"to": "members", "per_person": 1}}}, "is not true or false"),
        ({"transfers": {"a": {"share_of_revenue": 1}}}, "there is no revenue to share"),
        ({"taxes": {"food": -0.1}, "transfers": {"a": REFUND}}, "cost more than they raise"),
        ({"taxes": {"food": 0.1}, "transfers": {"a": REFUND, "b": REFUND}}, "sum to 2, over 1"),
    ],
)
def test_a_reform_that_cannot_be_meant_is_refused_by_check(reform, message, tmp_path, capsys):
    table = households(100).assign(gappy=lambda it: it["food"].mask(it.index < 2))
    file = write_study(tmp_path, table=table, base=BASE, reforms={"tax": reform})
    assert main(["check", str(file)]) == 1
    (problem,) = capsys.readouterr().err.splitlines()
    assert re.search(message, problem) and "reforms" in problem


def test_the_fit_refuses_such_a_reform_too():
    with pytest.raises(OikometricsError, match=r"reforms\.tax: taxes\.food: it raises the price"):
        fit(households(100), reforms={"tax": {"taxes": {"food": 16}}})
