"""A paper's tables as a workbook: numbers are numbers, and text is never a formula."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import xlsxwriter

from oikometrics.report.paper.description import PaperTable, numbered, text

_FIRST_WIDTH, _WIDTH = 44, 14


def write_excel(tables: Sequence[PaperTable], path: Path) -> None:
    content = BytesIO()
    seen = Counter[str]()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        look = cache(lambda **properties: book.add_format(properties))
        for caption, table in numbered(tables):
            seen[table.name] += 1
            number = seen[table.name]
            sheet = book.add_worksheet(f"{table.name} {number}" if number > 1 else table.name)
            sheet.write_string(0, 0, text(caption).text, look(bold=True))
            _write(sheet, table, look)
    path.write_bytes(content.getvalue())


def _write(sheet: Any, table: PaperTable, look: Any) -> None:
    count = len(table.header) - 1
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, _FIRST_WIDTH)
    sheet.set_column(1, count, _WIDTH)
    rows = [table.headings, *table.body, *table.foot]
    for at, row in enumerate(rows):
        rules = {"top": int(at == 0), "bottom": int(at in (0, len(table.body), len(rows) - 1))}
        for column, cell in enumerate(row):
            style = {**rules, "align": "center" if column else "left", "italic": len(row) == 1}
            if cell.value is not None:
                sheet.write_number(
                    at + 2, column, cell.value, look(**style, num_format=cell.layout)
                )
            elif cell.text:
                sheet.write_string(at + 2, column, cell.text, look(**style, text_wrap=len(row) > 1))
            else:
                sheet.write_blank(at + 2, column, None, look(**style))
    if not table.typeset_note:
        return
    note = f"Notes: {table.typeset_note}"
    last = len(rows) + 2
    wrapped = look(text_wrap=True, valign="top")
    sheet.merge_range(last, 0, last, count, "", wrapped)
    sheet.write_string(last, 0, note, wrapped)
    sheet.set_row(last, 15 * (2 + len(note) // (_FIRST_WIDTH + _WIDTH * count)))
