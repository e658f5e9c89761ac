"""Reforms and linked studies as jobs of the real workflow, and the manual's policy note."""

import os
import shutil
import sys
import zipfile
from pathlib import Path

import docx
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
    snakemake_command,
    write_study,
)
from tests.models.poverty.samples import BASE, ENGEL, households

pytestmark = pytest.mark.slow
EXAMPLE = "src/oikometrics/survey/sources/data"


def test_only_what_changed_runs_again_and_the_package_holds_the_linked_study(tmp_path, monkeypatch):
    def write(rate, **of_scale):
        scale = ENGEL | {"data": ENGEL["data"] | {"weight": "weight", "path": "../survey.csv"}}
        write_study(tmp_path / "scales", "engel", base=scale | of_scale)
        reforms = {"kept": {"taxes": {"food": 0.1}}, "changed": {"taxes": {"food": rate}}}
        return write_study(
            tmp_path, base=BASE, scale={"study": "scales/engel.yaml"}, reforms=reforms
        )

    households().to_csv(tmp_path / "survey.csv", index=False)
    write(0.2)
    run(snakemake_command(), tmp_path)
    file = write(0.3)
    assert jobs_run(run(snakemake_command(), tmp_path)) == {"poverty_reform": 1, "report": 1}
    results = load_results(tmp_path / "results/study")
    assert_same_tables(results.tables, fit(file).tables)
    assert results.tables["linked_studies"]["same_data"].item()

    monkeypatch.chdir(tmp_path)
    assert main(["pack", "study.yaml", "--with-data"]) == 0
    with zipfile.ZipFile("study-replication.zip") as package:
        package.extractall("elsewhere")
        assert {"linked/engel.yaml", "as_written/scales/engel.yaml"} <= set(package.namelist())
    write(0.3, exogenous=["rural"])
    planned = run(snakemake_command("study.yaml", "--dry-run", "--quiet", "rules"), tmp_path)
    assert "engel_scales" in planned and "handover" in planned and "poverty_measures" in planned
    shutil.rmtree("scales")
    Path("survey.csv").unlink()
    assert_same_tables(fit("elsewhere/study.yaml").tables, results.tables)


def test_the_policy_notes_commands_write_its_answer_into_word(tmp_path):
    shutil.copytree(ROOT / EXAMPLE, tmp_path / EXAMPLE)
    page = "docs/policy-note.md"
    for name, text in zip(("survey.yaml", "note.yaml"), blocks(page, "yaml"), strict=True):
        (tmp_path / name).write_text(text)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    commands = "".join(blocks(page, "sh"))
    printed = run(["bash", "-ec", commands], tmp_path, env=os.environ | {"PATH": path})
    assert "survey: ce" in printed and '"groceries" is 10% of "spending"' in printed
    lines = (ROOT / page).read_text("utf-8").splitlines()
    quoted = " ".join(line.removeprefix("> ") for line in lines if line.startswith("> "))
    document = docx.Document(tmp_path / "results/note/report.docx")
    assert len(quoted) > 300 and quoted in " ".join(it.text for it in document.paragraphs)
    exported, results = (
        pd.read_stata(tmp_path / "households.dta"),
        load_results(tmp_path / "results/note"),
    )
    revenue = only(results.tables["reforms"], reform="tax", measure="revenue")["estimate"]
    assert exported["FINLWT21"] @ exported["loss_tax"] == pytest.approx(revenue)
    assert (tmp_path / "note-replication.zip").exists()
