import re
import sys
import tempfile
from pathlib import Path

import pytest

from oikometrics import load_results
from oikometrics.models.allocation.simulation import GOODS
from tests.helpers import SMALL, assert_same_tables, couples, run, snakemake_command, write_study

pytestmark = pytest.mark.slurm


def on_slurm(folder, *arguments, succeeds=True):
    """Return what the command printed, and the state in which each submission ended."""
    command = [sys.executable, "-m", "oikometrics", "run", *arguments, "--profile", "slurm"]
    command += ["--slurm-init-seconds-before-status-checks", "2"]
    # A socket's path must be short, and pytest's folders are not.
    with tempfile.TemporaryDirectory() as state:
        printed = run(
            [Path(__file__).with_name("with_slurm.sh"), state, *command], folder, succeeds
        )
        return printed, re.findall(r"JobState=(\w+)", Path(state, "completed_jobs.txt").read_text())


def test_one_studys_failure_does_not_cost_another_its_report(tmp_path):
    write_study(tmp_path, "good", table=couples())
    write_study(
        tmp_path, "bad", outcomes=GOODS, splines={"pieces": [60], "shapes": ["flat"]}
    )  # Too many moments.
    run(snakemake_command(".", "--until", "sample"), tmp_path)  # So that the fits start together.
    printed, states = on_slurm(tmp_path, ".", "--retries", "0", succeeds=False)
    assert "FAILED" in states and "bad.yaml: " in printed
    assert "good: Who earns the money" in printed


def test_slurm_runs_a_study_in_few_submissions_and_gives_the_local_tables(tmp_path):
    many = {
        "splines": {**SMALL["splines"], "pieces": [3, 4]},
        "kernel": {"adaptors": [0.2, 0.5]},
        "bootstrap": {"replicates": 600},
        "calibration": {"draws": 599},
    }
    write_study(tmp_path, table=couples(), **many)
    _, states = on_slurm(tmp_path, "study.yaml", "--results", "on cluster")
    assert set(states) == {"COMPLETED"}
    stages = load_results(tmp_path / "on cluster/study").record["stages"]
    assert 5 <= len(states) < len(stages) / 2

    run(snakemake_command(), tmp_path)
    assert_same_tables(
        *(load_results(tmp_path / each / "study").tables for each in ("on cluster", "results"))
    )
