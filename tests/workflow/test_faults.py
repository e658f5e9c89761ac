import os
import resource
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from oikometrics import load_results
from tests.helpers import (
    QUICK,
    assert_same_tables,
    couples,
    jobs_run,
    run,
    snakemake_command,
    started,
    write_study,
)

COMMAND = [sys.executable, "-m", "oikometrics", "run", "study.yaml"]


def assert_clean(folder, first_run):
    assert_same_tables(*(load_results(run / "results/study").tables for run in (folder, first_run)))


def stage_files(folder):
    return {
        file: file.stat().st_mtime_ns
        for file in folder.glob("results/study/stages/**/*.parquet")
        if "report" not in file.parts
    }


def published(folder):
    files = [file for file in (folder / "results/study").glob("[ftr]*/**/*") if file.is_file()]
    files += [folder / "results/study" / name for name in ("report.html", "run.json")]
    return {file: file.read_bytes() for file in files}


def cut_short(folder, stage):
    (file,) = folder.glob(f"results/study/stages/{stage}/*")
    file.write_bytes(file.read_bytes()[:-500])
    return file


@pytest.mark.slow
def test_the_same_command_finishes_a_run_that_was_killed_or_interrupted(quick, first_quick_run):
    shutil.rmtree(quick / "results")
    moments = [
        (signal.SIGKILL, "stages/sample/*.parquet"),
        (signal.SIGINT, "stages/engel/curves/*.parquet"),
        (signal.SIGKILL, "stages/report/.*.partial"),
        (signal.SIGKILL, "stages/report/[!.]*"),
    ]
    complete = {}
    for sent, moment in moments:
        process = started(COMMAND, quick, f"results/study/{moment}")
        os.killpg(process.pid, sent)
        printed = process.communicate()[0]
        assert "Traceback" not in printed
        assert sent == signal.SIGKILL or (process.returncode == 130 and "are kept" in printed)
        assert complete.items() <= stage_files(quick).items()
        complete = stage_files(quick)
    assert "Report: " in run(COMMAND, quick)
    assert len(complete) == 5
    assert complete.items() <= stage_files(quick).items()
    assert_clean(quick, first_quick_run)
    assert not list(quick.rglob("*.partial"))


@pytest.mark.slow
@pytest.mark.parametrize("command", [COMMAND, snakemake_command()], ids=["ours", "snakemake"])
def test_kill_stops_the_running_jobs(tmp_path, command):
    # A chunk of these draws takes long enough that a job left to finish would leave its file.
    write_study(tmp_path, table=couples(5000), splines={"pieces": [30]}, calibration={"draws": 200})
    draws = "results/study/stages/allocation/calibration"
    process = started(command, tmp_path, draws)
    processes = psutil.Process(process.pid).children(recursive=True)
    assert processes
    process.terminate()
    printed = process.communicate()[0]
    assert process.returncode and "Traceback" not in printed
    assert not psutil.wait_procs(processes, timeout=10)[1]
    assert not list(tmp_path.glob(f"{draws}/*"))


@pytest.mark.slow
def test_a_truncated_stage_is_named_and_another_studys_failure_spoils_nothing(
    quick, first_quick_run
):
    chunk = cut_short(quick, "engel/calibration")
    shutil.rmtree(quick / "results/study/stages/engel/form_tests")
    (quick / "results/study/tables/curves.tex").unlink()
    printed = run(snakemake_command(), quick, succeeds=False)
    assert f"{chunk} is damaged or cut short. Delete it and run again" in printed

    chunk.unlink()
    write_study(quick, "bad", base=QUICK, exogenous=["children", "I(2 * children)"])
    printed = run(snakemake_command("."), quick, succeeds=False)
    last_lines = "".join(printed.splitlines()[-8:])
    assert 'bad.yaml: exogenous: "I(2 * children)" is collinear with "children"' in last_lines
    assert set(jobs_run(printed)) == {"engel_calibration", "engel_form_tests", "report"}
    assert_clean(quick, first_quick_run)


@pytest.mark.slow
def test_a_report_that_fails_leaves_the_last_one_as_it_was(quick):
    before = published(quick)
    stage = cut_short(quick, "engel/local")
    write_study(quick, base=QUICK, title="A new title")
    printed = run(COMMAND, quick, succeeds=False)
    assert "is damaged or cut short" in printed and "Report: " not in printed
    assert len(before) > 40 and published(quick) == before

    stage.unlink()
    printed = run([*COMMAND, "--verbose"], quick)
    assert jobs_run(printed) == {"engel_local": 1, "report": 1}
    assert "study: In these budgets, food is a necessity" in printed
    assert "A new title" in (quick / "results/study/report.html").read_text("utf-8")
    assert len(list(quick.glob("results/study/stages/report/*"))) == 1


@pytest.mark.xdist_group("quick")
def test_a_write_that_runs_out_of_room_is_named_and_leaves_no_half_file(quick):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    before = stage_files(quick)
    write_study(quick, base=QUICK, exogenous=[])
    printed = run(snakemake_command(), quick, succeeds=False, preexec_fn=little_room)
    assert "cannot write results/study/stages/sample/" in printed
    assert "Free some space" in printed
    assert stage_files(quick) == before
    assert not list(quick.rglob("*.partial"))


@pytest.mark.slow
def test_two_runs_into_one_folder_take_turns(quick, first_quick_run):
    shutil.rmtree(quick / "results/study/stages/engel/local")
    shutil.rmtree(quick / "results/study/stages/report")
    first = started(snakemake_command(), quick, "results/study/stages/engel/local")
    first.send_signal(signal.SIGSTOP)
    second = subprocess.Popen(
        COMMAND, cwd=quick, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    )
    said = second.stderr.readline()
    first.send_signal(signal.SIGCONT)
    assert "waiting for another run" in said
    assert "engel_local" in jobs_run(first.communicate()[0])
    after_first = stage_files(quick)
    second.communicate()
    assert (first.returncode, second.returncode) == (0, 0)
    assert stage_files(quick) == after_first
    assert_clean(quick, first_quick_run)


@pytest.mark.xdist_group("quick")
def test_a_misspelt_column_is_refused_before_any_job_and_results_stay_whole(quick, first_quick_run):
    write_study(quick, base=QUICK, exogenous=["childrn"])
    printed = run(snakemake_command(), quick, succeeds=False)
    expected = 'study.yaml: exogenous: no column "childrn" in survey.csv. Did you mean "children"?'
    assert expected in printed
    assert "Building DAG" not in printed
    assert_clean(quick, first_quick_run)
