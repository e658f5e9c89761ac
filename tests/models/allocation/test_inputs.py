"""Unusual input that must run, and bad input that must get one clear message."""

import re

import numpy as np
import pytest

from oikometrics import OikometricsError, fit
from oikometrics.models.allocation.checks import check_pieces
from tests.helpers import SMALL, couples, only, sample_of, saved, text_of


def run(tmp_path, table, **changes):
    return saved(fit(SMALL | changes, table), tmp_path / "results")


def cautions(results):
    return " ".join(results.cautions)


def test_mass_points_merge_knots_and_skip_shapes_with_a_note(tmp_path):
    table = couples()
    table["wife_share"] = np.digitize(table["wife_share"], [0.35, 0.5]) / 2
    estimators = ["min_distance", "gmm", "recycled_weight"]
    results = run(tmp_path, table, splines={"pieces": [10], "estimators": estimators})
    shapes = results.tables["shapes"]
    assert set(shapes["shape"]) == {"flat", "slope", "flat-slope", "slope-flat", "slope-slope"}
    assert set(shapes["pieces"]) == {10}
    assert (
        "2 pieces left"
        in only(results.tables["tests"], test="shape", subject="flat-slope-flat")["note"]
    )
    assert list(results.tables["local_curves"]["factor"]) == 2 * [0, 0.5, 1]


def test_one_outcome_with_no_regressor_and_a_binary_factor_runs(tmp_path):
    table = couples().assign(wife_share=lambda rows: rows["wife_share"] > 0.35)
    nothing = {"exogenous": [], "endogenous": [], "instruments": []}
    results = run(tmp_path, table, outcomes=["food"], household_readings=False, **nothing)
    gap = np.diff(table.groupby("wife_share")["food"].mean())[0]
    assert only(results.tables["coefficients"], fit="splines_4", term="piece_1")[
        "estimate"
    ] == pytest.approx(gap)
    assert "Where wife_share is 1 rather than 0, food is " in results.answer
    assert not re.search("shape|straight line fits|pool|pieces", text_of(results), re.IGNORECASE)


def test_a_rare_dummy_gives_named_and_counted_failures(tmp_path):
    table = couples().assign(rare=lambda rows: rows.index < 2)
    results = run(tmp_path, table, exogenous=["age", "rare"], kernel={"bandwidth": "per_variable"})
    counts = results.tables["replicates"].query("fit == 'kernel_0.5'")
    assert counts["count"].sum() == 40
    assert '"rare" does not vary' in counts["outcome"].iloc[1]
    assert f"{counts['count'].iloc[1]} of 40 bootstrap replicates" in text_of(results)


def test_report_warns_of_weak_instruments_few_clusters_lost_rows_and_no_calibration(tmp_path):
    table = couples(400, cluster_size=10)
    table["twin"] = table["log_spending"] + np.random.default_rng(0).normal(0, 0.1, 400)
    table.loc[:30, "age"] = np.nan
    terms = {"endogenous": ["log_spending", "twin"], "instruments": ["log_income", "price_1"]}
    results = run(tmp_path, table, data={"cluster": "cluster"}, calibration={"draws": 0}, **terms)
    assert only(results.tables["tests"], test="first_stage_f", subject="twin")["statistic"] > 10
    for phrase in (
        "instruments are too weak",
        "only 37 clusters",
        "8% of the eligible rows",
        "not calibrated",
    ):
        assert phrase in cautions(results)
    assert results.tables["shapes"]["p_bootstrap"].isna().all()


def test_a_simulated_study_says_so_and_finds_its_truth(tmp_path):
    simulation = {"couples": 1000, "shape": "slope-flat", "joins": [0.4], "strength": 10}
    results = run(tmp_path, None, data={"simulate": simulation})
    assert results.answer.startswith("Who earns the money changes what couples buy")
    assert "does not reject, at the 5% level, is slope-flat" in text_of(results)
    assert "she cares for him" in text_of(results)
    assert "(simulated data)</h1>" in results.report.read_text()
    curves = results.tables["curves"]
    assert np.corrcoef(curves["truth"], curves["estimate"])[0, 1] > 0.9


def shares(digits):
    table = couples()
    goods = table[["food", "operations", "vices"]].abs()
    return table.assign(**goods.div(goods.sum(axis=1), axis=0).round(digits))


GOODS = ["food", "operations", "vices"]


@pytest.mark.parametrize(
    ("table", "changes", "message"),
    [
        (
            shares(15),
            {"outcomes": GOODS},
            r'outcomes: "food", "operations", "vices" sum to 1 .* Leave one out',
        ),
        (shares(2), {"outcomes": GOODS}, "sum to 1 in every row, up to rounding"),
        (shares(3), {"outcomes": [*GOODS, "his_clothing"]}, '"vices" sum to 1'),
        (
            couples(),
            {"instruments": []},
            'instruments: found 0 for the 1 endogenous regressors "log_spending"',
        ),
        (
            couples(),
            {"exogenous": ["age", "owner", "I(age - owner)"]},
            r'exogenous: "I\(age - owner\)" is collinear with "age", "owner"',
        ),
        (couples(), {"exogenous": ["age", "wife_share"]}, 'exogenous: "wife_share" is the factor'),
        (
            couples().assign(his_share=lambda rows: 1 - rows["wife_share"]),
            {"exogenous": ["his_share"]},
            'collinear with "wife_share"',
        ),
        (couples(), {"exogenous": ["age", "age:wife_share"]}, 'built from "wife_share"'),
        (couples(), {"exogenous": ["age", "age:log_spending"]}, 'built from "log_spending"'),
        (couples(), {"instruments": ["I(log_spending**2)"]}, 'built from "log_spending"'),
        (couples(), {"endogenous": ["wife_share:log_spending"]}, 'built from "wife_share"'),
        (couples(), {"instruments": ["age"]}, 'instruments: "age" is also under exogenous'),
        (
            couples(),
            {"data": {"keep": ["owner == 1"]}},
            'exogenous: "owner" is constant in the rows kept',
        ),
        (couples().assign(wife_share=0.3), {}, 'factor: "wife_share" is constant'),
        (couples().assign(food=2.0), {}, 'outcomes: "food" is constant'),
        (
            couples(),
            {"data": {"keep": ["age > 200"]}},
            'the sample is empty: "keep age > 200" drops the last 300',
        ),
        (couples().head(3), {}, "3 rows are too few"),
    ],
)
def test_a_sample_that_cannot_be_fitted_is_refused(table, changes, message):
    with pytest.raises(OikometricsError, match=message) as refusal:
        sample_of(table, **changes)
    assert len(refusal.value.problems) == 1


def test_shares_with_one_left_out_are_ordinary():
    assert sample_of(shares(2), outcomes=GOODS[:2])["outcomes"].names == GOODS[:2]


@pytest.mark.parametrize(
    ("design", "units"), [({}, "60 rows"), ({"cluster": "cluster"}, "12 clusters")]
)
def test_more_moments_than_units_is_refused_with_the_setting_to_lower(design, units):
    with pytest.raises(
        OikometricsError, match=f"too many for {units}. Lower splines.pieces from 30"
    ):
        check_pieces(sample_of(couples(60, cluster_size=5), data=design), 30)
