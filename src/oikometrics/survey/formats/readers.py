"""Open a data file of any supported format. Each format's library is imported only when needed."""

import dataclasses
import shutil
import weakref
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp

from oikometrics import limits
from oikometrics.errors import OikometricsError, RunError, located
from oikometrics.study.roles import Reading
from oikometrics.survey.formats import suffixes
from oikometrics.survey.formats.archives import format_suffix, unpacked
from oikometrics.survey.formats.request import Request
from oikometrics.survey.language.syntax import clean_name
from oikometrics.survey.source import Cells, Source
from oikometrics.survey.sources.locations import codebook_of

# For each key, the formats that can honour it.
_HONOURED = {
    "sheet": suffixes.SHEETS,
    "member": (".xpt", *suffixes.R_FILES),
    "encoding": (*suffixes.TEXT, *suffixes.R_FILES, ".dta", ".sav", ".zsav", ".sas7bdat", ".xpt"),
}


def open_source(
    path: Path, wanted: Collection[str], reading: Reading, most_rows: int = limits.ROWS
) -> Source:
    suffix = format_suffix(path.name)
    scratch = Path(mkdtemp(prefix="oikometrics-"))
    if path.suffix.lower() in suffixes.COMPRESSED and suffix not in (*suffixes.FORMATS, ".zip"):
        suffix = ".csv"
    options = reading["sheet"], reading["member"], reading["encoding"]
    request = Request(path, suffix, scratch, wanted, most_rows, *options, codebook_of(path))

    try:
        with _reading(path):
            source = _open(unpacked(request))
    except BaseException:
        shutil.rmtree(scratch, ignore_errors=True)
        raise
    source = _guarded(source, path)
    weakref.finalize(source.read, shutil.rmtree, scratch, ignore_errors=True)
    return source


def _guarded(source: Source, path: Path) -> Source:
    def read(positions: list[int]) -> list[Cells]:
        with _reading(path):
            return source.read(positions)

    parts = {name: _guarded(part, path) for name, part in source.parts.items()}
    columns = list(map(clean_name, source.columns))
    return dataclasses.replace(source, columns=columns, read=read, parts=parts)


def _open(request: Request) -> Source:
    suffix = request.suffix
    if suffix not in suffixes.FORMATS:
        known = ", ".join(suffixes.FORMATS)
        raise OikometricsError(f'"{suffix}" is not a known format. Save the data as {known}.')
    if request.codebook and suffix == ".dat" and request.sheet is None:
        from oikometrics.survey.formats.ipums import open_fixed_width

        return open_fixed_width(request, request.codebook)
    for key, formats in _HONOURED.items():
        if (given := getattr(request, key)) is not None and suffix not in formats:
            raise OikometricsError(
                f'data.{key}: "{given}" has no use in a {suffix} file. Remove the key.'
            )
    if suffix in suffixes.TEXT:
        from oikometrics.survey.formats.delimited import open_delimited

        if request.codebook:
            from oikometrics.survey.formats.ipums import with_labels

            return with_labels(open_delimited(request), request.codebook)
        return open_delimited(request)
    if suffix in suffixes.SHEETS:
        from oikometrics.survey.formats.sheets import open_sheet

        return open_sheet(request)
    if suffix in suffixes.STATISTICAL:
        from oikometrics.survey.formats.statistical import open_statistical

        return open_statistical(request)
    if suffix in suffixes.R_FILES:
        from oikometrics.survey.formats.r_files import open_r

        return open_r(request)
    from oikometrics.survey.formats.arrow import open_feather, open_parquet

    return open_parquet(request) if suffix in suffixes.PARQUET else open_feather(request)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    with located(path.name):
        try:
            yield
        except (OikometricsError, MemoryError):
            raise
        except Exception as error:  # Each library has its own errors for a broken file.
            cause = clean_name(error)[:120].rstrip(".")
            raise (RunError if getattr(error, "errno", None) else OikometricsError)(
                f"cannot be read ({cause}). Check that it is whole, and that its extension is "
                "right."
            ) from None
