"""What the Snakefile does before and after the jobs."""

import errno
import fcntl
import json
import os
import shutil
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from oikometrics.errors import MESSAGE_MARK, OikometricsError
from oikometrics.pipeline.plan import PUBLISHED, Plan

_STARTED = time.time()
_held: dict[Path, int] = {}


def start(config: Mapping[str, Any], workflow: Any) -> Plan:
    """Plan the studies, or stop with their problems. A cluster job only plans."""
    try:
        plan = Plan(config)
        if workflow.is_main_process:
            plan.check_columns()
            if not workflow.dryrun:
                for folder in sorted(plan.folders):
                    _lock(folder)
                    _unstamp_if_incomplete(folder)
    except OikometricsError as error:
        sys.exit("\n".join(MESSAGE_MARK + problem for problem in error.problems))
    return plan


def _lock(folder: Path) -> None:
    """Wait for any other run of this study.

    Snakemake's own lock covers one working folder only, and outlives a killed run. The system
    releases this one when the process ends, however it ends.
    """
    path = folder.resolve() / ".lock"
    if path in _held:
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _held[path] = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
        try:
            fcntl.flock(_held[path], fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            print(f"{MESSAGE_MARK}waiting for another run that uses {folder}", file=sys.stderr)
            fcntl.flock(_held[path], fcntl.LOCK_EX)
        _remove_leftovers(folder)
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise OikometricsError(
                f"cannot write {path}: {error.strerror}. Free some space or choose another results "
                "folder."
            ) from None
        print(f"{MESSAGE_MARK}{folder} cannot be locked. Start one run at a time.", file=sys.stderr)


def _unstamp_if_incomplete(folder: Path) -> None:
    """Snakemake does not look inside tables/ and figures/, so it misses a deleted file."""
    try:
        files = json.loads((folder / PUBLISHED["record"]).read_text("utf-8"))["files"]
        whole = all((folder / file).exists() for file in files)
    except (OSError, ValueError, KeyError):
        whole = False
    if not whole:
        shutil.rmtree(folder / "stages" / "current", ignore_errors=True)


def _remove_leftovers(folder: Path) -> None:
    """Delete what a killed run had half written. A job that outlived it fails, and is redone."""
    for partial in list(folder.rglob(".*.partial")):
        if partial.is_dir():
            shutil.rmtree(partial, ignore_errors=True)
        else:
            partial.unlink(missing_ok=True)


def announce_reports(plan: Plan) -> None:
    for folder in plan.folders:
        if (report := folder / PUBLISHED["report"]).exists():
            print(f"Report: {report}")


def repeat_causes(plan: Plan) -> None:
    """End the output with why jobs failed, which Snakemake's log has pushed out of sight."""
    logs = [log for folder in plan.folders for log in (folder / "logs").rglob("*.log")]
    recent = [log.read_text(errors="replace") for log in logs if log.stat().st_mtime >= _STARTED]
    causes = [
        line for text in recent for line in text.splitlines() if line.startswith(MESSAGE_MARK)
    ]
    print("", *dict.fromkeys(causes), sep="\n", file=sys.stderr)
