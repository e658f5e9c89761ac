"""The Monte Carlo study still runs, and the manual's tables are those that it makes."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest

from oikometrics.models.registry import MODELS
from tests.helpers import ROOT, run, shared_file
from validation.planning import experiments_of
from validation.trials import run_trials

PAGE = ROOT / "docs/validation.md"
FIRST_OF_EACH_TRIAL = {
    f"{model}.{experiment.trial.__name__}": (model, experiment)
    for model in MODELS
    for experiment in reversed(experiments_of(model))
}


def tables_of(model):
    """Return each title's header and the names of its rows."""
    block = re.search(
        rf"<!-- {model}: generated.*?<!-- {model}: end", PAGE.read_text("utf-8"), re.S
    )
    tables = re.findall(r"### (.*)\n\n(.*)\n.*\n((?:\|.*\n)+)", block[0])
    return {title: (header, row_names(rows)) for title, header, rows in tables}


def row_names(text):
    return re.findall(r"^\| ([^|]+) \|", text, re.MULTILINE)


def validate(folder, *config, **options):
    page = shutil.copy(PAGE, folder / "page.md")
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "validation/Snakefile", "-c2"]
    run([*command, "--config", "samples=2", "page=page.md", *config], folder, **options)
    return page.read_text("utf-8")


@pytest.mark.parametrize("model", MODELS)
def test_the_manual_has_a_column_for_each_experiment_and_no_other(model):
    in_manual = [
        (title, column, int(samples))
        for title, (header, _) in tables_of(model).items()
        for column, counts in re.findall(r"\| ([^|]+) \(([\d to]+) samples\)", header)
        for samples in counts.split(" to ")
    ]
    planned = [(each.title, each.column, each.samples) for each in experiments_of(model)]
    assert set(in_manual) == set(planned)


@pytest.mark.slow
@pytest.mark.parametrize("trial", FIRST_OF_EACH_TRIAL)
def test_each_kind_of_trial_runs_and_measures_rows_of_the_manual(trial, monkeypatch):
    model, experiment = FIRST_OF_EACH_TRIAL[trial]
    if experiment.needs:
        folder = str(shared_file(experiment.needs)).removesuffix(str(Path(experiment.needs)))
        monkeypatch.setenv("OIKOMETRICS_TEST_DATA", folder)
    measured = run_trials(experiment, (0, 1)).dropna(subset="value")
    assert len(measured)
    assert set(measured["quantity"]) <= set(tables_of(model)[experiment.title][1])


@pytest.mark.slow
def test_the_workflow_remakes_one_models_tables_and_leaves_the_rest(tmp_path):
    no_surveys = {**os.environ, "OIKOMETRICS_TEST_DATA": str(tmp_path)}
    before, after = PAGE.read_text("utf-8"), validate(tmp_path, "models=engel", env=no_surveys)
    experiments = experiments_of("engel")
    left_alone = {each.title for each in experiments if each.needs}
    assert after.count("(2 samples)") == sum(each.title not in left_alone for each in experiments)
    assert row_names(after) == row_names(before)
    engel = re.compile(r"<!-- engel: generated.*?<!-- engel: end", re.S)
    assert engel.sub("", after) == engel.sub("", before)


@pytest.mark.full
def test_every_experiment_runs_and_fills_the_rows_of_the_manual(tmp_path):
    data = {**os.environ, "OIKOMETRICS_TEST_DATA": str(shared_file("gss_panels.csv").parent)}
    page = validate(tmp_path, env=data)
    assert set(re.findall(r"\((\d+) samples\)", page)) == {"2"}
    assert row_names(page) == row_names(PAGE.read_text("utf-8"))
