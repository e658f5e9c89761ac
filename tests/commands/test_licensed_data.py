"""Rows, paths and addresses stay on this machine, and an edited table never passes for a result."""

import sys
import zipfile
from pathlib import Path

import pytest
import yaml

from oikometrics import fit
from oikometrics.cli import main
from oikometrics.commands.packing.places import Places
from oikometrics.pipeline.studies import OpenStudy
from tests.helpers import QUICK, budgets, run, saved, write_study

LINES = {**QUICK, "fits": ["linear"], "calibration": {}}


def packed(study, *options):
    target = study.with_suffix(".zip")
    assert main(["pack", str(study), "--output", str(target), *options]) == 0
    with zipfile.ZipFile(target) as package:
        return {name: package.read(name) for name in package.namelist() if ".whl" not in name}


def test_a_package_holds_no_absolute_path_and_no_address(tmp_path, monkeypatch):
    home, disk = tmp_path / "ann_home", tmp_path / "ann_disk"
    monkeypatch.setenv("HOME", str(home))
    write_study(disk, table=budgets(100).assign(id=range(100)))
    write_study(home / "papers", table=budgets(100).assign(id=range(100)))
    (disk / "base.yaml").write_text(
        f"data:  # was {home}/old/survey.dta, ask ann@uni.edu\n  path: '{disk}/survey.csv'\n"
        "  join: [{path: ~/papers/survey.csv, by: id, take: {kids: sum(children, income > 0)}}]\n"
        "compare:\n  specifications:\n"
        "    ce:\n      data:\n        join: []\n"
        f"        ce: {{years: 2014, contact: ann@uni.edu, folder: {disk}}}\n"
    )
    study = home / "papers/paper.yaml"
    study.write_text(
        f"extends: {disk}/base.yaml  # the survey\n{yaml.safe_dump(LINES | {'exogenous': 'kids'})}"
    )
    files = packed(study, "--with-data")
    for name, content in files.items():
        assert "ann" not in name
        assert not [trace for trace in (b"ann_", b"ann@", b"~/", b"/tmp") if trace in content], name
    for name, content in files.items():
        (tmp_path / "out" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "out" / name).write_bytes(content)
    (written,) = tmp_path.glob("out/as_written/*/paper.yaml")
    assert "# the survey" in written.read_text()
    for copy in (written, tmp_path / "out/paper.yaml"):
        assert [*OpenStudy.of(copy).digests.values()] == [*OpenStudy.of(study).digests.values()]


def test_files_of_one_tree_keep_their_layout():
    files = [Path("/data/survey/wave1/a.dta"), Path("/data/survey/wave2/a.dta")]
    assert [Places(files).of(file) for file in files] == ["wave1/a.dta", "wave2/a.dta"]


def test_an_edited_table_is_not_packed_as_the_expected_result(tmp_path, capsys):
    study = write_study(tmp_path, table=budgets(200), base=LINES)
    saved(fit(study), tmp_path / "results/study")
    table, options = (
        tmp_path / "results/study/tables/effects.csv",
        ["--results", str(tmp_path / "results")],
    )
    assert packed(study, *options)["expected/effects.csv"] == table.read_bytes()
    table.write_text(table.read_text().replace("0.", "9."))
    assert main(["pack", str(study), "--output", str(tmp_path / "again.zip"), *options]) == 1
    assert "effects.csv was changed after the run" in capsys.readouterr().err
    assert not (tmp_path / "again.zip").exists()


@pytest.mark.slow
def test_a_rerun_restores_an_edited_table_and_git_ignores_the_rows(tmp_path):
    compare = {"specifications": {"plain": {"exogenous": []}}}
    write_study(tmp_path, table=budgets(200), base=LINES, compare=compare)
    command, folder = (
        [sys.executable, "-m", "oikometrics", "run", "study.yaml"],
        tmp_path / "results/study",
    )
    assert "holds the data's rows" in " ".join(run(command, tmp_path).split())
    names = ["tables/effects.csv", "variants/plain/tables/effects.csv"]
    before = {name: (folder / name).read_text() for name in names}
    for name in names:
        (folder / name).write_text("mine")
    printed = " ".join(run(command, tmp_path).split())
    assert "had been edited" in printed and "holds the data's rows" not in printed
    for name in names:
        assert (folder / name).read_text() == before[name]
        assert (folder / "edited" / name).read_text() == "mine"
    run(["git", "init", "-q"], tmp_path)
    seen = run(["git", "ls-files", "--others", "--exclude-standard"], tmp_path)
    assert "study/report.html" in seen and "study/stages/" not in seen
    assert "rows of your data" in (folder / "stages/README.txt").read_text()
