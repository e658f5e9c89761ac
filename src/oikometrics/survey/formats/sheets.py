"""Spreadsheets."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum

from oikometrics.errors import OikometricsError
from oikometrics.survey.column import spell
from oikometrics.survey.formats import margins
from oikometrics.survey.formats.margins import MARGIN_ROWS, header_score
from oikometrics.survey.formats.request import Request, chosen
from oikometrics.survey.source import Cells, Source, cells_of, check_unpacked

_UNCOMPUTED = "#FORMULA"
_ERROR = rb'<(?:\w+:)?c (?=[^>]*t="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>.*?<(?:\w+:)?v>([^<]*)<'
_FORMULA = (
    rb'<(?:\w+:)?c (?![^>]*t="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>\s*<(?:\w+:)?f\b[^>]*'
    rb"(?:/>|>[^<]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v\s*/>|<v>([^<]*)</v>)?\s*</(?:\w+:)?c>"
)
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
# A cell's row and column, and what calamine does not give: an error, or a merged cell's height.
Extra = tuple[int, int, str | int]


def open_sheet(request: Request) -> Source:
    book = _workbook(request)
    filled = [entry.name for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    if request.sheet is None:
        filled = [name for name in filled if book.get_sheet_by_name(name).height] or filled[:1]
    name = chosen(filled, request.sheet, "sheet", "sheet")
    if not (sheet := book.get_sheet_by_name(name)).height:
        raise OikometricsError(f'the sheet "{name}" is empty. Check the file, and data.sheet.')
    grid: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    merges = [
        (top, left, low - top + 1) for (top, left), (low, _) in sheet.merged_cell_ranges or []
    ]
    merged = _restore(grid, [*merges, *_extras(request, name)])
    rows = [row for row in grid if any(cell != "" for cell in row)]
    top = _spelt(rows[: 2 * MARGIN_ROWS])
    at = max(range(len(top[:MARGIN_ROWS])), key=lambda at: header_score(top[at], request.wanted))
    margins.check_header(top[at], request.wanted)
    start = at + 1 + margins.wording_rows(top[at + 1 :])
    last = _spelt(rows[start:][-MARGIN_ROWS:])
    footer = margins.footer_rows(last, len(top[at]))
    remarks = margins.skipped(top[:at], top[at + 1 : start], last[len(last) - footer :])
    if merged:
        remarks["A cell that is merged down a column gives its value to each of its rows."] = False

    def read(positions: list[int]) -> list[Cells]:
        columns = [
            [row[position] for row in rows[start : len(rows) - footer]] for position in positions
        ]
        for position, column in zip(positions, columns, strict=True):
            if _UNCOMPUTED in column:
                raise OikometricsError(
                    f'"{top[at][position]}" holds formulas that were saved without their values. '
                    "Open the file in a spreadsheet program, and save it again."
                )
        return [cells_of(pd.Series(column, dtype=object)) for column in columns]

    return Source(top[at], read, decimal=None, remarks=remarks)


def _workbook(request: Request) -> CalamineWorkbook:
    if not zipfile.is_zipfile(request.path):
        return CalamineWorkbook.from_filelike(io.BytesIO(request.path.read_bytes()))
    with zipfile.ZipFile(request.path) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        # calamine refuses a zip whose two copies of a header disagree, as Excel does not.
        path = request.scratch / f"book{request.suffix}"
        with zipfile.ZipFile(path, "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, archive.read(name))
    return CalamineWorkbook.from_path(path)


def _spelt(rows: list[list[Any]]) -> list[list[str]]:
    return [[spell(c) if isinstance(c, float) else str(c) for c in row] for row in rows]


def _restore(grid: list[list[Any]], extras: list[Extra]) -> bool:
    """Put errors in their cells, and fill merged ones. Tell whether any were merged."""
    merged = False
    for row, column, extra in extras:
        if row < len(grid) and column < len(grid[row]):
            if isinstance(extra, str):
                grid[row][column] = extra
                continue
            for below in grid[row + 1 : row + extra]:
                if below[column] != "":
                    break
                below[column] = grid[row][column]
                merged = True
    return merged


def _extras(request: Request, sheet: str) -> Iterator[Extra]:
    if request.suffix not in (".xlsx", ".xlsm", ".ods"):
        return
    with zipfile.ZipFile(request.path) as archive:
        if request.suffix == ".ods":
            yield from _of_ods(archive.read("content.xml"), sheet)
            return
        book, links = (archive.read(f"xl/{n}") for n in ("workbook.xml", "_rels/workbook.xml.rels"))
        listed = ElementTree.fromstring(book).iterfind(".//{*}sheet")
        sheet_element = next(element for element in listed if element.get("name") == sheet)
        link = next(value for key, value in sheet_element.items() if key.endswith("}id"))
        part = next(
            relation.attrib["Target"]
            for relation in ElementTree.fromstring(links)
            if relation.get("Id") == link
        )
        content = archive.read(part[1:] if part.startswith("/") else f"xl/{part}")
    error_cells = re.findall(_ERROR, content, re.DOTALL) if b't="e"' in content else []
    if re.search(rb"[<:]f[ >]", content):
        formulas = re.findall(_FORMULA, content)
        # XlsxWriter stores 0 for every formula, and asks the reader to compute them.
        is_stale = b'fullCalcOnLoad="1"' in book and all(
            formula[2] in (b"", b"0") for formula in formulas
        )
        error_cells += [
            (*at, _UNCOMPUTED.encode()) for *at, value in formulas if is_stale or not value
        ]
    for letters, row, text in error_cells:
        column = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
        yield int(row) - 1, column - 1, text.decode()


def _of_ods(content: bytes, sheet: str) -> Iterator[Extra]:
    if b"rows-spanned" not in content and b'"error"' not in content:
        return
    tables = ElementTree.fromstring(content).iter(f"{_ODS}table")
    number = 0
    for row in next(table for table in tables if table.get(f"{_ODS}name") == sheet).iter(
        f"{_ODS}table-row"
    ):
        column = 0
        for cell in row:
            if "error" in cell.attrib.values():
                yield number, column, "".join(cell.itertext()).strip()
            if (height := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                yield number, column, height
            column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
        number += int(row.get(f"{_ODS}number-rows-repeated", 1))
