"""The engine alone decides what is firm, fragile or void, and no opening quotes what is void."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from oikometrics import OikometricsError, fit
from oikometrics.models.engel.settings import ModelSettings
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.report.answers.effects import Basis, Effect, Repeat, Scarce, Support, Unit
from oikometrics.report.answers.opening import Opening
from oikometrics.report.answers.standing import estimates_table, judge
from oikometrics.report.cautions import Severity
from oikometrics.report.findings import Findings
from oikometrics.report.words import p_phrase, supported
from oikometrics.results.tidy import failure_table
from tests.helpers import QUICK, budgets, only, text_of

MANY = Basis(Support(1000, 1000, 1000.0), possible=(0, 1))
LINEAR = {**QUICK, "fits": ["linear"], "calibration": {}}


def rate(basis=MANY, estimate=0.4, error=0.02, subject="women"):
    figures = {
        "estimate": estimate,
        "std_error": error,
        "lower": estimate - 1.96 * error,
        "upper": estimate + 1.96 * error,
    }
    name = f"the rate of {subject}"
    return Effect("rate", subject, figures, name, Unit.fraction_of("people"), basis)


def judged(*effects, **settings):
    strength = {"fit": ["weak", "strong"], "subject": "x", "classical_f": [40, 40]}
    tables = {
        "effects": estimates_table(effects),
        "instrument_strength": pd.DataFrame(strength | {"robust_f": [9.99, 10]}),
        "replicates": pd.concat(
            failure_table(name, [""] * succeeded + ["singular"] * failed)
            for name, succeeded, failed in [
                ("all", 39, 0),
                ("few", 38, 0),
                ("most", 90, 10),
                ("some", 49, 51),
            ]
        ),
    }
    given = ModelSettings.model_validate({**QUICK, "data": {"path": "x"}, **settings})
    findings = Findings(tables, {"sample": {}, "labels": {}}, given)
    judge(findings, effects)
    return findings


@pytest.mark.parametrize(
    ("changes", "standing", "reason"),
    [
        ({}, "firm", ""),
        ({"support": Support(30, 30, 30.0)}, "firm", ""),
        ({"support": Support(29, 29, 29.0)}, "fragile", "only 29 rows"),
        ({"support": Support(9, 9, 9.0)}, "void", "only 9 rows"),
        ({"support": Support(600, 600, 1.2)}, "void", "are worth 1 of equal weight"),
        ({"support": Support(600, 12, 600.0)}, "fragile", "only 12 clusters"),
        ({"support": Support(600, 4, 600.0)}, "void", "only 4 clusters"),
        ({"scarce": Scarce(Support(3, 3, 3.0), "buy tea")}, "void", "only 3 of the rows buy tea"),
        ({"first_stages": ["strong"]}, "firm", ""),
        ({"first_stages": ["strong", "weak"]}, "void", "F is 9.9 for x"),
        ({"resamples": "all"}, "firm", ""),
        ({"resamples": "few"}, "fragile", "38 resamples are too few"),
        ({"resamples": "most"}, "fragile", "10 of 100 resamples"),
        ({"resamples": "some"}, "void", "51 of 100 resamples"),
        ({"repeat": Repeat("z", "x", 3)}, "firm", ""),
        ({"repeat": Repeat("z", "x", 9)}, "fragile", "z nearly repeats x"),
        ({"repeat": Repeat("z", "x", 100)}, "void", "10 times as wide"),
        ({"covered": 0.9499}, "fragile", "only 94% of the people"),
        ({"covered": 0.33}, "void", "only 33% of the people"),
        ({"irregular": 0.4, "condition": "curvature"}, "fragile", "curvature fails in 40%"),
        ({"covered": 0.9, "unidentified": "the slopes sum to zero"}, "void", "slopes sum to zero"),
    ],
)
def test_each_diagnostic_sets_the_standing(changes, standing, reason):
    (row,) = judged(rate(replace(MANY, **changes))).tables["effects"].itertuples()
    assert row.standing == standing
    assert reason in row.reason and bool(row.reason) == bool(reason)


@pytest.mark.parametrize(
    ("estimate", "error", "standing"),
    [
        (0.01, 0.01, "fragile"),
        (0.37, 0.5, "void"),
        (-0.17, 0.01, "void"),
        (0.4, math.inf, "void"),
        (0.4, math.nan, "void"),
        (math.nan, math.nan, "void"),
    ],
)
def test_what_is_impossible_or_unbounded_is_not_firm(estimate, error, standing):
    assert judged(rate(MANY, estimate, error)).tables["effects"]["standing"].item() == standing


def test_a_percentile_interval_that_stops_at_a_bound_can_be_too_wide():
    def standing(lower, upper):
        figures = {"estimate": 0.75, "std_error": 0.2, "lower": lower, "upper": upper}
        return judged(replace(rate(), figures=figures)).tables["effects"]["standing"].item()

    assert (standing(0.03, 1.0), standing(0.7, 1.0)) == ("void", "firm")


def test_what_rounding_leaves_of_an_identitys_error_is_zero():
    effects = judged(rate(error=5e-10), rate(subject="men")).tables["effects"]
    assert list(effects["std_error"]) == [0, 0.02]


def test_support_counts_a_parts_rows_clusters_and_weights():
    sampling = Sampling.of(6, np.array([1, 1, 2, 9, 9, 9.0]), [0, 0, 1, 1, 2, 3])
    assert Support.of(sampling, np.arange(6) < 3) == pytest.approx((3, 2, 16 / 6))
    assert Support.of(sampling, np.zeros(6, bool)) == (0, 0, 0)


def test_an_opening_cannot_quote_a_void_figure_and_is_cautioned_on_a_fragile_one():
    few, fewer = (replace(MANY, support=Support(rows, rows, rows)) for rows in (20, 3))
    findings = judged(rate(), rate(few, subject="men"), rate(fewer, subject="children"))
    opening, (women, men, children) = Opening(findings), findings.tables["effects"].itertuples()
    assert opening.figure(women) == "40% (95% interval 36 to 44)"
    assert opening.directed(men, "higher", "lower") == "40% higher (36 to 44)"
    for quote in (opening.figure, opening.size, opening.interval, opening.bound):
        with pytest.raises(ValueError, match="void"):
            quote(children)
    of_men, of_children = opening.cautions()
    assert of_men.text.startswith("The rate of men is fragile: there are only 20 rows.")
    assert (of_men.severity, of_children.severity) == (Severity.MAJOR, Severity.MINOR)


def test_an_exact_figure_has_no_interval_and_a_bound_is_rounded_up():
    findings = judged(rate(MANY, 0.16 + 1e-13, 5e-12), rate(MANY, 0.402, 0.02, "men"))
    opening, (exact, rough) = Opening(findings), findings.tables["effects"].itertuples()
    assert (opening.figure(exact), opening.bound(rough)) == ("16%", "45%")


def test_a_sentence_has_three_significant_digits_at_most():
    assert supported([12345.6, 12001.0, 12690.2], 170) == ["12,300", "12,000", "12,700"]
    assert supported([1.23456, 1.23, 1.24], 0.0003) == ["1.23", "1.23", "1.24"]


def test_a_p_value_at_its_floor_is_a_bound():
    assert p_phrase(0.01, 1 / 100) == "p ≤ 0.01"
    assert p_phrase(0.0025, 1 / 400) == "p ≤ 0.003"
    assert [p_phrase(p, 0.01) for p in (0.02, 0.4567, 1.0)] == ["p = 0.020", "p = 0.46", "p > 0.99"]


def test_the_page_says_each_caution_once_and_has_contents():
    results = fit(LINEAR | {"instruments": [], "labels": {"unused": "Unused"}}, budgets())
    words = " ".join(text_of(results).split())
    assert "Main caution: Spending is taken as exogenous." in results.answer
    assert words.count("Spending is taken as exogenous.") == words.count("Lumpy purchases") == 1
    assert "Contents Cautions The sample Effects" in words
    assert "budget_elasticity" not in words
    assert 'label for "unused"' in results.record["notes"][0]
    assert not any("unused" in caution for caution in results.cautions)


@pytest.fixture(scope="module")
def with_rare_rows():
    table = budgets(400)
    table["palace"], table["yacht"] = table.index < 3, np.where(table.index % 100 == 7, 0.123, 0)
    table["town"] = np.where(table.index % 80 == 9, "hamlet", table["children"] > 0)
    table.loc[0, "income"] = 7_654_321
    study = QUICK | {"outcomes": ["food", "yacht"], "exogenous": ["palace", "income"]}
    return study | {"instruments": [], "calibration": {"draws": 0}}, table


def test_by_default_a_small_cell_is_void_but_stays_in_the_tables(with_rare_rows):
    results = fit(*with_rare_rows)
    yacht = only(results.tables["effects"], subject="yacht")
    assert yacht["standing"] == "void" and np.isfinite(yacht["estimate"])
    assert ("budget_elasticity", "yacht") not in map(tuple, results.record["quoted"])
    assert "7,654,321" in text_of(results)


def test_with_smallest_cell_nothing_published_rests_on_fewer_rows(with_rare_rows):
    study, table = with_rare_rows
    results = fit(study | {"smallest_cell": 25, "compare": {"by": "town"}}, table)
    tables = results.tables
    assert np.isnan(only(tables["effects"], subject="yacht")["estimate"])
    assert np.isfinite(only(tables["effects"], subject="food")["estimate"])
    described = tables["descriptives"].set_index("variable")
    assert described.loc[["palace", "yacht"], "mean"].isna().all()
    assert described.loc[["food", "income"], ["minimum", "maximum"]].isna().all(axis=None)
    coefficients = tables["coefficients"]
    is_rare = (coefficients["term"] == "palace") | (coefficients["equation"] == "yacht")
    assert coefficients["estimate"].isna().equals(is_rare)
    assert tables["local_bins"]["mean"].isna().all()
    assert "town=hamlet" not in results.variants
    assert "7,654,321" not in text_of(results)
    with pytest.raises(OikometricsError, match="fewer than 401 rows"):
        fit(study | {"smallest_cell": 401}, table)
