import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest

from oikometrics import load_results
from tests.helpers import assert_same_tables, jobs_run, run, snakemake_command, write_study

pytestmark = pytest.mark.xdist_group("cache")
COMMAND = [sys.executable, "-m", "oikometrics", "run", "study.yaml"]


def assert_clean(folder, first_run):
    assert_same_tables(
        *(load_results(each / "results/study").tables for each in (folder, first_run))
    )


def stage_files(folder):
    return {
        file: file.stat().st_mtime_ns
        for file in folder.glob("results/study/stages/**/*.parquet")
        if "report" not in file.parts
    }


def started(command, folder, until):
    """Start a run in its own process group, and return it once a file like `until` exists."""
    process = subprocess.Popen(
        command,
        cwd=folder,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and so would every run that it starts.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    while not list(folder.glob(f"results/study/{until}")):
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.02)
    return process


@pytest.mark.slow
def test_the_same_command_finishes_a_run_that_was_killed_or_interrupted(finished, first_run):
    shutil.rmtree(finished / "results")
    moments = [
        (signal.SIGKILL, "stages/sample/*.parquet"),
        (signal.SIGINT, "stages/allocation/spline_gmm/*.parquet"),
        (signal.SIGKILL, "stages/allocation/bootstrap/*.parquet"),
        (signal.SIGKILL, "tables"),
    ]
    complete = {}
    for sent, moment in moments:
        process = started(COMMAND, finished, moment)
        os.killpg(process.pid, sent)
        printed = process.communicate()[0]
        assert "Traceback" not in printed
        assert sent == signal.SIGKILL or (process.returncode == 130 and "are kept" in printed)
        assert complete.items() <= stage_files(finished).items()
        complete = stage_files(finished)
    assert "Report: " in run(COMMAND, finished)
    assert len(complete) == 16
    assert complete.items() <= stage_files(finished).items()
    assert_clean(finished, first_run)
    assert not list(finished.rglob("*.partial"))


@pytest.mark.slow
def test_a_truncated_stage_is_named_and_another_studys_failure_spoils_nothing(finished, first_run):
    (chunk,) = finished.glob("results/study/stages/allocation/bootstrap/*")
    chunk.write_bytes(chunk.read_bytes()[:-500])
    shutil.rmtree(finished / "results/study/stages/allocation/bands")
    (finished / "results/study/tables/curves.tex").unlink()
    printed = run(snakemake_command(), finished, succeeds=False)
    assert f"{chunk} is damaged or cut short. Delete it and run again" in printed

    chunk.unlink()
    write_study(finished, "bad", exogenous=["age", "I(2 * age)"])
    printed = run(snakemake_command("."), finished, succeeds=False)
    assert 'bad.yaml: exogenous: "I(2 * age)" is collinear with "age"' in "".join(
        printed.splitlines()[-8:]
    )
    assert set(jobs_run(printed)) == {"bootstrap", "bands", "fit_tests", "report"}
    assert_clean(finished, first_run)


def published(folder):
    files = [file for file in (folder / "results/study").glob("[ftr]*/**/*") if file.is_file()]
    files += [folder / "results/study" / name for name in ("report.html", "run.json")]
    return {file: file.read_bytes() for file in files}


@pytest.mark.slow
def test_a_report_that_fails_leaves_the_last_one_as_it_was(finished):
    before = published(finished)
    (stage,) = finished.glob("results/study/stages/allocation/diagnostics/*")
    stage.write_bytes(stage.read_bytes()[:-500])
    write_study(finished, title="A new title")
    printed = run(COMMAND, finished, succeeds=False)
    assert "is damaged or cut short" in printed and "Report: " not in printed
    assert len(before) > 40 and published(finished) == before

    stage.unlink()
    printed = run([*COMMAND, "--verbose"], finished)
    assert jobs_run(printed) == {"diagnostics": 1, "report": 1}
    assert "study: Who earns the money" in printed
    assert "A new title" in (finished / "results/study/report.html").read_text("utf-8")
    assert len(list(finished.glob("results/study/stages/report/*"))) == 1


def test_a_write_that_runs_out_of_room_is_named_and_leaves_no_half_file(finished):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    before = stage_files(finished)
    write_study(finished, seed=4, calibration={"draws": 0})
    printed = run(
        snakemake_command("study.yaml", "--until", "allocation_bootstrap"),
        finished,
        False,
        preexec_fn=little_room,
    )
    assert "cannot write results/study/stages/allocation/bootstrap/" in printed
    assert "Free some space" in printed
    assert stage_files(finished) == before
    assert not list(finished.rglob("*.partial"))


@pytest.mark.slow
def test_two_runs_into_one_folder_take_turns(finished, first_run, tmp_path):
    shutil.rmtree(finished / "results/study/stages/allocation/bands")
    shutil.rmtree(finished / "results/study/stages/report")
    first = started(snakemake_command(), finished, "stages/allocation/bands")
    first.send_signal(signal.SIGSTOP)
    second = subprocess.Popen(
        COMMAND, cwd=finished, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    )
    said = second.stderr.readline()
    first.send_signal(signal.SIGCONT)
    assert "waiting for another run" in said
    assert "bands" in jobs_run(first.communicate()[0])
    after_first = stage_files(finished)
    second.communicate()
    assert (first.returncode, second.returncode) == (0, 0)
    assert stage_files(finished) == after_first
    assert_clean(finished, first_run)


def test_a_misspelt_column_is_refused_before_any_job_and_results_stay_whole(finished, first_run):
    write_study(finished, exogenous=["agee"])
    printed = run(snakemake_command(), finished, succeeds=False)
    assert 'study.yaml: exogenous: no column "agee" in survey.csv. Did you mean "age"?' in printed
    assert "Building DAG" not in printed
    assert_clean(finished, first_run)
