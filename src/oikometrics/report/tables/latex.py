"""Tables for a paper. They need the booktabs package and nothing else."""

import re
import unicodedata
from functools import lru_cache

from oikometrics.report.tables.display import Display

# A tabular cannot break across pages, so a long table becomes several.
_ROWS_PER_TABULAR = 40
_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "∞": r"$\infty$",
    "≤": r"$\le$",
    "†": r"$\dagger$",
    "‡": r"$\ddagger$",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    # After \\ these would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
}
# What pdflatex's default font encoding can set, beside accented letters.
_PRINTABLE = "ßæÆøØœŒłŁ£€¥°§\u2013\u2014\u2018\u2019\u201c\u201d"
_PLAIN = re.compile(r"[-+.,()0-9A-Za-z]*")
_ACCENTS = "\u0300\u0301\u0302\u0303\u0307\u0308\u030a\u030c\u0327"


@lru_cache(4096)
def escape(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    return "".join(map(_escape_character, " ".join(text.split())))


def _escape_character(character: str) -> str:
    if character.isascii() or character in _SPECIAL:
        return _SPECIAL.get(character, character if character.isprintable() else "")
    letter, *marks = list(unicodedata.normalize("NFD", character))
    accented = ord(character) < 0x180 and letter.isascii() and marks and marks[0] in _ACCENTS
    return character if accented or character in _PRINTABLE else f"(U+{ord(character):04X})"


def latex(displays: list[Display]) -> str:
    tabulars = [
        _tabular(shown, shown.rows[start : start + _ROWS_PER_TABULAR])
        for shown in displays
        for start in range(0, max(1, len(shown.rows)), _ROWS_PER_TABULAR)
    ]
    return "% Needs \\usepackage{booktabs}\n" + "\n\\par\\bigskip\n".join(tabulars) + "\n"


def _tabular(shown: Display, rows: list[list[str]]) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    def set_cell(cell: str, numeric: bool) -> str:
        text = escape(cell)
        return f"$-${text[1:]}" if numeric and text.startswith("-") else text

    title = [rf"\multicolumn{{{len(shown.header)}}}{{l}}{{{escape(shown.title)}}} \\"]
    alignment = "".join("r" if numeric else "l" for numeric in shown.numeric)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{alignment}}}",
            *(title if shown.title else []),
            r"\toprule",
            line([escape(cell) for cell in shown.header]),
            r"\midrule",
            *(line(list(map(set_cell, row, shown.numeric))) for row in rows),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )
