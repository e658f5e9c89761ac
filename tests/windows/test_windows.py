"""The command under a real Windows Python, which `with_wine.sh` provides."""

import os
import subprocess
import time

import pytest
import yaml

from oikometrics import fit, load_results
from tests.helpers import assert_same_tables, couples, run, write_study

pytestmark = pytest.mark.windows


def command(*arguments):
    return ["wine", os.environ["WINDOWS_PYTHON"], "-m", "oikometrics", *arguments]


def said(folder, *arguments, **options):
    return run(command(*arguments), folder, stdin=subprocess.DEVNULL, errors="replace", **options)


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "mis estudios" / "año 1").mkdir(parents=True)
    return folder


def test_init_and_check(folder):
    assert 'run "first try.yaml"' in said(folder, "init", "engel", "first try.yaml")
    assert yaml.safe_load((folder / "first try.yaml").read_text())["model"] == "engel"
    assert "no problem found" in said(folder, "check", "first try.yaml")


def test_a_killed_run_resumes_and_gives_the_numbers_of_linux(folder):
    couples().rename(columns={"age": "años"}).to_csv(folder / "survey.csv.gz", index=False)
    file = write_study(folder, data={"path": "survey.csv.gz"}, exogenous=["años", "owner"])
    quiet = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.DEVNULL)
    with subprocess.Popen(command("run", file.name, "-c1"), cwd=folder, **quiet) as first:
        while len(list(folder.glob("results/study/stages/*/*/*.parquet"))) < 3:
            assert first.poll() is None
            time.sleep(0.1)
        subprocess.run(["wineserver", "--kill"], check=True)  # No process gets to clean up.
    subprocess.run(["wineserver", "--wait"], check=True, timeout=60)
    assert not (folder / "results/study/report.html").exists()
    done = {path: path.stat().st_mtime for path in folder.glob("results/study/stages/sample/*")}

    assert "Report: " in said(folder, "run", file.name, "-c2")
    assert done == {path: path.stat().st_mtime for path in done}
    windows, linux = load_results(folder / "results/study"), fit(file)
    assert_same_tables(windows.tables, linux.tables, rtol=1e-6, atol=1e-8)
    assert windows.answer == linux.answer
    assert (folder / "results/study/tables.docx").stat().st_size
    assert "nothing would run" in said(folder, "run", file.name, "-n")
