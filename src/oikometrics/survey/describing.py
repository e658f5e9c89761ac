"""What a data file holds, for someone who is about to write a study on it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from oikometrics import limits
from oikometrics.study.roles import Reading
from oikometrics.study.surveys import fitting_surveys
from oikometrics.survey.column import Column, spell_dates
from oikometrics.survey.language.terms import written
from oikometrics.survey.sources.locations import locate
from oikometrics.survey.tables import Table, open_files, read_table
from oikometrics.survey.usage import Needs

_SHOWN = 6


def whole_table(path: str, reading: Reading) -> Table:
    files = open_files(locate(path, Path()), Needs(), reading, limits.JOINED_ROWS)
    needs = Needs(dict.fromkeys(filter(None, files.header), ""))
    return read_table(files, needs, reading, limits.JOINED_ROWS)


def description(table: Table) -> Iterator[str]:
    """Yield a line for each column, with its name as a study spells it."""
    yield f"{table.name}: {table.rows:,} rows, {len(table.columns):,} columns"
    lines = [("column", "type", "missing", "label and values")]
    for name, column in table.columns.items():
        kind: str = "labelled" if column.labels else column.kind
        about = _values(column)
        if column.title:
            about = f"{' '.join(column.title.split())}: {about}"
        lines.append((written(name), kind, f"{int((~column.known).sum()):,}", about))
    width = min(32, max(len(line[0]) for line in lines))
    for name, kind, lacking, about in lines:
        yield f"{name:<{width}}  {kind:<8}  {lacking:>9}  {about}"
    for name in dict.fromkeys(filter(None, table.header)).keys() - table.columns.keys():
        yield f'Note: several columns are named "{name}". Rename them to use one.'
    for remarks in (table.remarks, *(column.remarks for column in table.columns.values())):
        yield from (f"Note: {text}" for text in remarks)
    yield from (f"Note: {text}" for text in fitting_surveys(table.header))


def _values(column: Column) -> str:
    known = column.known_in(len(column.values))
    if not known.any():
        return "always missing"
    if column.kind == "date":
        values = column.floats[known]
        return " to ".join(spell_dates(np.array([values.min(), values.max()])))
    first = np.unique(column.ids().places[known], return_index=True)[1]
    rows = np.flatnonzero(known)[first]
    rows = rows[np.argsort(column.floats[rows], kind="stable")] if column.kind == "number" else rows

    def spelt(row: int) -> str:
        text = " ".join(column.texts.at(row).split())[:30]
        if column.kind == "number" and "." in text and column.spelling is None:
            text = f"{column.floats[row]:.6g}"
        shown = f'"{text}"' if column.kind == "text" else text
        return f'{shown} "{column.labels[text]}"' if text in column.labels else shown

    if len(rows) <= _SHOWN * (2 if column.labels else 1):
        return ", ".join(map(spelt, rows))
    if column.kind == "number" and not column.labels:
        return f"{spelt(rows[0])} to {spelt(rows[-1])} ({len(rows):,} values)"
    unlabelled = [row for row in rows[: _SHOWN * 9] if column.texts.at(row) not in column.labels]
    if column.kind == "number" and len(unlabelled) > _SHOWN * 4:  # An amount, with a few codes.
        codes = ", ".join(f'{code} "{label}"' for code, label in [*column.labels.items()][:_SHOWN])
        return f"{spelt(rows[0])} to {spelt(rows[-1])} ({len(rows):,} values); {codes}"
    return f"{', '.join(map(spelt, rows[:_SHOWN]))}, ... ({len(rows):,} values)"
