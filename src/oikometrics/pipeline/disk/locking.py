"""One run at a time in a study's folder."""

import errno
import os
import shutil
import sys
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from oikometrics.errors import MESSAGE_MARK, OikometricsError
from oikometrics.results.published import PUBLISHED

_held: dict[Path, BaseFileLock] = {}


def lock(folder: Path) -> None:
    """Wait for any other run of this study.

    Snakemake's own lock covers one working folder only, and outlives a killed run. The system
    releases this one when the process ends, however it ends.
    """
    path = folder.resolve() / ".lock"
    if path in _held:
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # A lock that is only a file's existence would outlive a killed run too.
        _held[path] = held = FileLock(path, mode=0o666, thread_local=False, fallback_to_soft=False)
        try:
            held.acquire(blocking=False)
        except Timeout:
            print(f"{MESSAGE_MARK}waiting for another run that uses {folder}", file=sys.stderr)
            held.acquire(poll_interval=0.2)
        _remove_leftovers(folder)
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise OikometricsError(
                f"cannot write {path}: {error.strerror}. Free some space or choose another results "
                "folder."
            ) from None
        print(f"{MESSAGE_MARK}{folder} cannot be locked. Start one run at a time.", file=sys.stderr)


def check_not_open(folder: Path) -> None:
    """Windows cannot replace a file that Word or Excel has open, so say that before the work."""
    if os.name != "nt":
        return
    files = [folder / PUBLISHED[name] for name in ("word", "excel", "document")]
    for file in [*files, *(folder / PUBLISHED["tables"]).glob("*.csv")]:
        try:
            file.open("r+b").close()
        except FileNotFoundError:
            continue
        except PermissionError:
            raise OikometricsError(
                f"{file} is open in another program, and this run would replace it. Close it, and "
                "run again."
            ) from None


def _remove_leftovers(folder: Path) -> None:
    """Delete what a killed run had half written. A job that outlived it fails, and is redone."""
    for partial in list(folder.rglob(".*.partial")):
        if partial.is_dir():
            shutil.rmtree(partial, ignore_errors=True)
        else:
            partial.unlink(missing_ok=True)
