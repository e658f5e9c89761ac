"""A table as a journal sets it, in no format yet."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from oikometrics.report.words import fixed, number, p_cell

# More columns of figures than this do not fit across a page.
_MOST_COLUMNS = 8


@dataclass(frozen=True)
class Cell:
    """A number keeps its `value`, and the `layout` in which a spreadsheet shows it as `text`."""

    text: str = ""
    value: float | None = None
    layout: str = ""

    @property
    def typeset(self) -> str:
        return self.text if self.value is None else self.text.replace("-", "\u2212")


# A row of one cell heads a panel.
Row: TypeAlias = list[Cell]


@dataclass(frozen=True)
class PaperTable:
    name: str
    title: str
    header: list[str]
    body: list[Row]
    foot: list[Row] = field(default_factory=list)
    note: str = ""

    @property
    def headings(self) -> Row:
        """The header, whose cells may have several lines."""
        return [
            Cell("\n".join(text(line).text for line in heading.split("\n")))
            for heading in self.header
        ]

    @property
    def typeset_note(self) -> str:
        return re.sub(r'"([^"]*)"', "\u201c\\1\u201d", text(self.note).text)

    def across_pages(self, step: int = 1) -> Iterator["PaperTable"]:
        """Cut a wide table into several, keeping each `step` columns together."""
        width = _MOST_COLUMNS // step * step
        for start in range(1, len(self.header), width):
            columns = slice(start, start + width)
            yield replace(
                self,
                title=f"{self.title}, continued" if start > 1 else self.title,
                header=self.header[:1] + self.header[columns],
                body=[row[:1] + row[columns] for row in self.body],
                foot=[row[:1] + row[columns] for row in self.foot],
            )


def text(words: str) -> Cell:
    return Cell("".join(filter(str.isprintable, " ".join(words.split()))))


def figure(value: float, decimals: int | None, before: str = "", after: str = "") -> Cell:
    if not math.isfinite(value):
        return Cell(number(value))
    return shown_as(fixed(value, decimals), value, before, after)


def shown_as(shown: str, value: float, before: str = "", after: str = "") -> Cell:
    """Return a number that is already rounded for print."""
    if not math.isfinite(value):
        return Cell(shown)
    if shown.startswith("<"):
        return p_value(value)
    places = len(shown.partition(".")[2])
    if "e" in shown:
        digits = "0.00E+00"
    elif places:
        digits = "#,##0." + "0" * places
    else:
        digits = "#,##0"
    start = f'"{before}"' if before else ""
    end = f'"{after}"' if after else ""
    return Cell(f"{before}{shown}{after}", float(value), f"{start}{digits}{end}")


def p_value(value: float, floor: float = 0.0) -> Cell:
    """`floor` is the least that a calibrated p-value can be."""
    if math.isnan(value):
        return Cell()
    if floor and value <= floor * (1 + 1e-9):
        return figure(math.ceil(floor * 1000 - 1e-9) / 1000, 3, before="≤")
    return Cell(p_cell(value), float(value), '[<0.0005]"<0.001";0.000')


def row_of(label: str, cells: Iterable[Cell]) -> Row:
    return [text(label), *cells]


def numbered(tables: Iterable[PaperTable]) -> Iterator[tuple[str, PaperTable]]:
    """Yield each table's caption. The parts of a wide one share its number."""
    numbers: dict[str, int] = {}
    for table in tables:
        yield f"Table {numbers.setdefault(table.name, len(numbers) + 1)}. {table.title}", table
