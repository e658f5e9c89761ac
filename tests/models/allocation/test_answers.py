"""What the opening quotes, and what it refuses to."""

import re

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from oikometrics import fit
from oikometrics.models.allocation.estimation.kernel.local_curves import local_curves, local_fit
from tests.helpers import SMALL, couples, only, sample_of, saved, shared_file, text_of
from validation.answers import allocation as trials
from validation.answers import shared
from validation.studies import in_memory

QUICK = SMALL | {"bootstrap": {"replicates": 20}, "calibration": {"draws": 39}}


def report_of(table, **changes):
    return in_memory(QUICK | changes, table).report()


def opening(report):
    return " ".join(report.top.answer)


def quoted(report):
    return {quantity for quantity, _ in report.findings.record["quoted"]}


def test_where_a_line_fits_its_change_is_quoted_and_fractions_read_as_points():
    table = couples(600, shape="slope")
    table["food"] = table["food"].clip(0) / 100
    report = report_of(table, outcomes=["food"])
    effects, points = report.findings.tables["effects"], report.findings.tables["local_fit"]
    change = only(effects, quantity="line_change")["estimate"]
    distance = (points["high"] - points["low"]).item()
    assert change == pytest.approx(only(effects, quantity="slope")["estimate"] * distance)
    assert quoted(report) == {"line_change"}
    size = re.search(r"food is ([\d.]+) percentage points lower", opening(report))[1]
    assert float(size) == pytest.approx(-100 * change, abs=0.05)
    assert "(p ≤ 0.025)" in opening(report) and "not an experiment" in opening(report)


def test_where_a_line_is_rejected_it_is_not_quoted_and_a_rare_good_is_left_out():
    table = couples(600)
    table.loc[7:, "food"] = 0.0
    report = report_of(table, units={"her_clothing": "pesos"})
    assert report.findings.record["quoted"] == [("shape_change", "her_clothing")]
    assert "pesos higher" in opening(report)
    assert "cannot tell the effect on food: only 7 of the rows have any" in opening(report)


def test_where_a_bent_shape_fits_the_change_along_it_is_quoted_and_another_stands_in_for_it():
    table = couples(600)
    line = {"splines": {"shapes": ["flat", "slope"]}}
    report = report_of(
        table, endogenous=[], instruments=[], compare={"specifications": {"unbent": line}}
    )
    tables = report.findings.tables
    (join,) = only(tables["shapes"], shape="slope-flat")["join_values"]
    low, high = tables["local_fit"][["low", "high"]].iloc[0]
    table = table.assign(rise=table["wife_share"].clip(upper=join), step=table["wife_share"] > join)
    plain = smf.ols("food ~ age + owner + rise", table).fit()
    loose = smf.ols("food ~ age + owner + rise + step + wife_share", table).fit(cov_type="HC0")
    rises = {"rise": join - low, "step[T.True]": 1, "wife_share": high - low}
    change = loose.t_test([rises.get(term, 0) for term in loose.params.index])
    row = only(tables["effects"], quantity="shape_change", subject="food")
    assert low < join < high and quoted(report) == {"shape_change"}
    assert row["estimate"] == pytest.approx(plain.params["rise"] * (join - low))
    error = np.hypot(change.sd.item(), change.effect.item() - row["estimate"])
    assert row["std_error"] == pytest.approx(error, rel=0.01)
    assert "shape_change" not in set(tables["comparison"].query("variant == 'unbent'")["quantity"])
    assert "Across specifications" in opening(report)


def test_with_no_effect_the_sizes_that_are_ruled_out_are_given_in_the_labels_unit():
    labels = {"food": "Food, % of spending"}
    report = report_of(couples(600, strength=0), outcomes=["food"], labels=labels)
    row = only(report.findings.tables["effects"], quantity="line_change")
    bound = re.search(
        r"more than ([\d.]+) percentage points of spending in Food\.", opening(report)
    )
    assert 0 <= float(bound[1]) - max(-row["lower"], row["upper"]) < 0.1


def test_a_groups_change_is_between_the_main_samples_points():
    table = couples(2000, shape="slope").assign(food=lambda rows: 10 * rows["wife_share"] ** 2)
    table["food"] += np.random.default_rng(0).normal(0, 1e-3, len(table))
    main = sample_of(table)
    group = sample_of(shared.tilted_groups(table, table["wife_share"], 0).query("group == 1"))
    low, high = table["wife_share"].quantile([0.1, 0.9], interpolation="lower")
    effects = local_curves(local_fit(group, 0, main), 0.95).effects
    change = only(effects, quantity="change", subject="food")["estimate"]
    assert change == pytest.approx(10 * (high**2 - low**2), rel=0.01)


def test_a_value_that_a_group_lacks_has_no_change():
    table = couples().assign(wife_share=lambda rows: np.digitize(rows["wife_share"], [0.35, 0.45]))
    local = local_fit(sample_of(table.query("wife_share > 0")), 0, sample_of(table))
    assert list(np.isnan(local.effects)) == [False, False, True, True, False, False]


def test_a_control_that_nearly_repeats_the_factor_voids_the_change():
    table = couples(600)
    table["twin"] = table["wife_share"] + np.random.default_rng(0).normal(0, 0.01, len(table))
    report = report_of(table, exogenous=["age", "twin"])
    effects = report.findings.tables["effects"]
    assert set(effects["standing"]) == {"void"} and not quoted(report)
    assert "the control twin nearly repeats wife_share" in opening(report)


def test_the_inflation_is_that_of_the_lines_variance():
    table = couples(2000, strength=0)
    table["twin"] = table["wife_share"] + np.random.default_rng(0).normal(0, 0.05, len(table))
    sample = sample_of(table, exogenous=["age", "twin"], endogenous=[], instruments=[])
    row = only(local_fit(sample, 0).control_inflation, quantity="slope", subject="food")
    expected = 1 / (1 - table["twin"].corr(table["wife_share"]) ** 2)
    assert (row["control"], row["inflation"]) == ("twin", pytest.approx(expected, rel=0.1))


@pytest.mark.slow
def test_groups_with_no_rows_near_a_point_are_not_said_to_differ():
    table = couples(600).assign(high=lambda rows: 1 * (rows["wife_share"] > 0.4))
    report = report_of(table, compare={"by": "high"})
    changes = report.findings.tables["comparison"].query("variant != 'main' & quantity != 'slope'")
    assert changes["reason"].str.startswith("none of the rows have wife_share around").all()
    assert "cannot tell whether the groups by high behave differently" in opening(report)


@pytest.mark.slow
def test_smallest_cell_hides_the_factors_extremes_and_what_few_rows_tell(tmp_path):
    table = couples().assign(rare=lambda rows: rows.index < 6)
    table.loc[:1, "wife_share"] = 0.0123, 0.987
    table.loc[table.index % 50 > 0, "her_clothing"] = 0.0
    changes = {"smallest_cell": 10, "exogenous": ["age", "rare"]}
    results = saved(fit(QUICK | changes, table), tmp_path / "results")
    tables = results.tables
    low, high = np.sort(table["wife_share"])[[9, -10]]
    for name in ("local_curves", "curves", "spline_curves"):
        shown = tables[name].dropna(subset="factor")
        assert_allclose([shown["factor"].min(), shown["factor"].max()], [low, high])
        assert set(shown["outcome"]) == {"food"}
    assert tables["join_intervals"][["lower", "upper"]].stack().between(low, high).all()
    assert tables["shape_coefficients"].query("term == 'rare'")["estimate"].isna().all()
    assert not re.search(r"0\.0123 to|to 0\.987", text_of(results))


@pytest.mark.slow
def test_intervals_hold_the_populations_values():
    study = QUICK | trials.EFFECTS_ONLY | {"data": {"simulate": {"couples": 5000, "strength": 4}}}
    held = [
        measure.value
        for seed in range(4)
        for measure in shared.coverage(seed, study, 600)
        if measure.target
    ]
    assert len(held) == 24 and np.mean(held) >= 0.8


@pytest.mark.slow
def test_groups_with_one_bent_curve_do_not_differ_though_their_lines_do():
    shared_file(trials.COUPLES)
    compared = trials.groups_on_one_curve(0, bend=0.3)
    assert compared.p_value > 0.05 and compared.is_as_reported()


@pytest.mark.slow
def test_recoded_controls_change_no_effect_and_no_sentence():
    shared_file(trials.COUPLES)
    assert all(measure.value for measure in trials.recoding(0))
