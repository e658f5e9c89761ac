"""Joins as stages of the real workflow, on the tutorial's files."""

import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from oikometrics import fit, load_results
from oikometrics.cli import main
from tests.helpers import (
    ROOT,
    assert_same_tables,
    blocks,
    jobs_run,
    only,
    run,
    shared_file,
    snakemake_command,
    text_of,
)

FILES = ROOT / "docs/couples"


@pytest.mark.slow
def test_the_tutorials_commands_find_the_truth_and_a_new_model_reads_no_joined_file(tmp_path):
    folder = Path(shutil.copytree(FILES, tmp_path / "docs/couples"))
    shown = [(FILES / name).read_text() for name in ("survey.yaml", "couples.yaml")]
    assert blocks("docs/couples.md", "yaml") == shown
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    printed = run(
        ["bash", "-ec", "".join(blocks("docs/couples.md", "sh"))], tmp_path, env=environment
    )
    assert "parents without a row" in printed
    results, people = load_results(tmp_path / "results/couples"), pd.read_csv(FILES / "people.csv")
    assert results.tables["joins"].iloc[0].tolist() == [
        "people.csv",
        len(people),
        len(people),
        0,
        0,
    ]
    assert results.record["sample"]["rows"] == (people["role"] == "spouse").sum()
    for outcome, truth in {"food": 0, "her_clothes": 3}.items():
        slope = only(results.tables["effects"], quantity="slope", subject=outcome)
        assert slope["lower"] < truth < slope["upper"]
    assert_same_tables(fit(folder / "couples.yaml").tables, results.tables)
    assert "region: south (vs north)" in text_of(results)
    (folder / "couples.yaml").write_text(shown[1].replace(" her_age,", ""))
    again = jobs_run(run(snakemake_command(folder / "couples.yaml", "--until", "sample"), tmp_path))
    assert again == {"join": 1, "sample": 1}


def test_init_starts_a_study_on_a_file_and_lists_its_columns(tmp_path, capsys):
    study = tmp_path / "studies" / "new.yaml"
    study.parent.mkdir()
    assert main(["init", "allocation", str(study), "--data", str(FILES / "people.csv")]) == 0
    assert '"child", "head", "spouse"' in study.read_text().splitlines()[-4]
    assert main(["check", str(study)]) == 1
    assert 'no column "wife_share" in people.csv' in capsys.readouterr().err


def test_value_labels_reach_levels_households_and_the_report(tmp_path):
    study = tmp_path / "labels.yaml"
    study.write_text(
        f"model: equivalence\ndata: "
        f'{{path: {shared_file("happy.dta")}, keep: region != "pacific"}}\n'
        "satisfaction: happy\nlevels: [not too happy, pretty happy, very happy]\nincome: inc\n"
        "composition: [i.region]\nestimators: ordered_probit\nbootstrap: {replicates: 20}\n"
        "households: {hills: {region: mountain}, coast: {region: new england}}\ncalibration: "
        "{draws: 0}"
    )
    results = fit(study)
    assert only(results.tables["coefficients"], term="log(inc)")["estimate"] > 0
    assert only(results.tables["categories"], term="C(region)[T.4]")["category"] == "new england"
    text = text_of(results)
    for label in ("Census division: new england (vs e. nor. central)", "P(very happy)"):
        assert label in text


@pytest.mark.slow
def test_the_mexican_study_gives_the_reference_slope(tmp_path):
    study = tmp_path / "mexico.yaml"
    study.write_text(
        f"extends: {shared_file('mx_couples.yaml')}\nsplines: {{pieces: 3}}\n"
        "calibration: {draws: 0}\nbootstrap: {replicates: 20}"
    )
    results = fit(study)
    slope = only(results.tables["effects"], quantity="slope", subject="food")["estimate"]
    assert (results.record["sample"]["rows"], slope) == (18_817, pytest.approx(-1.422325, abs=1e-6))
