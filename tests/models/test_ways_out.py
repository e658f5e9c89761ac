"""Every model hands over a covariance and predictions that agree with its own tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from oikometrics import fit
from tests.helpers import only
from tests.report.test_designs import FAY, STRATA, study_of, with_design

pytestmark = pytest.mark.slow
FEWEST = {"bootstrap": {"replicates": 20}, "calibration": {"draws": 0}}


def fitted(model, design=STRATA, rows=2000, **changes):
    given, table = study_of(model)
    given |= {key: value for key, value in FEWEST.items() if key in given} | changes
    table = with_design(table[:rows])
    results = fit(given | {"data": given["data"] | design}, table)
    leading = results.tables["coefficients"].query("fit == @results.record['headline']['fit']")
    assert_allclose(np.sqrt(np.diag(results.covariance())), leading["std_error"], atol=1e-12)
    assert f"Equation: {leading['equation'].iloc[0]}" in results.summary()
    return results, table.join(results.predictions(), how="inner")


def mean(table, name):
    known = table.dropna(subset=name)
    return np.average(known[name], weights=known["w"])


def median(table, name):
    known = table.dropna(subset=name)
    return np.quantile(known[name], 0.5, weights=known["w"], method="inverted_cdf")


def test_allocations_residuals_have_the_reported_spread():
    results, table = fitted("allocation", rows=600)
    moments = only(results.tables["residual_moments"], outcome="food")
    table["square"] = (table["residual_food"] - mean(table, "residual_food")) ** 2
    assert np.sqrt(mean(table, "square")) == pytest.approx(moments["sd"])
    assert_allclose(table["fitted_food"] + table["residual_food"], table["food"])


def test_couples_elasticities_have_the_reported_median():
    results, table = fitted("labour_supply", FAY)
    row = only(
        results.tables["elasticities"],
        fit="quadratic",
        spouse="wife",
        by="her_wage",
        summary="median",
    )
    assert median(table, "elasticity_wife_her_wage") == pytest.approx(row["estimate"])


def test_womens_chances_and_elasticities_have_the_reported_centre():
    results, table = fitted("participation", links=["logit"])
    row = only(results.tables["effects"], quantity="hours_elasticity")
    assert median(table, "elasticity_cournot") == pytest.approx(row["estimate"])
    assert mean(table, "residual_participation") == pytest.approx(0, abs=2e-3)
    assert table["fitted_log_wage"].count() > table["residual_log_wage"].count()


@pytest.mark.parametrize(
    "estimator",
    [
        *["ordered_probit", "linear", "single_index", "smoothed_max_score"],
        *["partially_linear", "generalized_partially_linear", "nonparametric"],
    ],
)
def test_a_listed_household_has_its_reported_scale(estimator):
    given, table = study_of("equivalence")
    searches = {"starts": 1} if estimator in ("single_index", "smoothed_max_score") else {}
    given |= FEWEST | searches | {"estimators": estimator}
    results = fit(given, table[:900])
    table = results.sample().join(results.predictions())
    name, terms = list(given["households"].items())[1]
    alike = table[(table[list(terms)] == pd.Series(terms)).all(axis=1)]
    row = only(results.tables["scales"], fit=results.record["headline"]["fit"], household=name)
    assert len(alike) > 20
    assert_allclose(alike["scale"], row["estimate"])
    residuals = table["residual_satisfaction"].dropna()
    centre = residuals.median() if estimator == "smoothed_max_score" else residuals.mean()
    assert abs(centre) < 0.15 and residuals.std() < 0.95 * table["satisfaction"].std()


def test_households_losses_have_the_reported_mean():
    given, _ = study_of("demand")
    good = next(iter(given["goods"]))
    results, table = fitted("demand", rows=500, systems=["aids"], scenarios={"tax": {good: 1.2}})
    row = only(results.tables["welfare"], measure="compensating_variation", group="all")
    assert mean(table, "compensating_variation_tax") == pytest.approx(row["estimate"])
    assert_allclose(table.filter(like="fitted_share").sum(axis=1), 1)
    shares, elasticities = (
        table.filter(regex=f"^{kind}_").to_numpy() for kind in ("fitted", "elasticity")
    )
    assert_allclose(np.sum(shares * elasticities, axis=1), 1)
    at_means = only(results.tables["effects"], quantity="own_price_elasticity", subject=good)
    assert median(table, f"price_elasticity_{good}") == pytest.approx(
        at_means["estimate"], abs=0.05
    )


def test_each_persons_resources_give_the_reported_poverty_rate():
    results, table = fitted("resource_shares", rows=8000)
    settings = results.record["settings"]
    line = settings["people"]["children"]["poverty_line"] or settings["poverty_line"]
    table = table.dropna(subset="resources_children")
    rate = np.average(table["resources_children"] < line, weights=table["w"] * table["children"])
    row = only(results.tables["poverty"], composition="all", type="children", basis="shares")
    assert rate == pytest.approx(row["estimate"])
    assert_allclose(table.filter(like="resource_share_").sum(axis=1), 1)
