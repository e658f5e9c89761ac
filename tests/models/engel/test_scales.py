"""Engel's and Rothbarth's scales."""

import numpy as np
import pytest
from scipy.optimize import brentq

import oikometrics
from oikometrics import OikometricsError
from oikometrics.numerics.delta_method import fieller_interval
from tests.helpers import budgets, only, shared_file, text_of

STUDY = {
    "model": "engel",
    "outcomes": ["food", "leisure"],
    "spending": "spending",
    "instruments": ["ln(income)"],
    "composition": ["children"],
    "households": {"none": {"children": 0}, "two": {"children": 2}},
    "scales": {"engel": "food", "rothbarth": "leisure"},
    "fits": ["linear"],
}


def by_hand(table, weights):
    ones, x, k = np.ones(len(weights)), np.log(table["spending"]), table["children"]
    terms, instruments = np.array([ones, x, k]), np.array([ones, np.log(table["income"]), k])
    shares = np.column_stack([table["food"], table["leisure"]])
    food, (a, b, c) = np.linalg.solve(
        instruments * weights @ terms.T, instruments * weights @ shares
    ).T
    share = a + b * np.average(x, weights=weights)
    rothbarth = brentq(lambda e: e * (share + b * np.log(e) + 2 * c) - share, 0.5, 3, xtol=1e-14)
    return np.array([np.exp(-2 * food[2] / food[1]), rothbarth])


def test_scales_and_errors_are_those_by_hand_and_near_the_truth():
    table = budgets(1500)
    results = oikometrics.fit(STUDY, table)
    rows = results.tables["scales"].query("household == 'two'")
    columns, ones = {name: it.to_numpy() for name, it in table.items()}, np.ones(1500)
    expected = by_hand(columns, ones)
    np.testing.assert_allclose(rows["estimate"], expected, rtol=1e-9)
    influence = [(by_hand(columns, ones + step) - expected) / 1e-5 for step in 1e-5 * np.eye(1500)]
    np.testing.assert_allclose(rows["std_error"], np.linalg.norm(influence, axis=0), rtol=1e-3)
    # The simulator's food share falls by 0.08 with log spending, and rises by 0.02 with a child.
    assert abs(expected[0] - np.exp(0.5)) < 3 * rows["std_error"].iloc[0]
    pair = (
        results.tables["coefficients"]
        .query("fit == 'linear' and equation == 'food'")
        .set_index("term")
    )
    terms = ["children", "log(spending)"]
    covariance = results.tables["covariance"].query("equation == other_equation == 'food'")
    covariance = covariance.pivot(index="term", columns="other_term", values="covariance")
    ends = fieller_interval(
        pair["estimate"][terms].to_numpy(), covariance.loc[terms, terms].to_numpy(), 0.95
    )
    np.testing.assert_allclose(rows[["lower", "upper"]].iloc[0], np.exp(-2 * np.array(ends))[::-1])
    assert results.answer.startswith("By Engel's method, a household of type two needs")
    assert "Deaton and Muellbauer 1986" in text_of(results) and "scales" in results.figure_names


def test_a_slope_that_may_be_zero_leaves_the_scale_unbounded_and_a_rising_one_none():
    table = budgets(400)
    terms = np.column_stack([np.ones(400), np.log(table["spending"]), table["children"]])
    noise = np.random.default_rng(1).normal(0, 0.1, 400)
    noise -= terms @ np.linalg.lstsq(terms, noise)[0]
    table["flat"] = terms @ [0.3, -0.005, 0.002] + noise
    for good, reason in (("flat", "the interval is unbounded"), ("leisure", "does not fall")):
        changes = {"outcomes": [good], "scales": {"engel": good}, "instruments": []}
        results = oikometrics.fit(STUDY | changes, table)
        assert reason in only(results.tables["effects"], quantity="scale")["reason"]
        assert results.answer.startswith("The data cannot tell the scales by Engel's method")


def test_the_mexican_studies_give_the_notes_values():
    quick = {"fits": ["linear"]}
    results = oikometrics.fit({"extends": shared_file("mx_child_costs.yaml"), **quick})
    rows = results.tables["effects"].query("quantity == 'scale'")
    assert rows["subject"].iloc[0] == "one_child, engel" and set(rows["rows"]) == {9228}
    assert list(rows["estimate"]) == pytest.approx(
        [1.090585, 1.189375, 1.231624, 1.577647], abs=5e-7
    )
    assert list(rows["std_error"][:2]) == pytest.approx([0.015263, 0.033291], abs=5e-7)
    assert list(rows["std_error"][2:]) == pytest.approx([0.011, 0.037], abs=1e-3)
    assert "Here Engel's is the lower estimate" in results.answer
    scales = oikometrics.fit({"extends": shared_file("mx_size_scale.yaml"), **quick}).tables[
        "scales"
    ]
    assert np.log(scales["estimate"][1]) / np.log(4) == pytest.approx(0.345785, abs=5e-7)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scales": {"engel": "fod"}}, '"fod" is not among the outcomes. Did you mean "food"'),
        ({"scales": {}}, "it is for equivalence scales"),
        ({"composition": []}, "composition: scales need it"),
        ({"exogenous": ["children"]}, 'exogenous: "children" is also in composition'),
        ({"households": {"none": {"children": 0}}}, "households: found 1"),
        ({"instruments": [], "exogenous": ["log(spending):income"]}, "no one slope for the scales"),
    ],
)
def test_scales_that_cannot_be_read_are_refused(changes, message):
    with pytest.raises(OikometricsError, match=message):
        oikometrics.fit(STUDY | changes, budgets(200))
