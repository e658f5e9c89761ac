"""`oikometrics export`: the built sample, in a file that Stata, R or pandas reads."""

import os
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from oikometrics.errors import OikometricsError, quoted
from oikometrics.pipeline.disk.progress import paragraph
from oikometrics.pipeline.rows import Export, StudyRows, with_every_take
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.report.words import counted
from oikometrics.survey.exports.declarations import for_r, for_stata
from oikometrics.survey.exports.files import WRITERS
from oikometrics.survey.exports.stata import stata_names


def export(
    file: Path, target: Path, results: Path, all_rows: bool, predictions: bool, replace: bool
) -> None:
    study = OpenStudy.of(file)
    _check_target(study, target, replace)
    source, suffix = StudyRows(study, results / study.name), target.suffix.lower()
    try:
        # A place that cannot be written shows before the work, and a half-written file never does.
        with TemporaryDirectory(".partial", ".", target.parent) as scratch:
            built = source.export(all_rows, source.predictions() if predictions else None)
            built.rows.add("source_row", "Row of the data, from 1", built.rows.table.index + 1)
            notes = WRITERS[suffix](built.rows, written := Path(scratch, f"export{suffix}"))
            _check_target(study, target, replace)
            written.replace(target)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise OikometricsError(f"cannot write {target}: {cause}. Choose another place.") from None
    rows, columns = built.rows.table.shape
    print(paragraph(f"Wrote {target}: {counted(rows, 'row')} and {counted(columns, 'column')}."))
    for note in [*notes, *_notes(built)]:
        print(paragraph(f"Note: {note}"))
    print(*_declarations(built, suffix), sep="\n")


def _check_target(study: OpenStudy, target: Path, replace: bool) -> None:
    if target.suffix.lower() not in WRITERS:
        raise OikometricsError(f"{target}: end its name in one of {quoted(WRITERS)}.")
    if not target.exists():
        return
    if any(map(target.samefile, with_every_take(study).digests)):
        raise OikometricsError(f"{target} is the study's own data. Choose another name.")
    if not replace:
        raise OikometricsError(
            f"{target} exists, and was left as it is. Name another file, or add --replace."
        )


def _notes(built: Export) -> Iterator[str]:
    if built.is_cut:
        yield (
            "The sample is a domain of the survey, so other programs give our standard errors "
            "only from a file with --all-rows."
        )
    if name := built.design.implicate:
        yield (
            f'The implicates are stacked, and "{name}" numbers them. Declare the design on each '
            "by itself, and combine the estimates by Rubin's rules."
        )


def _declarations(built: Export, suffix: str) -> Iterator[str]:
    columns = list(built.rows.table)
    in_stata = stata_names(columns)
    in_r = in_stata if suffix == ".dta" else {name: name for name in columns}
    yield "\nIn Stata:"
    yield from (f"  {line}" for line in for_stata(built.design, in_stata, columns))
    yield "In R, with the survey package and the file read as d:"
    yield from (f"  {line}" for line in for_r(built.design, in_r, columns))
