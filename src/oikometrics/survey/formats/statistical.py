"""Stata, SPSS and SAS: codes with their labels, dates, and any missing value as such."""

import mmap
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from oikometrics.errors import OikometricsError
from oikometrics.study.encodings import decode
from oikometrics.survey.cells.dates import days_of
from oikometrics.survey.column import LETTERS, TEXT, spell
from oikometrics.survey.formats.request import Request, chosen
from oikometrics.survey.source import Cells, Source, cells_of, check_rows

_READERS = {".dta": "dta", ".sav": "sav", ".zsav": "sav", ".por": "por", ".xpt": "xport"}
_SPSS_DATE = r"([AESJ]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR)[\d.]*"
_SAS_DATE = r"(DATE|(MMDDYY|DDMMYY|YYMMDD)\w?|(B|E|IS)8601DA|MONYY|(WEEK|WORD)DAT[EX])[\d.]*"
# For a display format: what its numbers count, how many make a day, and the day of their zero.
_CLOCKS = {
    "dta": {r"%-?t?d.*": ("days", 1, 0), r"%-?t[cC].*": ("milliseconds", 86_400_000, 0)},
    "sav": {_SPSS_DATE: ("seconds", 86_400, -137_775)},
    "sas": {
        r"(DATETIME|[BE]8601DT|IS8601DT)[\d.]*": ("seconds", 86_400, 0),
        _SAS_DATE: ("days", 1, 0),
    },
}
_PERIODS = {"m": ("months", 1), "q": ("quarters", 3), "h": ("half-years", 6)}
_RECORD = 80
_CUT_SHORT = "it ends in the middle of its data. Fetch or save it again."


def open_statistical(request: Request) -> Source:
    kind = _READERS.get(request.suffix, "sas7bdat")
    path = _transport_member(request) if kind == "xport" else request.path
    with path.open("rb") as file:
        # Stata recorded no encoding before its format 118.
        is_unmarked = kind == "dta" and not re.search(rb"<release>1(18|19|2\d)", file.read(40))

    def load(**options: Any) -> tuple[Any, ...]:
        """Return the rows, the metadata, and the function that mends their text."""
        reader = getattr(pyreadstat, f"read_{kind}")
        options["disable_datetime_conversion"] = True
        if kind not in ("por", "xport"):
            options["user_missing"] = True
        with warnings.catch_warnings(action="ignore"):
            if kind == "por":
                return *reader(str(path), **options), str
            if not (is_unmarked or request.encoding):
                with suppress(UnicodeDecodeError, pyreadstat.ReadstatError):
                    return *reader(str(path), **options), str
            # Latin-1 keeps every byte. Each text is then decoded alone, so none spoils another.
            return *reader(str(path), encoding="ISO-8859-1", **options), mend

    def mend(text: str) -> str:
        raw = text.encode("latin-1", errors="replace")
        return raw.decode(request.encoding, errors="replace") if request.encoding else decode(raw)

    _, about, mend_name = load(metadataonly=True)
    check_rows(about.number_rows, request.most_rows)
    if kind == "xport":
        _check_whole_rows(path, sum(about.variable_storage_width.values()))

    def read(positions: list[int]) -> list[Cells]:
        names = [about.column_names[at] for at in positions]
        # A portable file cannot be read in part, and names that were decoded twice may not match.
        is_plain = kind != "por" and all(map(str.isascii, names))
        table, metadata, mend_text = load(**{"usecols": names} if is_plain else {})
        check_rows(len(table), request.most_rows)
        if (about.number_rows or 0) > len(table):
            raise OikometricsError(_CUT_SHORT)
        names = names if is_plain else [metadata.column_names[at] for at in positions]
        return [_cells(table[name], metadata, mend_text, kind) for name in names]

    names = list(map(mend_name, about.column_names))
    return Source(names, read, is_guessed=is_unmarked and not request.encoding, is_typed=True)


def _cells(column: pd.Series, about: Any, mend: Callable[[str], str], kind: str) -> Cells:
    name = column.name
    cells = _with_missing_values(column, about)
    is_text = about.readstat_variable_types[name] == "string"

    def spelt(code: str | float) -> str:
        if isinstance(code, str):
            return mend(code).strip() if is_text else f".{code.lower()}"
        return spell(code)

    labels = {
        spelt(code): " ".join(mend(label).split())
        for code, label in about.variable_value_labels.get(name, {}).items()
    }
    words = cells.words
    if is_text and mend is not str:
        words = words.map(mend, na_action="ignore").astype(TEXT)
    title = mend(about.column_names_to_labels.get(name) or "")
    cells = replace(cells, words=words, title=title, labels=labels)
    shown = about.original_variable_types.get(name) or ""
    if not words.array.isna().all():
        return cells
    numbers = cells.numbers.astype(float)
    if kind == "dta" and (period := re.match(r"%-?t([mqh])", shown)):
        unit, months = _PERIODS[period[1]]
        starts = np.datetime64("1960-01") + (np.nan_to_num(numbers) * months).astype(
            "timedelta64[M]"
        )
        return replace(cells, days=days_of(pd.Series(starts)), stored_as=f"{unit} since 1960")
    family = {"dta": "dta", "sav": "sav", "por": "sav"}.get(kind, "sas")
    for pattern, (unit, per_day, zero) in _CLOCKS[family].items():
        if re.fullmatch(pattern, shown):
            since = f"{unit} since {1582 if zero else 1960}"
            return replace(cells, days=numbers / per_day + zero, stored_as=since)
    return cells


def _with_missing_values(column: pd.Series, about: Any) -> Cells:
    """Stata and SAS give a missing value a letter, and SPSS declares ranges of codes missing."""
    stored_as = about.readstat_variable_types[column.name]
    ranges = [(span["lo"], span["hi"]) for span in about.missing_ranges.get(column.name, [])]
    if stored_as == "string":
        return cells_of(column.mask(column.isin([low for low, _ in ranges])) if ranges else column)
    if column.dtype.kind not in "fiu":
        codes = column.map(
            lambda cell: LETTERS.get(f".{cell.lower()}") if isinstance(cell, str) else cell
        )
        column = codes.astype(float)
    cells = cells_of(column.astype("float32") if stored_as == "float" else column)
    declared = np.zeros(len(cells.numbers), bool)
    for low, high in ranges:
        declared |= (low <= cells.numbers) & (cells.numbers <= high)
    return cells.with_missing(declared)


def _transport_member(request: Request) -> Path:
    """A transport file may hold several data sets, which ReadStat would run into one."""
    if not request.path.stat().st_size:
        return request.path
    with (
        request.path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        marks = re.finditer(rb"HEADER RECORD\*{7}MEMB(ER|V8)", content)
        starts = {
            mark.start(): 8 if mark[1] == b"ER" else 32
            for mark in marks
            if not mark.start() % _RECORD
        }
        if not starts:
            return request.path
        if len(content) % _RECORD:
            raise OikometricsError(_CUT_SHORT)
        names = [
            content[at + 168 : at + 168 + width].decode("latin-1").strip()
            for at, width in starts.items()
        ]
        at = names.index(chosen(names, request.member, "member", "data set"))
        if len(names) == 1:
            return request.path
        bounds = [*starts, len(content)]
        path = request.scratch / "data set"
        path.write_bytes(content[: bounds[0]] + content[bounds[at] : bounds[at + 1]])
    return path


def _check_whole_rows(path: Path, width: int) -> None:
    """The format holds no count of rows, but only blanks may follow the last whole one."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        start = content.find(b"HEADER RECORD*******OBS") + _RECORD
        spare = (len(content) - start) % max(width, 1)
        if spare and content[-spare:].strip(b" \0"):
            raise OikometricsError(_CUT_SHORT)
