"""Run Snakemake for the command and for notebooks, with a progress bar in place of its log."""

import json
import os
import shlex
import signal
import subprocess
import sys
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from platformdirs import user_cache_path

from oikometrics.errors import OikometricsError
from oikometrics.pipeline.chain import Chain
from oikometrics.pipeline.disk.groups import known_groups
from oikometrics.pipeline.disk.machine import check_conda
from oikometrics.pipeline.disk.options import (
    names_no_executor,
    only_sets_cores,
    only_shows,
    with_defaults,
)
from oikometrics.pipeline.disk.progress import RunLog
from oikometrics.pipeline.fingerprint import job_versions
from oikometrics.pipeline.home import FOLLOWED, SNAKEFILE
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.results.published import current_record, read_run_record


def launch(studies: Sequence[OpenStudy], results: Path, options: Sequence[str]) -> RunLog:
    """Return what the run said. The caller raises its problems, after any answers."""
    log = RunLog(verbose="--verbose" in options)
    if only_sets_cores(options) and (keys := _keys_if_finished(studies, results)):
        log.keys = keys
        return log
    check_conda(options)
    try:
        results.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OikometricsError(
            f"cannot make {results}: {error.strerror}. Choose another results folder."
        ) from None
    command = _command(studies, results, options)
    # The environment need not be activated, but cluster jobs look for its programs.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    environment = {**os.environ, "PATH": path, "PYTHONUTF8": "1"}
    if only_shows(options):
        if subprocess.run(command, env=environment, check=False).returncode:
            log.problems.add("Snakemake stopped. Its message is above.")
        return log
    with (
        _interrupted_when_killed(),
        subprocess.Popen(
            command,
            env=environment | {FOLLOWED: "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        assert process.stdout is not None
        try:
            log.follow(process.stdout)
        except (KeyboardInterrupt, BrokenPipeError):
            # A notebook interrupts only itself. Snakemake must hear of it to cancel its jobs.
            process.terminate()
            process.communicate()
            raise
    log.finish(process.returncode, results / ".snakemake" / "log")
    return log


def _keys_if_finished(studies: Sequence[OpenStudy], results: Path) -> dict[str, str] | None:
    """Return the reports' keys if all are up to date. Snakemake takes seconds to find that out."""
    keys = {}
    for study in studies:
        folder = results / study.name
        if read_run_record(folder) is None or (groups := known_groups(study, folder)) is None:
            return None
        report = Chain(replace(study, groups=groups), job_versions(conda=False)).report
        if current_record(folder, report.key) is None or not (folder / report.file).exists():
            return None
        keys[study.name] = report.key
    return keys


def _command(studies: Sequence[OpenStudy], results: Path, options: Sequence[str]) -> list[str]:
    if names_no_executor(options):
        start = [sys.executable, "-m", "oikometrics.pipeline.disk.warm_start"]
    else:
        start = [_python_for_a_shell(), "-m", "snakemake"]
    files = json.dumps([str(study.file) for study in studies], ensure_ascii=False)
    # Working inside the results folder keeps its name, whatever it holds, out of the rules.
    where = ["-s", SNAKEFILE, "-d", str(results), "--config", f"studies={files}", "results=."]
    return [*start, *where, *with_defaults(options)]


def _python_for_a_shell() -> str:
    """Snakemake puts Python's path into shell commands unquoted, so avoid a space by a link."""
    if os.name == "nt" or shlex.quote(sys.executable) == sys.executable:
        return sys.executable
    link = user_cache_path("oikometrics") / f"environment-{zlib.crc32(os.fsencode(sys.prefix)):08x}"
    with suppress(OSError):
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(sys.prefix)
    python = link / "bin" / Path(sys.executable).name
    return str(python) if python.exists() else sys.executable


@contextmanager
def _interrupted_when_killed() -> Iterator[None]:
    """Else `kill` would end this process alone, and the jobs would run on."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
