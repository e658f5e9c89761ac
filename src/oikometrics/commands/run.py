"""`oikometrics run`: run studies, and print each answer."""

import sys
from pathlib import Path

from oikometrics.pipeline.disk.launch import launch
from oikometrics.pipeline.disk.progress import paragraph
from oikometrics.pipeline.studies import open_studies
from oikometrics.report.words import MAIN_CAUTION
from oikometrics.results.published import PUBLISHED, current_record


def run(studies: list[str], results: Path, options: list[str]) -> None:
    log = launch(open_studies(studies), results, options)
    if not log.dry:
        for name, key in log.keys.items():
            _print_answer(results / name, key)
    sys.stdout.flush()
    log.problems.raise_any()


def _print_answer(folder: Path, key: str) -> None:
    # After a failure, an earlier run's report must not pass for this one's.
    if (record := current_record(folder, key)) is None:
        return
    answer = [sentence for sentence in record["answer"] if not sentence.startswith(MAIN_CAUTION)]
    print(paragraph(f"{folder.name}: {' '.join(answer)}"))
    for caution in record["cautions"]:
        print(paragraph(f"Caution: {caution}"))
    print(f"Report: {folder / PUBLISHED['report']}\n")
