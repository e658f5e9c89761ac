"""A paper's tables as real Word tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt

from oikometrics.report.paper.description import PaperTable, Row, numbered, text

# The text's width on A4 or Letter, with margins of an inch.
_INCHES = 6.25


def write_word(tables: Sequence[PaperTable], path: Path) -> None:
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.sections[0].left_margin = document.sections[0].right_margin = Inches(1)
    style = document.styles["Normal"]
    style.font.name = "Times New Roman"
    style.font.size = Pt(10)
    style.paragraph_format.space_after = Pt(0)
    style.paragraph_format.line_spacing = 1
    for at, (caption, table) in enumerate(numbered(tables)):
        title = document.add_paragraph()
        title.add_run(text(caption).text).bold = True
        title.paragraph_format.page_break_before = at > 0
        title.paragraph_format.keep_with_next = True
        title.paragraph_format.space_after = Pt(6)
        width = _add_table(document, table)
        note = document.add_paragraph()
        note.paragraph_format.space_before = Pt(4)
        note.paragraph_format.right_indent = Inches(6.5 - width)
        note.add_run("Notes: ").italic = True
        note.add_run(table.typeset_note)
        for run in note.runs:
            run.font.size = Pt(9)
    document.save(str(path))


def _add_table(document: Any, table: PaperTable) -> float:
    count = len(table.header) - 1
    column_width = min(1.0, 0.7 * _INCHES / count)
    widths = [min(3.2, _INCHES - count * column_width), *[column_width] * count]
    grid = document.add_table(0, count + 1)
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Inches(width)
    rows = [table.headings, *table.body, *table.foot]
    rules = {
        0: {"top": 8, "bottom": 4},
        len(table.body): {"bottom": 4},
        len(rows) - 1: {"bottom": 8},
    }
    for at, row in enumerate(rows):
        # An estimate stays on the page of its standard error, and a heading on that of its panel.
        holds_on = len(row) == 1 or at + 1 == len(rows) or not rows[at + 1][0].text
        _add_row(grid, row, rules.get(at, {}), holds_on, is_small=count > 6)
    grid.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    return sum(widths)


def _points_above(row: Row) -> int:
    if len(row) == 1:
        return 5
    return 2 if row[0].text else 0


def _add_row(grid: Any, row: Row, rules: dict[str, int], holds_on: bool, is_small: bool) -> None:
    cells = grid.add_row().cells
    if len(row) == 1:
        cells = [cells[0].merge(cells[-1])]
    for at, (cell, content) in enumerate(zip(cells, row, strict=True)):
        (paragraph,) = cell.paragraphs
        run = paragraph.add_run(content.typeset)
        run.italic = len(row) == 1
        run.font.size = Pt(8 if is_small else 10)
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER if at else WD_ALIGN_PARAGRAPH.LEFT
        paragraph.paragraph_format.keep_with_next = holds_on
        paragraph.paragraph_format.space_before = Pt(_points_above(row))
        properties = cell._tc.get_or_add_tcPr()
        borders = OxmlElement("w:tcBorders")
        for side, eighths in rules.items():
            borders.append(
                OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): str(eighths)})
            )
        properties.append(borders)
        properties.append(OxmlElement("w:vAlign", {qn("w:val"): "bottom"}))
