"""Whole studies: reference values, what must change nothing, designs and awkward data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import oikometrics
from oikometrics import OikometricsError
from oikometrics.models.poverty.simulation import TERMS
from tests.helpers import only, shared_file, text_of
from tests.models.poverty.samples import BASE, fit, households, measure
from tests.report.test_designs import FAY, with_design

SURVEYS = {
    "eusilc": {
        "data": {"weight": "rb050", "cluster": "db030", "stratum": "db040"},
        "welfare": "eqIncome",
        "lines": {"fixed": 10000, "relative": {"of_median": 0.6}},
        "groups": ["db040", "rb090"],
    },
    "enigh2010": {
        "data": {"weight": "factor", "cluster": "upm", "stratum": "est_dis"},
        "welfare": "gasmon",
        "members": "tam_hog",
        "lines": {"fixed": 3000, "relative": {"of_median": 0.6}},
        "groups": ["tam_loc", "sexo"],
    },
}
FILES = {"eusilc": "eusilc.csv.gz", "enigh2010": "enigh2010/concentrado.csv.gz"}
# The reference table's names for our measures and lines.
NAMES = {
    **{name: (name, "") for name in ("mean", "gini", "s80_s20", "theil", "ge2", "atkinson_0.5")},
    **{name: (name, "fixed") for name in ("headcount", "gap", "squared_gap")},
    **{
        f"{name}_positive": (name, "")
        for name in ("mean_log_deviation", "atkinson_1", "atkinson_2")
    },
    **{
        f"mean_log_deviation_positive_{it}": (f"mean_log_deviation_{it}", "")
        for it in ("within", "between")
    },
    **{f"lorenz_0.{at}": ("lorenz", f"0.{at}") for at in range(1, 10)},
    "watts_positive": ("watts", "fixed"),
    "quantile_0.5": ("median", ""),
    "relative_headcount": ("headcount", "relative"),
    "relative_gap": ("gap", "relative"),
}
WITH_A_DENSITY = ["quantile_0.5", "relative_headcount", "relative_gap"]


@pytest.mark.parametrize("survey", SURVEYS)
def test_estimates_and_errors_match_the_reference_values(survey):
    study = SURVEYS[survey] | {"model": "poverty", "bootstrap": {"replicates": 20}}
    study["data"] = study["data"] | {"path": shared_file(FILES[survey])}
    tables = oikometrics.fit(study).tables
    lorenz = tables["lorenz"].assign(
        measure="lorenz", line=tables["lorenz"]["population_share"].astype(str)
    )
    ours = pd.concat([tables["measures"], tables["decomposition"], lorenz])
    values = pd.read_csv(shared_file("poverty_values.csv")).query("source == 'plain'")
    values = values[(values["data"] == survey) & values["measure"].isin(NAMES)]
    keys = [(*NAMES[row.measure], row.group) for row in values.itertuples()]
    found = ours.set_index(["measure", "line", "group"]).loc[keys]
    assert len(found) > 170
    assert_allclose(found["estimate"], values["estimate"], rtol=1e-9)
    gaps = np.abs(found["std_error"].to_numpy() / values["std_error"] - 1)
    assert (gaps < np.where(values["measure"].isin(WITH_A_DENSITY), 0.02, 1e-6)).all()


def test_the_mexican_study_gives_the_notes_values():
    results = oikometrics.fit(
        {"extends": shared_file("mx_poverty.yaml"), "bootstrap": {"replicates": 20}}
    )
    expected = [(0.28683022, 0.00669606), (0.09477128, 0.00311066), (32_859_250, 900_500)]
    for name, figures in zip(("headcount", "gap", "poor"), expected, strict=True):
        row = measure(results, name, "basic")
        assert (row["estimate"], row["std_error"]) == pytest.approx(figures, rel=2e-6)
    gap = only(
        results.tables["group_differences"], measure="headcount", line="basic", second="rural=1"
    )
    assert (gap["estimate"], gap["std_error"]) == pytest.approx((0.17034231, 0.02076545), rel=1e-6)
    assert "That is 32.9 million people (31.1 million to" in results.answer
    assert "That order holds at every line" in results.answer
    assert any(caution.startswith("GE(2) rests on") for caution in results.cautions)


def test_a_simulated_truth_is_recovered():
    data = {"simulate": {"households": 20_000}, "weight": "weight"}
    measures = (
        oikometrics.fit(BASE | TERMS | {"data": data}).tables["measures"].dropna(subset="truth")
    )
    assert set(measures["measure"]) == {"headcount", "mean", "gini"} and len(measures) == 12
    assert (np.abs(measures["estimate"] - measures["truth"]) < 3 * measures["std_error"]).all()


def test_a_household_may_be_one_row_or_a_row_for_each_member():
    table, data = households(300), {"weight": "weight", "cluster": "cluster"}
    persons = table.loc[table.index.repeat(table["members"])].sample(frac=1, random_state=0)
    persons = persons.assign(spending=persons["spending"] / persons["members"])
    first = fit(table, data=data, groups="rural").tables["measures"]
    second = fit(persons, data=data, groups="rural", members=None).tables["measures"]
    assert_allclose(first["estimate"], second["estimate"], rtol=1e-10)
    is_smooth = ~first["measure"].isin(["median", "p90_p10"])
    assert_allclose(first["std_error"][is_smooth], second["std_error"][is_smooth], rtol=1e-8)


def test_the_currency_the_weights_scale_and_the_order_change_no_rate_or_its_interval():
    table = households(300).assign(spending=lambda it: it["spending"].round(-2) + 100)
    other = table.assign(spending=table["spending"] / 100, weight=table["weight"] / 7)[::-1]
    first, second = fit(table).tables["measures"], fit(other, lines={"basic": 5}).tables["measures"]
    is_rate = ~first["measure"].isin(["poor", "mean", "median"])
    figures = ["estimate", "std_error", "lower", "upper"]
    assert_allclose(first[figures][is_rate], second[figures][is_rate], rtol=1e-8)


@pytest.mark.parametrize(
    ("scale", "needs"),
    [
        ("square_root", np.sqrt),
        ({"power": 0.7}, lambda n: n**0.7),
        ("1 + 0.5 * (members - 1)", lambda n: 1 + 0.5 * (n - 1)),
    ],
)
def test_each_kind_of_scale_divides_welfare(scale, needs):
    table = households(200)
    results = fit(table, scale=scale, lines={"basic": "cond(rural, 700, 900)"})
    is_poor = table["spending"] / needs(table["members"]) < np.where(table["rural"], 700, 900)
    rate = np.average(is_poor, weights=table["weight"] * table["members"])
    assert measure(results, "headcount", "basic")["estimate"] == pytest.approx(rate)


def test_the_scales_curve_holds_the_line_of_the_median_persons_household():
    table = households(400)
    curve = fit(table).tables["scale_sensitivity"]
    people = table["weight"] * table["members"]
    size = np.quantile(table["members"], 0.5, weights=people, method="inverted_cdf")
    for power, rate in zip(curve["power"], curve["estimate"], strict=True):
        is_poor = table["spending"] / table["members"] ** power < 500 * size ** (1 - power)
        assert rate == pytest.approx(np.average(is_poor, weights=people))


def test_under_replicate_weights_each_measure_is_worked_out_anew():
    table = with_design(households(400).drop(columns="weight"), 15)
    results = fit(table, data=FAY, bootstrap={}, lines={"relative": {"of_median": 0.8}})
    y = table["spending"] / table["members"]

    def rate(weight):
        people = table[weight] * table["members"]
        median = np.quantile(y, 0.5, weights=people, method="inverted_cdf")
        return np.average(y < 0.8 * median, weights=people)

    gaps = np.array([rate(name) - rate("w") for name in table.filter(like="fay")])
    error = np.sqrt(np.mean(gaps**2)) / 0.5
    assert measure(results, "headcount", "relative")["std_error"] == pytest.approx(error)


def test_implicates_are_pooled_in_every_table_and_in_the_differences_p_values():
    table, stream = households(500), np.random.default_rng(1)
    for at in range(3):
        table[f"x{at}"] = table["spending"] * stream.lognormal(0, 0.4, len(table))
    data = {"weight": "weight", "implicates": {"x": "x*"}}
    pooled = fit(table, data=data, welfare="x", groups="rural")
    rates = [
        np.average(
            table[f"x{at}"] < 500 * table["members"], weights=table["weight"] * table["members"]
        )
        for at in range(3)
    ]
    assert measure(pooled, "headcount", "basic")["estimate"] == pytest.approx(np.mean(rates))
    gaps = pooled.tables["group_differences"]
    ratios = np.abs(gaps["estimate"] / gaps["std_error"])
    assert_allclose(gaps["p_value"], 2 * stats.t.sf(ratios, gaps["degrees_of_freedom"]))
    assert (gaps["imputation_share"] > 0).all() and (gaps["p_adjusted"] >= gaps["p_value"]).all()


def test_derived_and_compare_agree_with_the_groups_own_difference():
    gap = 'coef("rural=1", "headcount, basic") - coef("rural=0", "headcount, basic")'
    table, data = households(500, cluster_size=5), {"weight": "weight", "cluster": "cluster"}
    table["rural"] = np.arange(500) % 2
    results = fit(table, data=data, groups="rural", derived={"gap": gap}, compare={"by": "rural"})
    own = only(results.tables["group_differences"], measure="headcount")
    derived = only(results.tables["effects"], quantity="derived")
    compared = only(results.tables["differences"], quantity="headcount", subject="basic, all")
    for row in (derived, compared):
        assert (row["estimate"], row["std_error"]) == pytest.approx(
            (own["estimate"], own["std_error"])
        )


def test_groups_that_differ_only_in_size_are_not_said_to_differ():
    table = households(300)
    table = pd.concat([table.assign(large=0), *[table.assign(large=1)] * 3], ignore_index=True)
    assert "no clear evidence that the effects differ" in fit(table, compare={"by": "large"}).answer


def test_zeros_stay_where_they_can_and_negative_welfare_is_named():
    table = households(300)
    table.loc[:2, "spending"], table.loc[3, "spending"] = 0, -4e6
    table.loc[4, "members"], table.loc[5, "spending"] = 0, 5e6
    results = fit(table)
    rows = results.tables["measures"].set_index("measure")
    assert list(rows.loc[["gini", "theil", "watts", "atkinson_2"], "rows"]) == [299, 298, 295, 295]
    left_out = (table["weight"] * table["members"])[:4].sum()
    assert rows.loc["watts", "left_out"] == pytest.approx(left_out)
    assert rows.loc["gap", "estimate"] > 1
    cautions = " ".join(results.cautions)
    assert '"spending" is negative in 1 row' in cautions
    assert "Negative welfare takes these past 1" in cautions and "Poverty gap" in cautions
    assert "members is zero or less" in text_of(results)


@pytest.mark.parametrize(("line", "rate", "who"), [(5, 0, "no one"), (5e6, 1, "everyone")])
def test_a_line_in_the_wrong_unit_gives_no_rate_and_says_to_check_it(line, rate, who):
    results = fit(households(300), lines={"basic": line}, groups="rural")
    row = measure(results, "headcount", "basic")
    assert row["estimate"] == pytest.approx(rate) and 0.005 < row["upper"] - row["lower"] < 0.03
    assert results.answer.startswith("The data cannot tell the poverty rate: by the line")
    assert f"{who} in the sample is poor. Check that the line is for one person" in results.answer
    assert text_of(results)


def test_a_group_with_no_poor_has_a_rate_of_zero_and_is_not_quoted():
    table = households(600).assign(kind=lambda it: np.where(it["spending"] > 6000, 2, it["rural"]))
    table.loc[:4, "kind"] = np.nan
    results = fit(table, groups="kind")
    row = measure(results, "headcount", "basic", "kind=2")
    assert (row["estimate"], row["lower"]) == (0, 0) and 0 < row["upper"] < 0.1
    assert "The gap that can be measured" in results.answer and "kind is 2" not in results.answer
    assert measure(results, "gini")["rows"] == 600
    assert any('"kind" is missing in 5 rows' in caution for caution in results.cautions)


def test_an_order_that_other_scales_reverse_is_said_to():
    table = households(4000).assign(large=lambda it: it["members"] > 3)
    table["spending"] /= table["members"] ** 0.3
    answer = fit(table, groups="large").answer
    assert "holds at every line" in answer and "but reverses at some other scales" in answer


def test_a_gap_that_could_be_chance_is_not_claimed():
    answer = fit(households(900).assign(third=np.arange(900) % 3), groups="third").answer
    assert "could be chance (adjusted p" in answer and "That order" not in answer


def test_without_lines_it_measures_inequality_alone():
    results = fit(households(300), lines={}, groups="rural")
    assert results.answer.startswith("The Gini index of spending per head is 0.")
    assert results.figure_names == ["gini", "lorenz"] and "poverty_curves" not in results.tables
    assert text_of(results)


def test_smallest_cell_withholds_all_that_rests_on_a_small_group():
    table = households(300).assign(kind=(np.arange(300) < 4).astype(int))
    reforms = {"tax": {"taxes": {"food": 0.1}}}
    tables = fit(table, groups="kind", smallest_cell=10, reforms=reforms).tables
    withheld = 0
    for name, table in tables.items():
        if "estimate" in table:
            small = table.filter(["group", "second", "equation"]).eq("kind=1").any(axis=1)
            assert table.loc[small, "estimate"].isna().all(), name
            withheld += small.any()
    assert withheld == 9 and np.isnan(only(tables["groups"], group="kind=1")["people"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lines": {"a": {"of_median": 60}}}, "lines.a: .*For 60% of the median, write"),
        ({"lines": {"a": 0}}, "lines.a: found 0. A poverty line is above zero"),
        ({"scale": {"power": 7}}, "scale: .*a power from 0 to 1"),
        ({"scale": "square_root", "members": None}, "scale: .*Add members"),
        ({"scale": "per_capita"}, 'scale: no column "per_capita"'),
        ({"groups": "spending"}, '"spending" has 200 values, past the limit'),
        (
            {"welfare": "spending * (members > 4)", "lines": {"a": {"of_median": 0.6}}},
            "lines.a: the median person has no welfare",
        ),
        ({"welfare": "-spending"}, "is not above zero"),
    ],
)
def test_a_faulty_setting_gets_one_message(changes, message):
    with pytest.raises(OikometricsError, match=message) as refusal:
        fit(households(200), **changes)
    assert len(refusal.value.problems) == 1
