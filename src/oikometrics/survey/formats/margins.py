"""The rows of a text file or a sheet that are not data: titles, wording, totals and footnotes."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import filterfalse
from typing import TypeAlias

from oikometrics.errors import OikometricsError
from oikometrics.survey.cells.numbers import WORDS, is_number
from oikometrics.survey.cells.typed import ERRORS, MISSING
from oikometrics.survey.column import Remarks
from oikometrics.survey.language.syntax import clean_name

Row: TypeAlias = Sequence[str]
# How far down a header may sit, below titles and notes; and how far up a footer may reach.
MARGIN_ROWS = 60
# So many of a row's cells tell what kind of row it is.
_TELLING_CELLS = 200
_TOTAL = (
    r"(?i)(grand |gran )?(totals?|totale|totaal|sum|summe|suma|gesamt|insgesamt|celkem|mean|"
    r"average|promedio|mittelwert|moyenne)( general| général|summe| result|ergebnis)?:?"
)
_NOTE = r"(?i)(sources?|notes?|notas?|fuente|quelle|anmerkung\w*)\s*[:.]|[*©†]|\(\w\) "
_IS_DIGITS = re.compile(r"[\d.]*").fullmatch
_NO_VALUE = {*MISSING, *(error.lower() for error in ERRORS)}


def header_score(row: Row, wanted: Collection[str]) -> tuple[int, int]:
    """Rank a row as the header: by the study's columns in it, then by its cells that hold names."""
    cells = {clean_name(cell).strip('"').casefold() for cell in filterfalse(_IS_DIGITS, row)}
    names = [cell for cell in cells if cell[:1].isalpha() or cell[:1] == "_"]
    return len(_folded(tuple(wanted)) & {*cells, *row}), len(names)


@lru_cache(4)
def _folded(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(name.casefold() for name in names)


def check_header(row: Row, wanted: Collection[str]) -> None:
    if header_score(row, wanted) == (0, 0):
        raise OikometricsError("no header was found. Put the column names in the first line.")


def wording_rows(body: Sequence[Row]) -> int:
    """Count the rows under the names that give a question's wording, a unit or an id."""
    kinds = _kinds(body)
    width = max(map(len, kinds), default=0)
    below = kinds[4:] or kinds[-1:]
    columns = [{row[at] for row in below if at < len(row)} for at in range(width)]
    numeric = [at for at, seen in enumerate(columns) if "number" in seen and "word" not in seen]
    count = 0
    for row in kinds[: min(4, len(kinds) - 1)]:
        worded = sum(row[at] == "word" for at in numeric if at < len(row))
        if "number" in row or not worded or worded < min(2, len(numeric)):
            break
        count += 1
    return count


def footer_rows(last: Sequence[Row], width: int) -> int:
    """Count the rows at the end that are totals or notes. A row that is cut short is neither."""
    count = 0
    kinds = _kinds(last)
    for row, row_kinds in zip(last[:0:-1], kinds[:0:-1], strict=True):
        filled = [cell.strip() for cell in row if cell.strip()]
        is_total = re.fullmatch(_TOTAL, filled[0]) and sum(filled[0] in other for other in last) < 3
        is_prose = "number" not in row_kinds and row_kinds[0] == "word" and " " in filled[0]
        is_short = 2 * len(filled) < width or len(row) < width
        if not (is_total or (is_short and (is_prose or re.match(_NOTE, filled[0])))):
            break
        count += 1
    return count


def skipped(above: Sequence[Row], under: Sequence[Row], below: Sequence[Row]) -> Remarks:
    remarks = {}
    for where, rows in (
        ("above the names", above),
        ("under the names", under),
        ("at the end", below),
    ):
        if rows:
            first = clean_name(", ".join(cell for cell in rows[0] if cell.strip()))[:50]
            count = f"{len(rows)} rows {where} are" if len(rows) > 1 else f"A row {where} is"
            remarks[f'{count} not data, and left out: "{first}".'] = False
    return remarks


def _kinds(rows: Sequence[Row]) -> list[list[str]]:
    rows = [row[:_TELLING_CELLS] for row in rows]
    cells = list({cell for row in rows for cell in row})
    kinds = {
        cell: "" if plain in _NO_VALUE else "number" if numeric or plain in WORDS else "word"
        for cell, numeric in zip(cells, is_number(cells), strict=True)
        if (plain := cell.strip().lower()) is not None
    }
    return [[kinds[cell] for cell in row] for row in rows]
