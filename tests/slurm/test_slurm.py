import re
import sys
import tempfile
from pathlib import Path

import pytest

from oikometrics import fit, load_results
from tests.helpers import QUICK, assert_same_tables, budgets, couples, run, write_study

pytestmark = pytest.mark.slurm
POLLING = ["--slurm-init-seconds-before-status-checks", "1"]


def ours(*arguments, python=sys.executable):
    return [python, "-m", "oikometrics", "run", *arguments, "--profile", "slurm", *POLLING]


def on_slurm(folder, command, succeeds=True):
    """Return what the command printed, and the state in which each submission ended."""
    # A socket's path must be short, and pytest's folders are not.
    with tempfile.TemporaryDirectory() as state:
        with_slurm = [Path(__file__).with_name("with_slurm.sh"), state]
        printed = run([*with_slurm, *command], folder, succeeds)
        return printed, re.findall(r"JobState=(\w+)", Path(state, "completed_jobs.txt").read_text())


def test_slurm_gives_a_fits_tables_in_few_submissions_despite_another_studys_failure(tmp_path):
    good = write_study(tmp_path, "good", budgets(), QUICK, calibration={"draws": 1199})
    (tmp_path / "other").mkdir()
    # Too many moments. That shows in its fits, which are of the same kind as the good study's.
    many = {"pieces": [60], "shapes": ["flat"]}
    outcomes = ["food", "operations", "her_clothing", "his_clothing", "kids_clothing", "vices"]
    bad = write_study(tmp_path / "other", "bad", couples(), outcomes=outcomes, splines=many)
    where = ["--results", "on cluster"]
    # Its other branches run here. Slurm is left with its fits, and with those of the good study.
    done = ["allocation_bands", "allocation_local_curves", "engel_local"]
    run([sys.executable, "-m", "oikometrics", "run", good, bad, *where, "--until", *done], tmp_path)

    (environment := tmp_path / "my environment").symlink_to(sys.prefix)
    command = ours(good, bad, *where, "--retries", "0", python=environment / "bin" / "python")
    printed, states = on_slurm(tmp_path, ["env", f"XDG_CACHE_HOME={tmp_path}", *command], False)
    assert "bad.yaml: " in printed and "good: In these budgets, food is a" in printed
    results = load_results(tmp_path / "on cluster/good")
    # The draws' six chunks share one submission.
    assert sorted(states) == [*["COMPLETED"] * 4, "FAILED"]
    assert len(results.record["stages"]) == 10
    assert_same_tables(results.tables, fit(good).tables)


def test_kill_cancels_slurms_jobs(tmp_path):
    write_study(tmp_path, table=budgets(), base=QUICK)
    # Slurm's own scheduler ends with the script, so the script waits for the queue to empty.
    script = """
        "$@" &
        until [ -n "$(squeue --noheader --states running)" ]; do sleep 0.1; done
        kill $!
        wait $!
        echo "exit $?"
        while [ -n "$(squeue --noheader)" ]; do sleep 0.1; done
    """
    printed, states = on_slurm(tmp_path, ["bash", "-c", script, "bash", *ours("study.yaml")])
    assert "Finished stages are kept" in printed and "exit 130" in printed
    assert states == ["CANCELLED"]
