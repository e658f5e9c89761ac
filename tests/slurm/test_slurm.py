import re
import sys
import tempfile
from pathlib import Path

import pytest

from oikometrics import load_results
from tests.helpers import SMALL, assert_same_tables, couples, run, snakemake_command, write_study

pytestmark = pytest.mark.slurm


def test_slurm_runs_a_study_in_few_submissions_and_gives_the_local_tables(tmp_path):
    many = {
        "splines": {**SMALL["splines"], "pieces": [3, 4]},
        "kernel": {"adaptors": [0.2, 0.5]},
        "bootstrap": {"replicates": 600},
        "calibration": {"draws": 599},
    }
    write_study(tmp_path, table=couples(), **many)
    command = [sys.executable, "-m", "oikometrics", "run", "study.yaml", "--results", "on cluster"]
    options = ["--profile", "slurm", "--slurm-init-seconds-before-status-checks", "2"]
    # A socket's path must be short, and pytest's folders are not.
    with tempfile.TemporaryDirectory() as state:
        run([Path(__file__).with_name("with_slurm.sh"), state, *command, *options], tmp_path)
        submitted = Path(state, "completed_jobs.txt").read_text()
    states = re.findall(r"JobState=(\w+)", submitted)
    assert set(states) == {"COMPLETED"}
    stages = load_results(tmp_path / "on cluster/study").record["stages"]
    assert 5 <= len(states) < len(stages) / 2

    run(snakemake_command(), tmp_path)
    assert_same_tables(
        *(load_results(tmp_path / each / "study").tables for each in ("on cluster", "results"))
    )
