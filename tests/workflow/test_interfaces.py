"""The command, the notebook functions, and the workflow as a module of another."""

import sys

import pandas as pd
import pytest

import oikometrics
from oikometrics.cli import main
from oikometrics.models.registry import MODELS
from tests.helpers import (
    QUICK,
    assert_same_tables,
    blocks,
    budgets,
    couples,
    jobs_run,
    run,
    write_study,
)


@pytest.mark.parametrize("model", MODELS)
def test_init_writes_a_study_that_checks_and_overwrites_nothing(
    model, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["init", model]) == main(["check", f"{model}.yaml"]) == 0
    assert "estimation sample" in capsys.readouterr().out
    (tmp_path / f"{model}.yaml").write_text("mine")
    assert main(["init", model]) == 1
    assert (tmp_path / f"{model}.yaml").read_text() == "mine"


def test_check_shows_all_the_problems_at_once(tmp_path, capsys):
    typos = {"exogenous": ["agee", "ownr"], "kernal": {}, "bootstrap": {"level": 95}}
    assert main(["check", str(write_study(tmp_path, table=couples(), **typos))]) == 1
    problems = capsys.readouterr().err.splitlines()
    assert [problem.split(": ")[1] for problem in problems] == [
        "kernal",
        "bootstrap.level",
        "exogenous",
        "exogenous",
    ]


@pytest.mark.parametrize(
    ("option", "expected"), [("--version", "oikometrics 0."), ("--help", "check")]
)
def test_help_and_version_answer(option, expected, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([option])
    assert expected in capsys.readouterr().out


@pytest.mark.xdist_group("quick")
@pytest.mark.parametrize("dry", ["-n", "-pn"])
def test_run_passes_options_on_and_a_dry_run_changes_nothing(quick, dry):
    write_study(quick, base=QUICK, seed=9)
    printed = run([sys.executable, "-m", "oikometrics", "run", dry, "study.yaml", "-c", "1"], quick)
    assert printed.startswith("study: would run ")
    assert "engel_calibration" in printed
    assert "sample" not in printed and len(printed.splitlines()) <= 3
    assert oikometrics.load_results(quick / "results/study").record["settings"]["seed"] == 0


@pytest.mark.slow
def test_a_dataframe_gives_the_files_results_in_any_folder_under_any_name(quick, tmp_path):
    table = pd.read_csv(quick / "survey.csv", engine="pyarrow")
    name = "é $HOME 100% it's"
    results = oikometrics.run(QUICK, table, name=name, results=tmp_path / "my {results}")
    assert results.report == tmp_path / "my {results}" / name / "report.html"
    assert_same_tables(results.tables, oikometrics.load_results(quick / "results/study").tables)
    assert_same_tables(results.tables, oikometrics.fit(QUICK, table).tables)
    with pytest.raises(oikometrics.OikometricsError, match="as a wildcard"):
        oikometrics.run(QUICK, table, name="{x}", results=tmp_path)
    with pytest.raises(oikometrics.OikometricsError, match='Did you mean "children"'):
        oikometrics.run({**QUICK, "exogenous": ["childrn"]}, table, results=tmp_path)


@pytest.mark.slow
def test_each_unnamed_run_keeps_its_own_report(tmp_path):
    titles = ["The first title", "The second title"]
    runs = [
        oikometrics.run({**QUICK, "title": title}, budgets(), results=tmp_path) for title in titles
    ]
    for title, results in zip(titles, runs, strict=True):
        assert title in results.report.read_text("utf-8")
        assert oikometrics.load_results(results.report.parent).record == results.record
    assert oikometrics.load_results(tmp_path / "study").record == runs[-1].record


@pytest.mark.slow
@pytest.mark.parametrize("executor", ["local", "oikometrics"])
def test_another_workflow_can_import_ours_as_a_module(quick, executor):
    write_study(quick, "couples", base=QUICK, title="From a module")
    (quick / "results/study").rename(quick / "results/couples")
    (example,) = blocks("docs/running.md", "python")
    (quick / "Snakefile").write_text(example)
    options = ["-c2", "--rerun-triggers", "mtime", "--executor", executor]
    printed = run([sys.executable, "-m", "snakemake", *options], quick)
    assert set(jobs_run(printed)) >= {"households_report", "paper"}
    results = oikometrics.load_results(quick / "results/couples")
    assert results.record["settings"]["title"] == "From a module"
    written = quick / "results/couples/tables/effects.tex"
    assert (quick / "paper/effects.tex").read_bytes() == written.read_bytes()


def test_the_public_surface_is_small():
    names = ["OikometricsError", "Results", "SNAKEFILE", "fit", "load_results", "run"]
    assert dir(oikometrics) == names
