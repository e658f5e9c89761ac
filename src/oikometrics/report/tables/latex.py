"""Tables for a paper. They need the booktabs package and nothing else."""

import re
import unicodedata
from functools import lru_cache
from itertools import groupby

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
    "≥": r"$\ge$",
    "\u2212": "$-$",
    "†": r"$\dagger$",
    "‡": r"$\ddagger$",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    # After \\ these would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
}
# What pdflatex sets without any package: in its default font encoding, and in T1 only.
_IN_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ\u201a\u201e\u2039\u203a"
_SETTABLE = re.compile(
    "(?![ĦħĸĿŀŉŦŧſ])[\xa1-\u017f\u01cd-\u01d4ȘșȚț\u2010-\u2014\u2018\u2019\u201c\u201d"
    "•…‰₡₤₦₩₫€₱№™←→]"
)
_UNICODE = "\\unicodetext"
_UNICODE_DEFINITION = (
    "% XeLaTeX and LuaLaTeX set the first text, if the main font has its letters; pdflatex the "
    "second.\n"
    rf"\ifdefined\Umathchar\providecommand{{{_UNICODE}}}[2]{{#1}}"
    rf"\else\providecommand{{{_UNICODE}}}[2]{{#2}}\fi"
    "\n"
)
_PLAIN = re.compile(r"[-+.,()0-9A-Za-z]*")


@lru_cache(4096)
def escape(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    words = " ".join(unicodedata.normalize("NFC", text).split())
    runs = groupby(words, lambda character: character in _IN_T1 or needs_unicode(character))
    return "".join(
        _either("".join(run)) if is_foreign else "".join(map(_escape_character, run))
        for is_foreign, run in runs
    )


def needs_unicode(character: str) -> bool:
    is_known = character.isascii() or character in _SPECIAL or character in _IN_T1
    return not (is_known or _SETTABLE.match(character))


def _escape_character(character: str) -> str:
    return _SPECIAL.get(character, character if character.isprintable() else "")


def _either(letters: str) -> str:
    in_pdflatex = "".join(
        rf"{{\fontencoding{{T1}}\selectfont {letter}}}"
        if letter in _IN_T1
        else f"(U+{ord(letter):04X})"
        for letter in letters
    )
    return f"{_UNICODE}{{{letters}}}{{{in_pdflatex}}}"


def with_preamble(tables: str) -> str:
    """Start a file with what its tables need."""
    definition = _UNICODE_DEFINITION if _UNICODE in tables else ""
    return "% Needs \\usepackage{booktabs}\n" + definition + tables


def latex(displays: list[Display]) -> str:
    tabulars = [
        _tabular(shown, shown.rows[start : start + _ROWS_PER_TABULAR])
        for shown in displays
        for start in range(0, max(1, len(shown.rows)), _ROWS_PER_TABULAR)
    ]
    return with_preamble("\n\\par\\bigskip\n".join(tabulars) + "\n")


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
