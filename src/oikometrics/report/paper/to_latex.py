"""A paper's table as a LaTeX float. It needs the booktabs package and nothing else."""

from oikometrics.report.paper.description import Cell, PaperTable, Row
from oikometrics.report.tables.latex import escape

# A float cannot break across pages, so a long table becomes several.
_ROWS_PER_FLOAT = 36
_SHORT_TEXT = 8


def floats(table: PaperTable) -> str:
    parts: list[list[Row]] = [[]]
    for row in table.body:
        if len(parts[-1]) >= _ROWS_PER_FLOAT - (len(row) == 1) and row[0].text:
            parts.append([])
        parts[-1].append(row)
    return "".join(
        _float(table, rows, at > 0, at == len(parts) - 1) for at, rows in enumerate(parts)
    )


def _float(table: PaperTable, rows: list[Row], is_continued: bool, is_last: bool) -> str:
    count = len(table.header) - 1
    width = min(0.15, 0.72 / count)
    first = min(0.5, 1 - count * width)
    longest = max(
        len(cell.text) for row in [*table.body, *table.foot] for cell in [Cell(), *row[1:]]
    )
    size = "footnotesize" if longest * 0.0135 < width else "scriptsize"

    def box(share: float, content: str, place: str) -> str:
        # TeX does not hyphenate a word that touches the strut.
        ended = rf"{content}\nobreak\hspace{{0pt}}\strut"
        return rf"\parbox[{place}]{{\dimexpr{share:.3f}\linewidth-2\tabcolsep}}{{{ended}}}"

    def content(cell: Cell) -> str:
        if cell.value is None and len(cell.text) > _SHORT_TEXT:
            return box(width, rf"\centering\hspace{{0pt}}{escape(cell.text)}", "b")
        return _number(cell)

    def line(row: Row) -> str:
        if len(row) == 1:
            heading = box(
                first + count * width, rf"\raggedright\emph{{{escape(row[0].text)}}}", "t"
            )
            return rf"\addlinespace\multicolumn{{{count + 1}}}{{l}}{{{heading}}} \\"
        label = box(first, rf"\raggedright {escape(row[0].text)}", "b") if row[0].text else ""
        return " & ".join([label, *map(content, row[1:])]) + r" \\"

    headings = [r"\\".join(map(escape, cell.text.split("\n"))) for cell in table.headings[1:]]
    header = [box(width, rf"\centering\hspace{{0pt}}{heading}", "b") for heading in headings]
    foot = [r"\midrule", *map(line, table.foot)] if table.foot and is_last else []
    note = rf"\emph{{Notes:}} {escape(table.typeset_note)}"
    keeps_number = is_continued or table.title.endswith(", continued")
    caption = f"{escape(table.title)}, continued" if is_continued else escape(table.title)
    note_box = rf"\par\smallskip\parbox{{{first + count * width:.3f}\linewidth}}{{{note}}}"
    lines = [
        r"\begin{table}[htbp]",
        rf"\centering\{size}\setlength{{\tabcolsep}}{{2pt}}",
        r"\addtocounter{table}{-1}" if keeps_number else "",
        rf"\caption{{{caption}}}\smallskip",
        rf"\begin{{tabular}}{{l{'c' * count}}}",
        r"\toprule",
        " & ".join(["", *header]) + r" \\",
        r"\midrule",
        *map(line, rows),
        *foot,
        r"\bottomrule",
        r"\end{tabular}",
        note_box if is_last and table.typeset_note else "",
        r"\end{table}",
    ]
    return "".join(f"{line}\n" for line in lines if line)


def _number(cell: Cell) -> str:
    digits = cell.text.rstrip("*")
    stars = cell.text[len(digits) :]
    typeset = escape(digits).replace("-", "$-$")
    if stars:
        # Stars take no width, so that the figures stay in line.
        typeset += rf"\rlap{{$^{{{stars}}}$}}"
    return typeset
