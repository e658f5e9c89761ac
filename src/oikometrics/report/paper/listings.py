"""A table of the report, or any of the results, set as a paper's table."""

from collections.abc import Iterator
from string import ascii_lowercase

from oikometrics.errors import Problems, suggestion
from oikometrics.report.findings import Findings
from oikometrics.report.page import Page, Table
from oikometrics.report.paper.description import Cell, PaperTable, Row, shown_as, text
from oikometrics.report.tables.display import Display, display
from oikometrics.study.settings import Settings

_MOST_ROWS = 1000
# The paper has these whole already.
_WHOLE = ("descriptives", "effects", "differences", "comparison")
_HEADINGS = {
    **{name: name.capitalize() for name in ("estimate", "lower", "upper", "standing", "rows")},
    "std error": "Std. error",
}


def listed_tables(findings: Findings[Settings], page: Page) -> Iterator[PaperTable]:
    """Yield those that the page marks for the paper, and then those under `tables.include`."""
    marked = set()
    for block in (block for section in page.sections for block in section.blocks):
        if isinstance(block, PaperTable):
            marked.add(block.name)
            yield block
        elif isinstance(block, Table) and block.paper and block.shown.rows:
            marked.add(block.paper)
            title, _, note = block.caption.partition(". ")
            yield listing(findings, block.shown, block.paper, title, note, block.keys)
    for name in _included(findings):
        shown = display(findings.tables[name], findings.label)
        title = name.replace("_", " ").capitalize()
        if name in (*marked, "coefficients"):
            name, title = f"all_{name}", f"{title}, in full"
        yield listing(findings, shown, name, title, "")


def _included(findings: Findings[Settings]) -> list[str]:
    """A variant may lack a table that its study has."""
    problems, names = Problems(), []
    for name in findings.settings.tables.include:
        if name not in findings.tables:
            if findings.record["variant"]:
                continue
            problems.add(f'tables.include: no table "{name}". {suggestion(name, findings.tables)}')
        elif (rows := len(findings.tables[name])) > _MOST_ROWS:
            problems.add(
                f'tables.include: "{name}" has {rows:,} rows, past the limit of {_MOST_ROWS:,} for '
                f"a paper. Remove it; it is in tables/{name}.csv."
            )
        elif rows and name not in _WHOLE:
            names.append(name)
    problems.raise_any()
    return names


def listing(
    findings: Findings[Settings], shown: Display, name: str, title: str, note: str, keys: int = 0
) -> PaperTable:
    """The first `keys` columns name a row; by default, the text before the first number.

    Where the first of several repeats, it heads panels. A column of notes goes under the table.
    """
    columns = [at for at in range(len(shown.header)) if any(row[at] for row in shown.rows)]
    remarks = [at for at in columns if shown.header[at].lower() == "note"]
    columns = [at for at in columns if at not in remarks]
    first_number = next((place for place, at in enumerate(columns) if shown.numeric[at]), 1)
    count = min(keys or max(first_number, 1), len(columns) - 1)
    naming, figures = columns[:count], columns[count:]
    has_panels = count > 1 and len({row[naming[0]] for row in shown.rows}) < len(shown.rows)
    body, marks, panel = list[Row](), dict[str, str](), None
    rows = list(zip(shown.rows, shown.values, strict=True))
    if has_panels:
        panels = list(dict.fromkeys(row[naming[0]] for row in shown.rows))
        rows.sort(key=lambda pair: panels.index(pair[0][naming[0]]))
    for row, values in rows:
        parts = [
            f"{shown.header[at]} {row[at]}" if shown.numeric[at] and row[at] else row[at]
            for at in naming
        ]
        if has_panels and parts[0] != panel:
            body.append([text(panel := parts[0])])
        label = ", ".join(filter(None, parts[1:] if has_panels else parts))
        for remark in filter(None, (row[at] for at in remarks)):
            label += f" ({marks.setdefault(remark, _mark(len(marks)))})"
        body.append([text(label), *(_cell(row[at], values[at]) for at in figures)])
    notes = [note, *(f"({mark}) {remark}" for remark, mark in marks.items())]
    notes.append("The data is simulated" if findings.simulated else "")
    header = ["", *(_HEADINGS.get(shown.header[at], shown.header[at]) for at in figures)]
    ended = (each if each.endswith((".", "?")) else f"{each}." for each in notes if each)
    return PaperTable(name, title, header, body, [], " ".join(ended))


def _mark(count: int) -> str:
    return ascii_lowercase[count % 26] * (1 + count // 26)


def _cell(shown: str, value: float | None) -> Cell:
    if value is None or not shown:
        return text(shown)
    is_bracketed = shown.startswith("(")
    return shown_as(shown.strip("()"), value, "(", ")") if is_bracketed else shown_as(shown, value)
