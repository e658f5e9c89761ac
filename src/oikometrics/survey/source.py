"""What every reader gives: column names at once, and the cells of chosen columns on request."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from oikometrics import limits
from oikometrics.errors import OikometricsError
from oikometrics.numerics.arrays import Mask, Vector
from oikometrics.survey.column import EXACT, LETTERS, TEXT, Remarks, as_words
from oikometrics.survey.language.syntax import clean_name

_GLANCE = 1000


@dataclass(frozen=True)
class Cells:
    """A column as its file holds it. Each row has a place among the cells, which may repeat.

    A cell is a number, or a word, or neither. `days` are there if the file says that it holds
    dates, and `stored_as` says what their numbers count, if they have any.
    """

    places: NDArray[Any]
    numbers: NDArray[Any]
    words: pd.Series
    title: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    days: Vector | None = None
    stored_as: str = ""
    # As a `Column`'s, for each distinct cell.
    missing_codes: Vector | None = None
    is_factor: bool = False

    def with_missing(self, declared: Mask) -> "Cells":
        """Take these distinct numbers, and Stata's letters, for codes of missing values."""
        floats = self.numbers.astype(float)
        if not (is_code := declared | (floats >= LETTERS[".a"]) & (floats <= LETTERS[".z"])).any():
            return self
        numbers = np.where(is_code, np.nan, self.numbers)
        return replace(self, numbers=numbers, missing_codes=np.where(is_code, floats, np.nan))


@dataclass(frozen=True)
class Source:
    """`read` takes positions among `columns`.

    `decimal` is the mark that the layout suggests, and `first_cells` may tell more. `remarks` are
    about the whole file. `breaks` holds, for a column whose meaning changes, the rows before the
    change and a warning for a sample that spans it.
    """

    columns: list[str]
    read: Callable[[list[int]], list[Cells]]
    decimal: str | None = "."
    first_cells: list[str] = field(default_factory=list)
    remarks: Remarks = field(default_factory=dict)
    # The encoding was a guess, so accents may be wrong.
    is_guessed: bool = False
    # It has a missing value of its own, so the text NA may well be a word.
    is_typed: bool = False
    breaks: dict[str, tuple[Mask, str]] = field(default_factory=dict)
    # The data sets to stack, by name, where `member` is a wildcard. It has no columns itself then.
    parts: dict[str, "Source"] = field(default_factory=dict)


def cells_of(column: pd.Series | pa.Array | pa.ChunkedArray) -> Cells:
    if isinstance(column, pd.Series):
        if column.dtype == object and pd.api.types.infer_dtype(column) not in ("string", "empty"):
            return _mixed(column)
        column = pa.array(column)
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    if pa.types.is_null(column.type) or pa.types.is_nested(column.type):
        return _mixed(pd.Series([cell and str(cell) for cell in column.to_pylist()], dtype=object))
    if pa.types.is_float64(column.type) and _seldom_repeats(column):
        amounts = np.append(column.to_numpy(zero_copy_only=False), np.nan)
        blanks = as_words(pa.nulls(len(amounts), pa.large_string()))
        return Cells(np.arange(len(column), dtype=np.int32), amounts, blanks)
    coded = column if pa.types.is_dictionary(column.type) else pc.dictionary_encode(column)
    distinct = pa.concat_arrays([coded.dictionary, pa.nulls(1, coded.dictionary.type)])
    places = coded.indices.cast(pa.int32()).fill_null(len(distinct) - 1).to_numpy()
    kind = distinct.type
    is_typed = pa.types.is_primitive(kind) or pa.types.is_decimal(kind)
    is_typed = is_typed and not (pa.types.is_time(kind) or pa.types.is_duration(kind))
    words = pa.nulls(len(distinct), pa.large_string()) if is_typed else distinct
    cells = Cells(places, np.full(len(distinct), np.nan), as_words(words))
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        local = pc.local_timestamp(distinct) if getattr(kind, "tz", None) else distinct
        moments = local.cast(pa.timestamp("ms"), safe=False).cast(pa.int64())
        return replace(cells, days=moments.to_numpy(zero_copy_only=False) / 86_400_000 + 3653)
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        return replace(cells, numbers=_numbers(distinct))
    if pa.types.is_decimal(kind):
        is_whole = kind.scale == 0
        exact = [
            np.nan if n is None else (int if is_whole else float)(n) for n in distinct.to_pylist()
        ]
        return replace(cells, numbers=_narrow(np.array(exact, object)))
    return cells


def _seldom_repeats(column: pa.Array) -> bool:
    """Among amounts and weights, finding the distinct values takes longer than it saves."""
    return len(column) > _GLANCE and len(pc.unique(column[:_GLANCE])) > _GLANCE / 4


def typed_cells(column: pd.Series | pa.Array | pa.ChunkedArray) -> Cells:
    """As `cells_of`, where a dictionary is no mere way to store the column, but its type."""
    if isinstance(column, pd.Series):
        return replace(cells_of(column), is_factor=isinstance(column.dtype, pd.CategoricalDtype))
    return replace(cells_of(column), is_factor=pa.types.is_dictionary(column.type))


def _numbers(distinct: pa.Array) -> NDArray[Any]:
    values = distinct.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    if pa.types.is_float32(distinct.type):
        # Single precision holds 0.2 as 0.200000003, which would fail `rate <= 0.2`.
        shortest = distinct.cast(pa.string()).cast(pa.float64()).to_numpy(zero_copy_only=False)
        return np.where(values == np.floor(values), values, shortest)
    if pa.types.is_integer(distinct.type) and (np.abs(values) >= EXACT).any():
        return np.array([np.nan if n is None else n for n in distinct.to_pylist()], object)
    return values


def _narrow(exact: NDArray[Any]) -> NDArray[Any]:
    floats = exact.astype(float)
    return exact if (np.abs(floats[np.isfinite(floats)]) >= EXACT).any() else floats


def _mixed(column: pd.Series) -> Cells:
    """Part a spreadsheet's numbers from its text. Its dates become text that reads as dates."""
    places, distinct = pd.factorize(column, use_na_sentinel=False)
    numbers, words = np.full(len(distinct), np.nan, object), np.full(len(distinct), None, object)
    for at, cell in enumerate(distinct):
        if isinstance(cell, int | float | np.number | np.bool_):
            numbers[at] = cell if isinstance(cell, int) else float(cell)
        elif not pd.isna(cell):
            words[at] = str(cell).removesuffix(" 00:00:00")
    is_long = any(isinstance(cell, int) and abs(cell) >= EXACT for cell in numbers)
    return Cells(
        places, numbers if is_long else numbers.astype(float), pd.Series(words, dtype=TEXT)
    )


def check_rows(rows: int | None, most: int) -> None:
    if rows and rows > most:
        raise OikometricsError(
            f"the file has more than the limit of {most:,} rows. Use an extract of it."
        )


def check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise OikometricsError(
            f"the file unpacks to more than the limit of {limits.UNPACKED_BYTES // 2**30} GB. Use "
            "an extract with fewer columns or rows."
        )


def frame_source(table: pd.DataFrame) -> Source:
    names = [clean_name(name) for name in table.columns]
    return Source(names, lambda positions: [typed_cells(table.iloc[:, at]) for at in positions])
