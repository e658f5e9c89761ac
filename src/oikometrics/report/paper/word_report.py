"""The report for those who work in Word: the answer, cautions, tables, figures and methods."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Inches

from oikometrics.report.page import Page, Picture, Top
from oikometrics.report.paper.description import PaperTable, text
from oikometrics.report.paper.to_word import add_tables, new_document

_TALLEST = Inches(5)


def write_word_report(
    top: Top,
    page: Page,
    tables: Sequence[PaperTable],
    titles: tuple[str, str],
    figures: Path,
    path: Path,
) -> None:
    document = new_document()

    def add(paragraphs: Iterable[str], style: str = "Normal") -> None:
        for words in filter(None, paragraphs):
            document.add_paragraph(text(words).text, style)

    document.core_properties.title = text(titles[0]).text[:255]
    add(titles[:1], "Title")
    add(titles[1:], "Subtitle")
    add(["The answer"], "Heading 1")
    add([*top.answer[:-1], f"{top.answer[-1]} {top.advice}"])
    blocks = [block for section in page.sections for block in section.blocks]
    pictures = [page.picture, *(block for block in blocks if isinstance(block, Picture))]
    lead, *others = {picture.name: picture for picture in pictures}.values()
    _add_figure(document, lead, 1, figures)
    add(["Cautions"], "Heading 1")
    add(top.other_cautions, "List Bullet")
    add([top.without_cautions])
    add(["Notes"] if top.notes else [], "Heading 2")
    add(top.notes, "List Bullet")
    add(["Methods"], "Heading 1")
    add([" ".join(filter(None, page.methods))])
    add(["References"] if page.references else [], "Heading 2")
    add(sorted(page.references))
    document.add_paragraph("Tables", "Heading 1").paragraph_format.page_break_before = True
    add_tables(document, tables, has_own_pages=False)
    add(["More figures"] if others else [], "Heading 1")
    for number, picture in enumerate(others, 2):
        _add_figure(document, picture, number, figures)
    document.save(str(path))


def _add_figure(document: Any, picture: Picture, number: int, figures: Path) -> None:
    paragraph = document.add_paragraph()
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
    paragraph.paragraph_format.keep_with_next = True
    shape = paragraph.add_run().add_picture(str(figures / f"{picture.name}.png"))
    if shape.height > _TALLEST:
        shape.width, shape.height = shape.width * _TALLEST // shape.height, _TALLEST
    document.add_paragraph(text(f"Figure {number}. {picture.caption}").text, "Caption")
