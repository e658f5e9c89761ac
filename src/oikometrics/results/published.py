"""The files with fixed names, which a user reads."""

import hashlib
import json
import os
import re
import shutil
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from oikometrics.errors import OikometricsError, RunError

# The record comes last, since it marks the others whole.
PUBLISHED = {
    "tables": "tables",
    "figures": "figures",
    "word": "tables.docx",
    "excel": "tables.xlsx",
    "latex": "tables.tex",
    "document": "report.docx",
    "report": "report.html",
    "record": "run.json",
}
VARIANTS = "variants"
_KEPT = "runs"
# Where a run puts the results that were edited by hand, before it restores them.
EDITED = "edited"
# In place of a variant's results, why it has none.
FAILURE = "failed.txt"


def folder_name(variant: str) -> str:
    """A group is named by the data, which may hold what a path cannot."""
    safe = re.sub(r'[%/\\:*?"<>|\x00-\x1f]|[. ]$', lambda char: f"%{ord(char[0]):02X}", variant)
    return safe if len(safe) <= 60 else f"{safe[:50]}~{zlib.crc32(variant.encode()):08x}"


def read_run_record(folder: Path) -> dict[str, Any] | None:
    try:
        record = json.loads((folder / PUBLISHED["record"]).read_text("utf-8"))
    except (OSError, ValueError):
        return None
    return record if isinstance(record, dict) else None


def current_record(folder: Path, key: str) -> dict[str, Any] | None:
    """Return the record, if it is that of this report and its files are as they were written."""
    record = read_run_record(folder)
    if record is None or record.get("key") != key:
        return None
    files = [PUBLISHED["report"], *record["files"]]
    is_whole = all((folder / file).exists() for file in files)
    return record if is_whole and set(files).isdisjoint(edited_files(folder)) else None


def checksum(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def edited_files(folder: Path) -> list[str]:
    """Return the results that have changed since they were written."""
    record, document = read_run_record(folder) or {}, PUBLISHED["document"]
    # Earlier releases left this name to the user.
    is_users = "files" in record and document not in record["files"]
    edited = [document] if is_users and (folder / document).exists() else []
    for name, written in record.get("checksums", {}).items():
        with suppress(OSError):
            if checksum(folder / name) != written:
                edited.append(name)
    return edited


def publish(staged: Path, folder: Path) -> None:
    # Only a folder that a run made is replaced: version 1 left this name to the user.
    if (folder / VARIANTS / "main" / PUBLISHED["record"]).exists() or (staged / VARIANTS).exists():
        shutil.rmtree(folder / VARIANTS, ignore_errors=True)
    if (staged / VARIANTS).exists():
        _link_or_copy(staged / VARIANTS, folder / VARIANTS)
    for name in PUBLISHED.values():
        _link_or_copy(staged / name, folder / name)


def keep_results(folder: Path) -> Path:
    """Give a study's present results a folder of their own, which no later run replaces."""
    if (record := read_run_record(folder)) is None:
        return folder
    kept = folder / _KEPT / record["key"]
    if current_record(kept, record["key"]) is None:
        save_results(partial(copy_results, folder, record["key"]), kept)
    return kept


def copy_results(folder: Path, key: str, target: Path) -> None:
    if (record := current_record(folder, key)) is None:
        raise OikometricsError(
            f"{folder} no longer holds these results. Run their study again, and then save them."
        )
    for name in [PUBLISHED["report"], PUBLISHED["record"], *record["files"]]:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / name, target / name)


def save_results(write: Callable[[Path], None], folder: Path) -> None:
    """Have results written whole, and then put them in the place of any earlier ones."""
    names = [VARIANTS, *PUBLISHED.values()]
    earlier = read_run_record(folder) or {}
    replaceable = set()
    if "oikometrics" in earlier.get("versions", ()):
        files = [PUBLISHED["report"], PUBLISHED["record"], *earlier["files"]]
        replaceable = {file.partition("/")[0] for file in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(".partial", ".", folder) as scratch:
            write(staged := Path(scratch, "new"))
            taken = [name for name in names if name not in replaceable and (folder / name).exists()]
            if taken := [name for name in taken if (staged / name).exists()]:
                raise OikometricsError(
                    f"{folder / taken[0]} exists, and is not from oikometrics. It was left as it "
                    "is. Choose another folder."
                )
            for name in names:
                if name in replaceable and (folder / name).exists():
                    (folder / name).rename(Path(scratch, name))
                if (staged / name).exists():
                    (staged / name).rename(folder / name)
    except OSError as error:
        raise RunError(
            f"cannot write {folder}: {error.strerror}. Free some space or choose another folder."
        ) from None


def publish_variant(staged: Path, folder: Path) -> None:
    folder.mkdir(parents=True)
    for name in [FAILURE] if (staged / FAILURE).exists() else PUBLISHED.values():
        _link_or_copy(staged / name, folder / name)


def write_failed_variant(problems: list[str], folder: Path) -> None:
    folder.mkdir(parents=True)
    (folder / FAILURE).write_text("".join(f"{problem}\n" for problem in problems), "utf-8")


def _link_or_copy(source: Path, target: Path) -> None:
    """A link needs no space, so a full disk cannot come between the old report and the new."""
    if source.is_dir():
        target.mkdir()
        for file in source.iterdir():
            _link_or_copy(file, target / file.name)
        return
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
