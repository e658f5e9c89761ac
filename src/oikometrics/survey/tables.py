"""The typed columns of a file, or of several files stacked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from oikometrics import limits
from oikometrics.errors import OikometricsError
from oikometrics.numerics.arrays import Integers, Mask
from oikometrics.study.roles import Reading
from oikometrics.survey.cells.typed import typed_columns
from oikometrics.survey.column import NO_NUMBERS, TEXT, Column, Remarks, Texts, named
from oikometrics.survey.formats.readers import open_source
from oikometrics.survey.language.terms import begins_with
from oikometrics.survey.source import Source, check_rows
from oikometrics.survey.sources.locations import Location
from oikometrics.survey.stacking import stack
from oikometrics.survey.usage import SOURCE_FILE, Header, Needs

_LISTED = 3


@dataclass(frozen=True)
class Table:
    """`header` names every column of the file, and `columns` has those that were asked for.

    `joins` counts what matched in each join so far. `breaks` is a `Source`'s. `origins` numbers
    each row's file in a stack. `numbers` has the rows' places in the data, if some are left out.
    """

    name: str
    rows: int
    header: list[str]
    columns: dict[str, Column]
    remarks: Remarks = field(default_factory=dict)
    joins: list[dict[str, Any]] = field(default_factory=list)
    breaks: dict[str, tuple[Mask, str]] = field(default_factory=dict)
    origins: Integers | None = None
    numbers: Integers | None = None

    def part(self, rows: Integers) -> "Table":
        return replace(
            self,
            rows=len(rows),
            columns={name: c.rows(rows).whole(len(rows)) for name, c in self.columns.items()},
            breaks={name: (before[rows], text) for name, (before, text) in self.breaks.items()},
            origins=None if self.origins is None else self.origins[rows],
            numbers=rows,
        )


@dataclass(frozen=True)
class Files:
    """Sources by their files' names. If they are `stacked`, each row has a `source_file`."""

    name: str
    sources: dict[str, Source]
    stacked: bool = False

    @classmethod
    def of(cls, name: str, source: Source) -> "Files":
        return cls(name, {name: source})

    @property
    def header(self) -> list[str]:
        header, *others = (list(source.columns) for source in self.sources.values())
        if self.stacked:
            others.append([SOURCE_FILE])
        for names in others:
            known = {name.casefold() for name in header}
            header += [name for name in names if name.casefold() not in known]
        return header


def open_files(
    location: Location, needs: Needs, reading: Reading, most_rows: int = limits.ROWS
) -> Files:
    sources, stacked = dict[str, Source](), location.stacked
    for name, path in location.paths.items():
        source = open_source(path, needs.columns, reading, most_rows)
        sources |= {f"{name}/{part}": each for part, each in source.parts.items()} or {name: source}
        stacked = stacked or bool(source.parts)
    return Files(location.name, sources, stacked)


def joined_header(
    location: Location, reading: Reading, by: list[str] | dict[str, str]
) -> list[str]:
    keys = Needs(dict.fromkeys(by.values() if isinstance(by, dict) else by, ""))
    return open_files(location, keys, reading, limits.JOINED_ROWS).header


def read_joined(location: Location, reading: Reading, columns: list[str], ids: list[str]) -> Table:
    starts = [name.removesuffix("*") for name in columns if name.endswith("*")]
    needs = Needs(dict.fromkeys(columns, ""), dict.fromkeys(starts, ""), ids=ids)
    files = open_files(location, needs, reading, limits.JOINED_ROWS)
    return read_table(files, needs, reading, limits.JOINED_ROWS)


def read_table(files: Files, needs: Needs, reading: Reading, most_rows: int = limits.ROWS) -> Table:
    """Read and type the columns that are needed and there. `check_names` refuses the others."""
    starts = list(needs.wildcards)
    header = files.header
    names = list(dict.fromkeys([*needs.columns, *(n for n in header if begins_with(n, starts))]))
    parts = []
    for file, source in files.sources.items():
        parts.append(_read(file, source, names, needs.ids, reading))
        check_rows(sum(part.rows for part in parts), most_rows)
    if not files.stacked:
        return replace(parts[0], name=files.name)
    columns = {
        name: stack(name, [(p.name, p.rows, p.columns.get(name)) for p in parts])
        for name in names
        if any(name in p.columns for p in parts)
    }
    rows = [part.rows for part in parts]
    origin = Texts(np.repeat(np.arange(len(parts)), rows), pd.Series([*files.sources], dtype=TEXT))
    for name in [name for name in names if name.casefold() == SOURCE_FILE]:
        columns.setdefault(
            name, Column("text", NO_NUMBERS, spelling=origin, name=name).whole(sum(rows))
        )
    remarks = {
        text: grave for part in parts for text, grave in named(part.remarks, part.name).items()
    }
    sizes = ", ".join(f"{part.name} ({part.rows:,} rows)" for part in parts[:_LISTED])
    more = f", and {len(parts) - _LISTED} more" if len(parts) > _LISTED else ""
    remarks[f"These files are stacked by column name: {sizes}{more}."] = False
    return Table(files.name, sum(rows), header, columns, remarks, origins=origin.places)


def _read(
    file: str, source: Source, names: list[str], ids: Sequence[str], reading: Reading
) -> Table:
    header = Header(source.columns)
    candidates = {name: header.places(name) for name in names}
    positions = {name: places[0] for name, places in candidates.items() if len(places) == 1}
    distinct = sorted(set(positions.values())) or [0]
    cells = dict(zip(distinct, source.read(distinct), strict=True))
    if not (rows := len(cells[distinct[0]].places)):
        raise OikometricsError(f"{file} has no rows. Check that it was saved whole.")
    columns = typed_columns(
        {name: cells[at] for name, at in positions.items()}, source, reading, ids, file
    )
    remarks = dict(source.remarks)
    if _ends_in_totals(list(columns.values())):
        columns = {name: column.rows(np.arange(rows - 1)) for name, column in columns.items()}
        remarks["The last row holds the sums of the others, and is left out."] = False
        rows = rows - 1
    return Table(file, rows, source.columns, columns, remarks, breaks=source.breaks)


def _ends_in_totals(columns: list[Column]) -> bool:
    """A total row may have no label, and outlive a conversion to another format."""

    def is_sum(column: Column) -> bool:
        values = np.where(column.known, column.floats, 0)
        adds_up = np.isclose(values[:-1].sum(), values[-1], rtol=1e-4)
        return bool(adds_up and values[-1] and np.count_nonzero(values) > 10 and values.min() >= 0)

    return sum(map(is_sum, (column for column in columns if column.kind == "number"))) >= 2
