"""Limits that a container, a shell or a cluster sets, played by files and scripts of our own."""

import os
import subprocess
import sys

import psutil
import pytest

from oikometrics import OikometricsError
from oikometrics.errors import MESSAGE_MARK, OUT_OF_MEMORY
from oikometrics.pipeline.disk.machine import check_conda, memory_mb
from oikometrics.pipeline.disk.options import with_defaults
from oikometrics.pipeline.disk.progress import RunLog
from tests.helpers import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these limits are Linux's")


@pytest.mark.parametrize(
    ("groups", "limits", "megabytes"),
    [
        ("0::/job/step", {"job/memory.max": "300000000", "job/step/memory.max": "max"}, 300),
        ("2:cpu:/a\n1:memory:/docker/a", {"memory/memory.limit_in_bytes": "200000000"}, 200),
        ("0::/", {"memory.max": "max"}, psutil.virtual_memory().total // 10**6),
    ],
)
def test_the_memory_budget_is_the_containers(tmp_path, groups, limits, megabytes):
    files = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{n}": v for n, v in limits.items()}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert memory_mb(tmp_path) == megabytes


@pytest.mark.parametrize(
    ("age", "storage", "asks_sacct", "warns"),
    [(300, "slurmdbd", 0, 0), (150, "slurmdbd", 1, 0), (150, "none", 0, 1), (0, "none", 0, 0)],
)
def test_a_slurm_that_forgets_soon_is_asked_for_its_accounts(
    tmp_path, monkeypatch, capsys, age, storage, asks_sacct, warns
):
    config = f"AccountingStorageType   = accounting_storage/{storage}\nMinJobAge   = {age} sec"
    (tmp_path / "scontrol").write_text(f"#!/bin/sh\necho '{config}'\n")
    (tmp_path / "scontrol").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert with_defaults(["--profile", "slurm"]).count("sacct") == asks_sacct
    assert capsys.readouterr().err.count("wait for ever") == warns


def test_conda_is_missed_by_name(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    check_conda(["--sdm", "apptainer", "--conda-prefix", "conda"])
    for options in (["--sdm", "apptainer", "conda"], ["--sdm=conda"], ["--use-conda"]):
        with pytest.raises(OikometricsError, match="needs the program conda"):
            check_conda(options)


@pytest.mark.parametrize("cores", [1, 2])
def test_fewer_cores_are_advised_only_where_there_are_several(tmp_path, cores):
    log = RunLog(verbose=False)
    log.follow([f"Provided cores: {cores}", f"{MESSAGE_MARK}a.yaml: sample {OUT_OF_MEMORY}"])
    log.finish(1, tmp_path)
    assert ("fewer cores" in log.problems.found[0]) == (cores > 1)


def test_too_little_address_space_is_refused_before_anything_can_spin(tmp_path):
    command = ["sh", "-c", 'ulimit -v 350000; exec "$0" -m oikometrics check a', sys.executable]
    assert "too little to load the numerical libraries" in run(command, tmp_path, False)


def test_a_closed_pipe_ends_the_command_quietly(tmp_path):
    (tmp_path / "a.csv").write_text("x,y\n1,2\n")
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "oikometrics", "describe", "a.csv"]
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
