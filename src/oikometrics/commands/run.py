"""`oikometrics run`: run studies, and print each answer."""

import sys
from collections.abc import Iterator
from pathlib import Path

from oikometrics.pipeline.disk.keeping import STAGES
from oikometrics.pipeline.disk.launch import launch
from oikometrics.pipeline.disk.progress import paragraph
from oikometrics.pipeline.studies import OpenStudy, open_studies
from oikometrics.report.words import MAIN_CAUTION
from oikometrics.results.published import (
    EDITED,
    PUBLISHED,
    current_record,
    edited_files,
    read_run_record,
)


def run(studies: list[str], results: Path, options: list[str]) -> None:
    opened = open_studies(studies)
    notes = {study.name: list(_notes(study, results / study.name)) for study in opened}
    log = launch(opened, results, options)
    if not log.dry:
        for name, key in log.keys.items():
            _print_answer(results / name, key, notes[name])
    sys.stdout.flush()
    log.problems.raise_any()


def _notes(study: OpenStudy, folder: Path) -> Iterator[str]:
    """Yield what will be worth saying of this folder, once the run has finished."""
    data = study.settings.data
    if (data.path or data.join) and read_run_record(folder) is None:
        yield (
            f"{folder / STAGES} holds the data's rows. If they are licensed or confidential, share "
            "the results without it. git ignores it."
        )
    if edited := edited_files(folder):
        more = f" and {len(edited) - 1} more" if len(edited) > 1 else ""
        yield f"{edited[0]}{more} had been edited. Your version is kept in {folder / EDITED}."


def _print_answer(folder: Path, key: str, notes: list[str]) -> None:
    # After a failure, an earlier run's report must not pass for this one's.
    if (record := current_record(folder, key)) is None:
        return
    answer = [sentence for sentence in record["answer"] if not sentence.startswith(MAIN_CAUTION)]
    print(paragraph(f"{folder.name}: {' '.join(answer)}"))
    for caution in record["cautions"]:
        print(paragraph(f"Caution: {caution}"))
    for note in notes:
        print(paragraph(f"Note: {note}"))
    print(f"Report: {folder / PUBLISHED['report']}\n")
