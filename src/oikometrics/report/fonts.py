"""Fonts for labels in the scripts that matplotlib's own font lacks."""

import json
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from oikometrics.report.cautions import Caution, minor, note
from oikometrics.report.findings import Findings
from oikometrics.report.tables.latex import needs_unicode

Figures = dict[str, Callable[[], Figure]]
_OWN = "DejaVu Sans"
_CJK = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")


def _letters_of(findings: Findings[Any]) -> str:
    """Return the letters beyond ASCII in the labels, names and titles that a report may show."""
    settings, record = findings.settings, findings.record
    texts = [settings.title or "", json.dumps(record.get("variants"), ensure_ascii=False)]
    cells = {
        cell
        for table in findings.tables.values()
        for name in table
        if table[name].dtype.kind == "O"
        for cell in table[name].tolist()
        if isinstance(cell, str)
    }
    terms = " ".join(cells)
    texts += [terms, *settings.units.values()]
    texts += [label for name, label in record["labels"].items() if name.split(" = ")[0] in terms]
    letters = dict.fromkeys(letter for text in texts for letter in text if not letter.isascii())
    return "".join(letter for letter in letters if unicodedata.category(letter)[0] not in "CZ")


def with_fonts(figures: Figures, findings: Findings[Any]) -> Figures:
    """Let figures fall back on installed fonts. Each text keeps the fonts that it was made with."""
    if not (files := _cover(_letters_of(findings))[0]):
        return figures
    for file in files:
        font_manager.fontManager.addfont(file)
    families = [_OWN, *(FT2Font(file).family_name for file in files)]

    def drawn(draw: Callable[[], Figure]) -> Figure:
        with matplotlib.rc_context({"font.family": families}):
            return draw()

    return {name: partial(drawn, draw) for name, draw in figures.items()}


def font_cautions(findings: Findings[Any]) -> Iterator[Caution]:
    letters = _letters_of(findings)
    if lacking := _cover(letters)[1]:
        names = list(dict.fromkeys(map(_font_name, lacking)))
        yield minor(
            f'No installed font has the letters "{lacking[:8]}", so figures show boxes for them. '
            f"Install {' and '.join(names[:4])}, and run again with --forcerun report."
        )
    if foreign := "".join(filter(needs_unicode, letters)):
        yield note(
            f'pdflatex cannot set the letters "{foreign[:8]}" in the LaTeX tables, and prints '
            "their code points. XeLaTeX and LuaLaTeX set them, with a main font that has them, "
            f"such as {_font_name(foreign[0])}."
        )


def _font_name(letter: str) -> str:
    """Google's Noto fonts are free, and are named after their scripts."""
    script = unicodedata.name(letter, "").split(" ")[0].split("-")[0]
    if script in _CJK:
        return "Noto Sans CJK"
    if unicodedata.category(letter)[0] not in "LM":
        return "Noto Sans Symbols"
    return (
        "Noto Sans" if script in ("LATIN", "GREEK", "CYRILLIC") else f"Noto Sans {script.title()}"
    )


def _cover(letters: str) -> tuple[list[str], str]:
    """Return the files of fonts that have the letters that ours lacks, and those that none has."""
    lacking = set(letters) - _letters_in(font_manager.findfont(_OWN)) if letters else set()
    files = []
    for file, known in _installed(frozenset(lacking)) if lacking else ():
        if lacking & known:
            files.append(file)
            lacking -= known
    return files, "".join(letter for letter in letters if letter in lacking)


def _installed(wanted: frozenset[str]) -> list[tuple[str, frozenset[str]]]:
    """Return the fonts that have some of these letters, those with most and the plainest first.

    The system is asked afresh, since matplotlib's list is as old as its installation.
    """
    fonts = {file: _having(file, wanted) for file in font_manager.findSystemFonts()}

    def rank(file: str) -> tuple[int, bool, int, str]:
        name = Path(file).stem
        return -len(fonts[file]), "sans" not in name.lower(), len(name.replace("Regular", "")), file

    return [(file, fonts[file]) for file in sorted(fonts, key=rank) if fonts[file]]


@cache
def _having(file: str, wanted: frozenset[str]) -> frozenset[str]:
    with suppress(OSError, RuntimeError):  # It is broken, or of a kind that FreeType cannot read.
        font = FT2Font(file)
        # A last-resort font has a box for every letter.
        if font.scalable and "lastresort" not in font.family_name.lower().replace(" ", ""):
            return frozenset(letter for letter in wanted if font.get_char_index(ord(letter)))
    return frozenset()


@cache
def _letters_in(file: str) -> frozenset[str]:
    return frozenset(map(chr, FT2Font(file).get_charmap()))
