"""Ways to run that take too long, or need too much, for every change: `make test-sites`."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import pytest

from oikometrics import fit, load_results
from tests.helpers import QUICK, assert_same_tables, budgets, run, write_study

pytestmark = pytest.mark.sites
COMMAND = [sys.executable, "-m", "oikometrics", "run", "study.yaml"]


@pytest.mark.skipif(not shutil.which("slurmd") or os.geteuid() != 0, reason="needs Slurm and root")
def test_two_nodes_share_the_jobs_and_give_a_fits_tables(tmp_path):
    file = write_study(tmp_path, table=budgets(), base=QUICK, calibration={"draws": 399})
    on_slurm = ["--profile", "slurm", "--slurm-init-seconds-before-status-checks", "1"]
    # A socket's path must be short, and pytest's folders are not.
    with tempfile.TemporaryDirectory() as state:
        cluster = ["env", "OIKOMETRICS_NODES=2", Path(__file__).with_name("with_slurm.sh"), state]
        run([*cluster, *COMMAND, *on_slurm], tmp_path)
        completed = Path(state, "completed_jobs.txt").read_text()
    assert set(re.findall(r"JobState=(\w+)", completed)) == {"COMPLETED"}
    assert set(re.findall(r"NodeList=(\w+)", completed)) == {"node1", "node2"}
    assert_same_tables(load_results(tmp_path / "results/study").tables, fit(file).tables)


@pytest.mark.skipif(not shutil.which("conda"), reason="needs conda")
def test_jobs_under_conda_give_a_fits_tables(tmp_path):
    file = write_study(tmp_path, table=budgets(), base=QUICK)
    printed = run([*COMMAND, "--sdm", "conda", "--verbose", "-c", "1"], tmp_path)
    assert "Activating conda environment" in printed
    tables = load_results(tmp_path / "results/study").tables
    assert_same_tables(tables, fit(file).tables, rtol=1e-8, atol=1e-12)
