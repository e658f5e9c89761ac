"""What a run does in a study's folder so that no row leaks out and no edit passes for a result."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from oikometrics.errors import RunError
from oikometrics.results.published import EDITED, edited_files

STAGES = "stages"
_NOTICE = """\
This folder holds the rows of your data: the sample, and what was read from joined files.
If the data is licensed or confidential, do not share, commit or back up this folder with the
results. The report, the tables and the figures beside it hold no rows, and do not need it.
"""


def mark_as_private(folder: Path) -> None:
    """Say that a folder holds rows, and have git ignore it."""
    with suppress(OSError):  # The job that writes the rows will say what is wrong.
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in {"README.txt": _NOTICE, ".gitignore": "*\n"}.items():
            if not (folder / name).exists():
                (folder / name).write_text(text, encoding="utf-8")


def set_edits_aside(folder: Path, staged: Iterable[Path]) -> None:
    """Keep a copy of each edited result, which the run is about to restore.

    A published file is a link to its stage, so an edit reaches the `staged` reports too.
    """
    for name in edited_files(folder):
        copy, count = folder / EDITED / name, 1
        while copy.exists() and copy.read_bytes() != (folder / name).read_bytes():
            count += 1
            copy = (folder / EDITED / name).with_stem(f"{Path(name).stem}-{count}")
        try:
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / name, copy)
        except OSError as error:
            raise RunError(
                f"{folder / name} was edited, and no copy can be kept as {copy}: {error.strerror}. "
                "Move it elsewhere, and run again."
            ) from None
    for report in staged:
        if edited_files(report):
            shutil.rmtree(report, ignore_errors=True)
