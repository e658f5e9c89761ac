"""A paper's tables as real Word tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Pt, RGBColor

from oikometrics.report.paper.description import PaperTable, Row, numbered, text

# The text's width on A4 or Letter, with margins of an inch.
_INCHES = 6.25
_LEAST_FOR_LABELS, _INCHES_A_LETTER, _PADDING = 1.6, 0.09, 0.18
_ROWS_KEPT_TOGETHER = 30
_TEXT, _SMALL_TEXT, _NOTE = "Table Text", "Table Text Small", "Table Note"


def write_word(tables: Sequence[PaperTable], path: Path) -> None:
    document = new_document()
    add_tables(document, tables, has_own_pages=True)
    document.save(str(path))


def new_document() -> Any:
    """All of its look lies in named styles, so that a journal's template can take their place."""
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.sections[0].left_margin = document.sections[0].right_margin = Inches(1)
    styles = document.styles
    styles["Normal"].font.name = "Times New Roman"
    styles["Normal"].font.size = Pt(11)
    styles["Normal"].paragraph_format.space_after = Pt(6)
    styles["Title"].font.size = Pt(20)
    styles["Caption"].font.size = Pt(10)
    styles["Caption"].paragraph_format.space_after = Pt(6)
    for name in ("Title", "Subtitle", "Heading 1", "Heading 2", "Caption"):
        styles[name].font.color.rgb = RGBColor(0, 0, 0)
    for name, points, after in ((_TEXT, 10, 0), (_SMALL_TEXT, 8, 0), (_NOTE, 9, 18)):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style = styles["Normal"]
        style.font.size = Pt(points)
        style.paragraph_format.space_after = Pt(after)
        style.paragraph_format.line_spacing = 1
    return document


def add_tables(document: Any, tables: Sequence[PaperTable], has_own_pages: bool) -> None:
    for at, (caption, table) in enumerate(numbered(tables)):
        title = document.add_paragraph(text(caption).text, "Caption")
        title.paragraph_format.page_break_before = has_own_pages and at > 0
        title.paragraph_format.keep_with_next = True
        width = _add_table(document, table)
        note = document.add_paragraph(style=_NOTE)
        note.paragraph_format.space_before = Pt(4)
        note.paragraph_format.right_indent = Inches(6.5 - width)
        if table.typeset_note:
            note.add_run("Notes: ").italic = True
            note.add_run(table.typeset_note)


def _add_table(document: Any, table: PaperTable) -> float:
    rows = [table.headings, *table.body, *table.foot]
    widths, is_small = _widths(rows)
    grid = document.add_table(0, len(widths))
    grid.autofit = False
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Inches(width)
    rules = {
        0: {"top": 8, "bottom": 4},
        len(table.body): {"bottom": 4},
        len(rows) - 1: {"bottom": 8},
    }
    style = document.styles[_SMALL_TEXT if is_small else _TEXT].style_id
    for at, row in enumerate(rows):
        # An estimate stays on the page of its standard error, and a heading on that of its panel.
        holds_on = len(row) == 1 or at in (0, len(rows) - 1) or not rows[at + 1][0].text
        holds_on = holds_on or len(rows) <= _ROWS_KEPT_TOGETHER
        xml = _row(row, widths, style, rules.get(at, {}), holds_on, is_header=at == 0)
        grid._tbl.append(parse_xml(xml))
    return sum(widths)


def _widths(rows: list[Row]) -> tuple[list[float], bool]:
    """Give each column room for its longest word, and say whether that needs small type."""
    _, *columns = zip(*(row for row in rows if len(row) > 1), strict=True)
    longest = [
        max((_letters(word) for cell in column for word in cell.text.split()), default=1)
        for column in columns
    ]
    room = _INCHES - _LEAST_FOR_LABELS
    is_small = sum(longest) * _INCHES_A_LETTER + len(longest) * _PADDING > room
    letter = _INCHES_A_LETTER * (0.8 if is_small else 1)
    widths = [max(count * letter + _PADDING, min(0.9, 3.6 / len(longest))) for count in longest]
    widths = [width * min(1, (room + 0.3) / sum(widths)) for width in widths]
    return [min(3.2, _INCHES - sum(widths)), *widths], is_small


def _letters(word: str) -> float:
    return len(word) + sum(letter in "mwMW" for letter in word) / 2


def _points_above(row: Row) -> int:
    if len(row) == 1:
        return 5
    return 2 if row[0].text else 0


def _row(
    row: Row,
    widths: list[float],
    style: str,
    rules: dict[str, int],
    holds_on: bool,
    is_header: bool,
) -> str:
    """Return a row's XML. Setting each cell through python-docx is slow for a long table."""
    is_heading = len(row) == 1
    borders = "".join(f'<w:{side} w:val="single" w:sz="{size}"/>' for side, size in rules.items())
    span = f'<w:gridSpan w:val="{len(widths)}"/>' if is_heading else ""
    paragraph = (
        f'<w:pStyle w:val="{style}"/>{"<w:keepNext/>" if holds_on else ""}'
        f'<w:spacing w:before="{Pt(_points_above(row)).twips}"/>'
    )
    italic = "<w:rPr><w:i/></w:rPr>" if is_heading else ""
    cells = []
    for at, (cell, width) in enumerate(
        zip(row, [sum(widths)] if is_heading else widths, strict=True)
    ):
        lines = (
            f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in cell.typeset.split("\n")
        )
        cells.append(
            f'<w:tc><w:tcPr><w:tcW w:w="{Inches(width).twips}" w:type="dxa"/>{span}'
            f'<w:tcBorders>{borders}</w:tcBorders><w:vAlign w:val="bottom"/></w:tcPr>'
            f'<w:p><w:pPr>{paragraph}<w:jc w:val="{"center" if at else "left"}"/></w:pPr>'
            f"<w:r>{italic}{'<w:br/>'.join(lines)}</w:r></w:p></w:tc>"
        )
    properties = f"<w:trPr><w:cantSplit/>{'<w:tblHeader/>' if is_header else ''}</w:trPr>"
    return f"<w:tr {nsdecls('w')}>{properties}{''.join(cells)}</w:tr>"
