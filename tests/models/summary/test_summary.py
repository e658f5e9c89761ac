"""A study with no model. The reference values are from R's survey 4.1.1."""

import docx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from oikometrics import OikometricsError, fit, load_results
from oikometrics.cli import main
from oikometrics.models.summary.estimation.estimates import estimate
from oikometrics.models.summary.estimation.statistics import groups_of, statistics_of
from oikometrics.numerics.levels import Level
from tests.designs import jackknife
from tests.helpers import only, sample_of, saved, shared_file, text_of, write_study

SCHOOLS = {
    "means": ["api00", "some", "C(poor)"],
    "totals": "enroll",
    "medians": "api00",
    "ratios": {"growth": ["api00", "api99"]},
    "groups": "poor",
}
CELLS = [
    ("mean", "api00", "all"),
    ("mean", "some", "all"),
    ("total", "enroll", "all"),
    ("ratio", "growth", "all"),
    ("proportion", "poor = 1", "all"),
    ("mean", "api00", "poor = 1"),
    ("ratio", "growth", "poor = 0"),
]
OF_CLUSTERS = [
    644.1693989,
    596.969697,
    3404940.135,
    1.061272811,
    0.4590163934,
    562.5119048,
    1.043894653,
]
IN_R = {
    "strata": {
        "estimates": [
            662.2873632,
            595.9456945,
            3687177.532,
            1.052260546,
            0.4409945096,
            565.7743085,
            1.037624449,
        ],
        "errors": [
            9.408940803,
            10.8795151,
            114641.7161,
            0.003643922231,
            0.03773937368,
            9.690561962,
            0.003718016924,
        ],
        "design_effects": [1.165566171, 0.3503288061],
        "logit": [0.3684129129, 0.5161887753],
        "between": -2.415800036,
        "median": 668,
    },
    "clusters": {
        "estimates": OF_CLUSTERS,
        "errors": [
            23.77901072,
            25.80762641,
            941610.7409,
            0.006293496198,
            0.1021377338,
            16.08637632,
            0.008073552094,
        ],
        "design_effects": [9.253099071, 30.99985553],
        "logit": [0.2599007051, 0.6721396999],
        "between": 40.98240793,
        "median": 652,
    },
    "jackknife": {
        "estimates": OF_CLUSTERS,
        "errors": [
            26.59971372,
            29.17536081,
            941610.7409,
            0.006503635555,
            0.1128053323,
            19.33269729,
            0.008459908813,
        ],
        "design_effects": [11.57853391, 30.99985553],
        "logit": [0.242573336, 0.692113028],
        "between": 66.72773823,
        "median": 652,
    },
}
DESIGNS = {
    "strata": {"stratum": "stype", "population": "fpc"},
    "clusters": {"cluster": "dnum"},
    "jackknife": {"replicate_weights": {"columns": "rep*", "method": "jk1"}},
}
DESIGN = {"weight": "w", "stratum": "h", "cluster": "psu"}


def survey(seed=0, clusters=60, gap=0.0):
    """Skewed spending, whose clusters are alike and whose weights tell of it."""
    stream = np.random.default_rng(seed)
    psu = np.repeat(np.arange(clusters), 8)
    logs = 0.3 * stream.standard_normal(clusters)[psu] + 0.4 * stream.standard_normal(len(psu))
    region = stream.integers(3, size=len(psu))
    return pd.DataFrame(
        {
            "psu": psu,
            "h": psu % 5,
            "w": stream.uniform(50, 150, len(psu)),
            "spending": np.exp(logs + gap * (region == 0)),
            "size": stream.integers(1, 6, len(psu)),
            "region": np.array(["north", "east", "south"])[region],
        }
    )


def cell(results, statistic, subject, group="all"):
    return only(results.tables["estimates"], statistic=statistic, subject=subject, group=group)


@pytest.mark.parametrize("design", DESIGNS)
def test_the_estimates_are_those_of_r(design):
    name = "apistrat" if design == "strata" else "apiclus1"
    table = pd.read_csv(shared_file(f"survey_pkg/{name}.csv.gz"))
    table = table.assign(some=table["api99"].where(table["ell"] > 5), poor=table["meals"] > 50)
    table = jackknife(table, "pw", "dnum") if design == "jackknife" else table
    results, in_r = (
        fit(SCHOOLS | {"data": {"weight": "pw", **DESIGNS[design]}}, table),
        IN_R[design],
    )
    rows = pd.DataFrame([cell(results, *names) for names in CELLS])
    assert_allclose(rows["estimate"], in_r["estimates"], rtol=1e-8)
    assert_allclose(rows["std_error"], in_r["errors"], rtol=1e-8)
    assert_allclose(rows["design_effect"].iloc[[0, 2]], in_r["design_effects"], rtol=1e-7)
    assert_allclose(rows[["lower", "upper"]].iloc[4], in_r["logit"], rtol=1e-7)
    assert list(rows["rows"][:2]) == [len(table), table["some"].count()]
    between = results.covariance().loc[("poor = 0", "mean(api00)"), ("poor = 1", "mean(api00)")]
    assert between == pytest.approx(in_r["between"], rel=1e-8)
    assert cell(results, "median", "api00")["estimate"] == in_r["median"]


def test_a_medians_interval_inverts_that_of_the_share_below_it():
    table = survey()
    median = cell(fit({"data": DESIGN, "medians": "spending"}, table), "median", "spending")
    table["below"] = table["spending"] <= median["estimate"]
    share = cell(fit({"data": DESIGN, "means": "below"}, table), "mean", "below")
    half = share["upper"] - share["estimate"]
    ends = np.quantile(
        table["spending"], [0.5 - half, 0.5, 0.5 + half], weights=table["w"], method="inverted_cdf"
    )
    assert list(median[["lower", "estimate", "upper"]]) == list(ends)
    assert median["std_error"] == pytest.approx((ends[2] - ends[0]) / 2 / stats.t.ppf(0.975, 55))


def test_with_no_design_a_mean_has_the_textbooks_interval():
    values = survey()["spending"][:40]
    mean = cell(fit({"means": "spending"}, values.to_frame()), "mean", "spending")
    assert_allclose(
        [mean["lower"], mean["upper"]], stats.ttest_1samp(values, 0).confidence_interval()
    )


@pytest.mark.full
def test_intervals_cover_and_the_test_of_groups_keeps_its_size():
    asked = {"data": DESIGN, "means": ["spending", "C(size)"], "medians": "spending"}
    asked |= {"groups": "region"}
    statistics = [("mean", "spending", ["means.spending"]), ("mean", "size", ["means.C(size)"])]
    statistics.append(("median", "spending", ["means.spending"]))

    def trial(seed, gap=0.0):
        sample = sample_of(survey(seed, gap=gap), asked, check=False)
        groups = groups_of(sample, {"region": "groups.region"})
        found = estimate(sample, statistics_of(sample, statistics, False), groups, Level(0.95, 55))
        rows, truths = found.estimates.iloc[[0, 1, 6]], np.array([np.exp(0.125), 0.2, 1])
        rejects = found.tests["statistic"].iloc[0] * 54 / 110 > stats.f.ppf(0.95, 2, 54)
        return [*((rows["lower"] <= truths) & (truths <= rows["upper"])), rejects]

    *coverage, size = np.mean([trial(seed) for seed in range(300)], axis=0)
    assert min(coverage) > 0.91 and max(coverage) < 0.985 and 0.015 < size < 0.09
    assert np.mean([trial(seed, gap=0.25)[-1] for seed in range(20)]) > 0.8


@settings(max_examples=2, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.sampled_from([1e-3, 1e6]))
def test_row_order_and_units_change_nothing_else(seed, unit):
    study = {"data": DESIGN, "means": "spending", "medians": "spending", "groups": "region"}
    table = survey(seed, clusters=20)
    other = table.sample(frac=1, random_state=seed).assign(spending=lambda t: unit * t["spending"])
    before, after = (fit(study, each).tables["estimates"] for each in (table, other))
    figures = ["estimate", "std_error", "lower", "upper"]
    assert_allclose(after[figures], unit * before[figures], rtol=1e-9)


@pytest.mark.slow
def test_a_domain_implicates_and_a_derived_gap_follow_the_design():
    table = survey().assign(x1=lambda t: t["spending"], x2=lambda t: t["spending"] + t["size"] / 9)
    whole = [fit({"data": DESIGN, "means": f"x{at}", "groups": "region"}, table) for at in (1, 2)]
    parts = pd.DataFrame(
        [cell(r, "mean", f"x{at}", "region = east") for at, r in enumerate(whole, 1)]
    )
    data = DESIGN | {"implicates": {"x": ["x1", "x2"]}, "keep": 'region == "east"'}
    twice = {"twice": '2 * coef("all", "mean(x)")'}
    pooled = fit({"data": data, "means": "x", "derived": twice}, table)
    variance = (parts["std_error"] ** 2).mean() + 1.5 * parts["estimate"].var()
    assert cell(pooled, "mean", "x")["std_error"] == pytest.approx(np.sqrt(variance))
    assert pooled.covariance().iloc[0, 0] == pytest.approx(variance)
    assert only(pooled.tables["effects"], subject="twice")["std_error"] == pytest.approx(
        2 * np.sqrt(variance)
    )
    compared = fit({"data": DESIGN, "means": "x1", "compare": {"by": "region"}}, table)
    gap = only(compared.tables["differences"], first="region=east", second="region=north")
    names = [(f"region = {name}", "mean(x1)") for name in ("east", "north")]
    square = whole[0].covariance().loc[names, names].to_numpy()
    assert gap["std_error"] == pytest.approx(np.sqrt(np.array([1, -1]) @ square @ [1, -1]))


def test_a_share_of_none_has_an_interval_and_is_void_only_in_a_small_group():
    table = survey(clusters=30).assign(big=lambda t: t["size"] > 1)
    results = fit({"means": "C(size == 1)", "groups": "big", "data": {"weight": "w"}}, table)
    none = only(results.tables["effects"], subject="(size == 1) = 1, big = 1")
    exact = stats.binomtest(0, int(table["big"].sum())).proportion_ci()
    assert (none["estimate"], none["lower"], none["standing"]) == (0, 0, "firm")
    assert none["upper"] == pytest.approx(exact.high)
    everyone = only(results.tables["effects"], subject="(size == 1) = 1, big = 0")
    assert (everyone["estimate"], everyone["standing"]) == (1, "void")


def test_an_empty_group_a_mass_point_and_a_wild_ratio_mislead_no_sentence():
    table = survey()
    lone = fit({"means": "spending", "groups": "size > 9"}, table)
    assert "so any other group is empty" in lone.answer and "It is" not in lone.answer
    lumpy = fit({"data": DESIGN, "medians": "size", "groups": "region"}, table)
    assert lumpy.tables["tests"].empty and "differ" not in lumpy.answer
    wild = fit({"ratios": {"r": ["size", "spending - 1.15"]}}, table)
    assert wild.answer.startswith("The data cannot tell the ratio r: its denominator may be zero")


def test_with_nothing_listed_it_describes_what_the_study_builds(tmp_path, capsys):
    table = survey().assign(day="2014-03-01", name=lambda t: "n" + t.index.astype(str))
    define = {"weight": "2 * w", "big": "size > 3", "area": "region", "id": "name", "when": "day"}
    data = DESIGN | {"weight": "weight", "define": define}
    file = write_study(tmp_path, table=table, base={"bootstrap": {"replicates": 50}}, data=data)
    assert main(["check", str(file)]) == 0
    assert "no problem found" in capsys.readouterr().out
    subjects = list(fit(file).tables["estimates"]["subject"])
    assert subjects == ["big", "area = east", "area = north", "area = south"]


def test_the_report_says_what_its_tables_hold_and_quotes_no_thin_group(tmp_path):
    table = survey(gap=0.5)
    table.loc[:3, "region"] = "isles"
    table.loc[table["region"] == "south", "size"] = np.nan
    study = {"data": DESIGN, "means": ["spending", "size"], "totals": "size", "groups": "region"}
    results = fit(study | {"labels": {"spending": "Spending"}}, table)
    north = cell(results, "mean", "spending", "region = north")["estimate"]
    assert results.answer.startswith("The mean of Spending is 1.")
    assert f"to {north:.2f}" in results.answer or f"to {north:.1f}" in results.answer
    assert "Over 3 of the 4 groups" in results.answer and "isles" not in results.answer
    assert "The 3 groups that can be tested differ (p < 0.001)" in results.answer
    assert 'The total of "size" leaves out' in results.answer
    empty = only(results.tables["effects"], quantity="mean", subject="size, region = south")
    assert (empty["standing"], empty["rows"]) == ("void", 0)
    saved(results, tmp_path)
    assert "Estimates by group" in text_of(results)
    word = docx.Document(tmp_path / "tables.docx").tables[2]
    assert word.rows[0].cells[3].text == "region: isles" and "‡" in word.rows[2].cells[3].text
    assert load_results(tmp_path).figure("estimates").axes
    hidden = fit(study | {"smallest_cell": 5}, table)
    assert np.isnan(cell(hidden, "mean", "spending", "region = isles")["estimate"])
    assert hidden.covariance().loc["region = isles"].isna().all(axis=None)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ratios": {"r": ["size", "0 * size"]}}, "ratios.r: its denominator sums to zero"),
        ({"ratios": {"r": ["size"]}}, "ratios.r: found"),
        ({"means": "size", "groups": "spending"}, "past the limit of 100"),
        ({"medians": "region"}, "a category has no median"),
        ({"means": "spendng"}, 'Did you mean "spending"'),
        ({"mean": "size"}, 'Did you mean "means"'),
        ({}, "list columns under means"),
        ({"outcomes": "size", "spending": "spending"}, 'as in "model: engel"'),
    ],
)
def test_bad_input_gets_one_message_from_check(tmp_path, capsys, keys, message):
    file = write_study(tmp_path, table=survey(), base=keys)
    assert main(["check", str(file)]) == 1
    (problem,) = capsys.readouterr().err.splitlines()
    assert message in problem
    with pytest.raises(OikometricsError, match=message):
        fit(file)


@pytest.mark.slow
def test_mexicos_survey_has_the_reference_values():
    results = fit(shared_file("mx_summary.yaml"))
    for names, expected in {
        ("mean", "gasmon"): (23_870.7335, 265.81166),
        ("total", "tam_hog"): (114_559_931, 1_445_768.5),
        ("ratio", "food_share"): (0.32753071, 0.00259555),
    }.items():
        assert_allclose(list(cell(results, *names)[["estimate", "std_error"]]), expected, rtol=2e-6)
    base = fit(shared_file("mexico.yaml"))
    assert cell(base, "mean", "wife_age")["rows"] < cell(base, "mean", "n_men")["rows"] == 27_655
