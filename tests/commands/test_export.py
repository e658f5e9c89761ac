"""The sample and the predictions, as files for other programs and as DataFrames."""

import pickle
import re
import shutil

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linearmodels import IV2SLS
from numpy.testing import assert_allclose

import oikometrics
from oikometrics import OikometricsError, fit, load_results
from oikometrics.cli import main
from oikometrics.survey.exports.stata import stata_names
from tests.designs import jackknife
from tests.helpers import QUICK, budgets, only, run, saved, write_study

LINES = {**QUICK, "fits": ["linear"], "calibration": {}}
ROWS = 300
TABLE = budgets(ROWS).assign(
    id=[f"{at:04}" for at in range(ROWS)],
    village=np.arange(ROWS) // 10,
    h=np.arange(ROWS) // 100,
    w=np.random.default_rng(0).uniform(10, 30, ROWS),
    area=np.resize([1, 2, np.nan], ROWS),
)
LONG = "a_name_that_is_far_too_long_for_stata_to_hold"
DATA = {
    "path": "survey.dta",
    "weight": "w",
    "cluster": "village",
    "join": {
        "path": "people.csv",
        "by": "id",
        "take": {
            "oldest": "max(age)",
            "town": "only(town)",
            "born": "only(born)",
            "card": "only(card)",
        },
    },
    "define": {"zone": "area", "per head": "spending / 3", "if": "area == 1", LONG: "income"},
    "keep": ["village > 2"],
}


@pytest.fixture
def study(tmp_path):
    TABLE.to_stata(
        tmp_path / "survey.dta",
        write_index=False,
        variable_labels={"income": "Income, in £"},
        value_labels={"area": {1: "Town", 2: "Côte"}},
        version=118,
    )
    people = {"id": TABLE["id"][:200], "age": range(20, 220), "town": "León", "born": "1970-05-06"}
    cards = [10**17 + at for at in range(200)]
    pd.DataFrame(people).assign(card=cards).to_csv(tmp_path / "people.csv", index=False)
    return write_study(tmp_path, base=LINES, data=DATA, labels={"oldest": "Oldest member"})


def exported(study, name, *options):
    assert main(["export", str(study), str(study.with_name(name)), *options]) == 0
    return study.with_name(name)


def test_a_stata_file_keeps_values_gaps_and_labels_and_says_what_it_renamed(study, capsys):
    file = exported(study, "out.dta", "--all-rows")
    printed = " ".join(capsys.readouterr().out.split())
    assert f'"per head" is per_head, "if" is if_, "{LONG}" is {LONG[:32]}' in printed
    assert "svyset village [pweight=w]" in printed and "subpop(in_sample)" in printed
    table, about = pyreadstat.read_dta(file)
    pd.testing.assert_series_equal(pd.read_stata(file)["income"], TABLE["income"], check_exact=True)
    assert list(table["id"]) == list(TABLE["id"])
    assert list(table["in_sample"]) == list(TABLE["village"] > 2)
    assert list(table["area"].isna()) == list(TABLE["area"].isna())
    assert (table["oldest"].count(), table["town"][0], table["town"][250]) == (200, "León", "")
    assert (str(table["born"][0]), table["card"][1]) == ("1970-05-06", str(10**17 + 1))
    assert about.variable_value_labels["area"] == {1: "Town", 2: "Côte"}
    labels = about.column_names_to_labels
    assert [labels[name] for name in ("income", "oldest", "per_head")] == [
        *["Income, in £", "Oldest member", "per head"]
    ]


@pytest.mark.parametrize("suffix", ["dta", "csv", "parquet"])
def test_an_export_gives_our_estimate_error_and_residuals_in_linearmodels(study, suffix):
    file = exported(study, f"out.{suffix}", "--predictions")
    table = {"dta": pd.read_stata, "csv": pd.read_csv, "parquet": pd.read_parquet}[suffix](file)
    formula = "food ~ 1 + children + [np.log(spending) ~ np.log(income)]"
    peer = IV2SLS.from_formula(formula, table, weights=table["w"])
    peer = peer.fit(cov_type="clustered", clusters=table["village"])
    ours = only(
        fit(study).tables["coefficients"], fit="linear", equation="food", term="log(spending)"
    )
    assert_allclose(
        [ours["estimate"], ours["std_error"]], [peer.params.iloc[-1], peer.std_errors.iloc[-1]]
    )
    assert_allclose(table["residual_food"], peer.resids, atol=1e-10)
    assert_allclose(table["elasticity_food"], 1 + ours["estimate"] / table["fitted_food"])
    assert list(table["source_row"]) == list(range(31, ROWS + 1))
    if suffix == "parquet":
        assert table.attrs["value_labels"]["area"] == {"1": "Town", "2": "Côte"}


def test_nothing_is_overwritten_unasked_and_a_failure_leaves_no_file(study, capsys):
    folder, before = study.parent, study.with_name("survey.dta").read_bytes()
    (folder / "mine.csv").write_text("mine")
    (folder / "folder.csv").mkdir()
    files = set(folder.iterdir())
    for name, options, message in [
        ("mine.csv", [], "was left as it is"),
        ("survey.dta", ["--replace"], "the study's own data"),
        ("people.csv", ["--replace"], "the study's own data"),
        ("out.xlsx", [], "end its name in"),
        ("nowhere/out.csv", [], "cannot write"),
        ("folder.csv", ["--replace"], "cannot write"),
    ]:
        assert main(["export", str(study), str(folder / name), *options]) == 1
        (problem,) = capsys.readouterr().err.splitlines()
        assert message in problem
    assert set(folder.iterdir()) == files and (folder / "mine.csv").read_text() == "mine"
    assert (folder / "survey.dta").read_bytes() == before
    assert len(pd.read_csv(exported(study, "mine.csv", "--replace"))) == 270


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.text("aé\u00d71_ (", min_size=1, max_size=40) | st.sampled_from(["in", "_n", "in_"]),
        unique=True,
    )
)
def test_stata_names_are_distinct_and_valid(names):
    renamed = stata_names(names)
    assert len(set(renamed.values())) == len(names)
    assert all(re.fullmatch(r"[^\W\d]\w{0,31}", name) for name in renamed.values())
    assert not {"in", "_n"} & set(renamed.values())


def test_rows_come_back_under_the_dataframes_own_index(tmp_path):
    table = TABLE.set_index("id").sample(frac=1, random_state=0)
    data = {"keep": "children > 0"}
    results = fit(LINES | {"data": data, "compare": {"by": "village < 15"}}, table)
    sample, predictions = results.sample(), results.predictions()
    assert list(sample.index) == list(predictions.index) == list(table.index[table["children"] > 0])
    joined = table.join(predictions, how="inner")
    assert_allclose(joined["fitted_food"] + joined["residual_food"], joined["food"])
    assert results.sample(all_rows=True)["in_sample"].sum() == len(sample)
    group = results.variants["village < 15=1"]
    assert (table.loc[group.predictions().index, "village"] < 15).all()
    assert list(group.sample().index) == list(group.predictions().index)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(results)).predictions(), predictions)
    with pytest.raises(OikometricsError, match="saved results hold no rows"):
        load_results(saved(results, tmp_path).report.parent).sample()


def test_rows_are_refused_once_the_data_has_changed(study):
    results = fit(study)
    TABLE[:200].to_stata(study.with_name("survey.dta"))
    with pytest.raises(OikometricsError, match="has changed since the fit"):
        results.sample()


@pytest.mark.slow
def test_each_implicate_has_its_own_rows_and_predictions(tmp_path):
    table = TABLE.assign(x1=TABLE["spending"], x2=TABLE["spending"] * TABLE["w"] ** 0.1)
    keys = LINES | {"spending": "x", "data": {"implicates": {"x": ["x1", "x2"]}}}
    stacked = pd.read_csv(
        exported(write_study(tmp_path, table=table, base=keys), "out.csv", "--predictions")
    )
    second = stacked[stacked["implicate"] == 2]
    assert_allclose(second["x"], table["x2"])
    assert_allclose(
        second["fitted_food"], fit(LINES | {"spending": "x2"}, table).predictions()["fitted_food"]
    )
    results = fit(keys, table)
    assert_allclose(
        results.sample().join(results.predictions())["fitted_food"], stacked["fitted_food"]
    )


@pytest.mark.slow
def test_a_runs_predictions_come_from_its_stages(tmp_path, monkeypatch):
    results = oikometrics.run(LINES, TABLE, results=tmp_path)
    expected = fit(LINES, TABLE).predictions()
    monkeypatch.setattr("oikometrics.pipeline.rows.InMemory", None)
    pd.testing.assert_frame_equal(results.predictions(), expected)


REPLICATES = {"columns": "rep*", "method": "jkn"}
DESIGNS = {
    "no design": {},
    "strata": {"weight": "w", "stratum": "h", "cluster": "village", "population": 50},
    "replicates": {
        "weight": "w",
        "stratum": "h",
        "cluster": "village",
        "replicate_weights": REPLICATES,
    },
    "rescaled": {
        "weight": "w",
        "define": {"w": "w / 5"},
        "replicate_weights": REPLICATES | {"scale": 0.9},
    },
}


@pytest.mark.full
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
@pytest.mark.parametrize("design", DESIGNS)
def test_r_reads_the_file_and_the_printed_design_gives_our_error(tmp_path, capsys, design):
    table = jackknife(TABLE, "w", "village", "h")
    table.to_stata(
        tmp_path / "survey.dta",
        value_labels={"area": {1: "Town", 2: "Côte"}},
        variable_labels={"income": "Income, in £"},
        version=118,
    )
    data = {"path": "survey.dta", "keep": "village > 2", **DESIGNS[design]}
    study = write_study(tmp_path, base={"means": ["income", "area"], "data": data})
    exported(study, "out.dta", "--all-rows")
    lines = capsys.readouterr().out.partition("read as d:\n")[2]
    (tmp_path / "mean.R").write_text(
        f'suppressMessages(library(survey))\nd <- haven::read_dta("out.dta")\n{lines}'
        "m <- svymean(~income, design)\n"
        'cat("\\n", format(c(coef(m), SE(m)), digits = 12), sum(is.na(d$area)), '
        'names(attr(d$area, "labels")), attr(d$income, "label"))'
    )
    printed = run(["env", "LC_ALL=C.UTF-8", "Rscript", "mean.R"], tmp_path).splitlines()[-1]
    mean, error, *rest = printed.split()
    ours = fit(study).tables["estimates"].iloc[0]
    assert_allclose([float(mean), float(error)], [ours["estimate"], ours["std_error"]], rtol=1e-9)
    assert " ".join(rest) == "100 Town Côte Income, in £"
