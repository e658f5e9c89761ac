"""Typed columns as a DataFrame, with their labels."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Integers
from oikometrics.survey.column import Column, spell, spell_dates

_LARGEST_INTEGER = 2**63


@dataclass
class Labelled:
    """`value_labels` are by the spelling of each code."""

    table: pd.DataFrame
    labels: dict[str, str] = field(default_factory=dict)
    value_labels: dict[str, dict[str, str]] = field(default_factory=dict)

    @classmethod
    def of(cls, columns: Mapping[str, Column], rows: Integers, ids: Container[str]) -> "Labelled":
        """`rows` are their places in the data, which become the index."""
        values = {
            name: _values(each.whole(len(rows)), name in ids) for name, each in columns.items()
        }
        return cls(
            pd.DataFrame(values).set_axis(rows),
            {name: column.title for name, column in columns.items() if column.title},
            {name: column.labels for name, column in columns.items() if column.labels},
        )

    def add(self, name: str, label: str, values: Any) -> str:
        """Add a column under a name that is free, and return that."""
        while name in self.table:
            name += "_"
        self.table = pd.concat([self.table, pd.DataFrame({name: values}, self.table.index)], axis=1)
        self.labels[name] = label
        return name

    def frame(self) -> pd.DataFrame:
        """Return the table, with the labels of its columns among its `attrs`."""
        table = self.table.copy(deep=False)
        table.attrs = {
            "labels": {name: self.labels[name] for name in table if name in self.labels},
            "value_labels": {n: self.value_labels[n] for n in table if n in self.value_labels},
        }
        return table


def _values(column: Column, is_id: bool) -> pd.Series:
    known = column.known_in(len(column.values))
    if column.kind == "date":
        days, places = np.unique(np.where(known, column.floats, 0), return_inverse=True)
        return pd.Series(np.array(spell_dates(days), "datetime64[s]")[places]).where(known)
    if column.kind == "text" or (is_id and _is_more_than_a_number(column, known)):
        return _text(column, known)
    if column.is_exact:
        whole = [value for value in column.values[known] if isinstance(value, int)]
        if len(whole) < known.sum() or max(map(abs, whole), default=0) >= _LARGEST_INTEGER:
            return _text(column, known)
        return pd.Series([*map(int, np.where(known, column.values, 0))], dtype="Int64").where(known)
    values = np.where(known, column.floats, np.nan)
    is_whole = known.all() and (values == np.floor(values)).all() and np.abs(values).max() < 2**53
    return pd.Series(values.astype(np.int64) if is_whole else values)


def _text(column: Column, known: np.ndarray) -> pd.Series:
    texts = column.texts
    return pd.Series(texts.words.to_numpy(object)[texts.places]).where(known).infer_objects()


def _is_more_than_a_number(column: Column, known: np.ndarray) -> bool:
    """As numbers, the id 036 would lose its zero, and 1.10 would be 1.1."""
    if column.spelling is None:
        return False
    ids = column.ids()
    places, first = np.unique(ids.places[known], return_index=True)
    pairs = zip(ids.words.iloc[places], column.values[known][first], strict=True)
    return any(re.sub(r"^\+", "", word) != spell(value) for word, value in pairs)
