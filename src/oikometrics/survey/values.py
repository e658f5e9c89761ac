"""Turn cells into numbers: missing codes, booleans, decimal marks and thousands separators."""

import numbers
import string
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from oikometrics.errors import OikometricsError

_MISSING = ["", ".", "na", "n/a", "nan", "null", "#n/a", "<na>", "#null!", "#nv"] + [
    f".{letter}" for letter in string.ascii_lowercase
]
_WORDS = {"true": "1", "yes": "1", "false": "0", "no": "0", "wahr": "1", "falsch": "0"}
_SPACERS = " '\u2019\u00a0\u202f"


def _pattern(decimal: str) -> str:
    thousands = f"[{',' if decimal == '.' else '.'}{_SPACERS}]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+)"
    return rf"[-+]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?|inf|infinity)"


def text_cells(column: pd.Series) -> pd.Series:
    """Return the cells that hold text, trimmed, without those that spell missing."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if pd.api.types.is_numeric_dtype(column):
        return pd.Series([], dtype="string[pyarrow]")
    if column.dtype == object:
        column = column[[not isinstance(cell, numbers.Number | np.bool_) for cell in column]]
    text = column.dropna().astype("string[pyarrow]").str.strip()
    return text[~text.str.lower().isin(_MISSING)]


def decimal_mark(texts: dict[str, pd.Series], hints: Iterable[str], usual: str | None) -> str:
    """Tell the decimal mark from cells that can be read in only one way, or else refuse to guess.

    `hints` are cells of any column, which count only if the columns in use leave it open.
    """
    points, commas, either = _count_marks(texts)
    if points or commas or not either:
        return "," if commas > points else "."
    points, commas, _ = _count_marks(
        {"": pd.Series(list(hints), dtype="string[pyarrow]").str.strip()}
    )
    if usual is None and (points or commas):
        return "," if commas > points else "."
    # Where points are usual, 1.234 is in doubt only if other cells have decimal commas.
    in_doubt = [case for case in either if usual is None or "," in case[2] or commas > points]
    if points > commas or not in_doubt:
        return "."
    name, row, cell = in_doubt[0]
    raise OikometricsError(
        f'column "{name}", row {row + 1}: "{cell}" can be read in two ways. Set data.decimal to '
        '"." '
        'or ",", whichever is this file\'s decimal mark.'
    )


def _count_marks(texts: dict[str, pd.Series]) -> tuple[int, int, list[tuple[str, int, str]]]:
    """Count the cells that need a decimal point, and a comma, and list some that fit both."""
    points, commas, either = 0, 0, []
    for name, text in texts.items():
        marked = _plain(text[text.str.contains("[.,]")])
        as_point, as_comma = (marked.str.fullmatch(_pattern(mark)) for mark in ".,")
        points += int((as_point & ~as_comma).sum())
        commas += int((as_comma & ~as_point).sum())
        for mark in ",.":
            both = marked[as_point & as_comma & marked.str.contains(mark, regex=False)]
            either += [(name, row, cell) for row, cell in both.head(1).items()]
    return points, commas, either


def to_numbers(
    column: pd.Series, text: pd.Series, decimal: str, codes: Sequence[float | str]
) -> tuple[pd.Series, pd.Series]:
    """Return the column as numbers, and the cells that are neither numbers nor missing."""
    values = np.full(len(column), np.nan)
    if pd.api.types.is_numeric_dtype(column):
        values[:] = column.to_numpy(float, na_value=np.nan)
    elif column.dtype == object or isinstance(column.dtype, pd.CategoricalDtype):
        cells = column.to_numpy(object)
        numeric = np.array([isinstance(cell, numbers.Number | np.bool_) for cell in cells], bool)
        values[numeric] = cells[numeric].astype(float)
    text = text[~text.isin([code for code in codes if isinstance(code, str)])]
    plain = _plain(text)
    if (words := plain.isin(_WORDS)).any():
        plain[words] = plain[words].map(_WORDS)
    valid = plain.str.fullmatch(_pattern(decimal)).to_numpy(bool)
    separators = f"[{',' if decimal == '.' else '.'}{_SPACERS}]"
    digits = plain[valid].str.replace(separators, "", regex=True).str.replace(",", ".")
    values[text.index[valid]] = pa.array(digits).cast(pa.float64()).to_numpy(zero_copy_only=False)
    for code in codes:
        if not isinstance(code, str):
            # Stata stores 99.9 in single precision.
            values[(values == code) | (values == np.float32(code))] = np.nan
    return pd.Series(values), text[~valid]


def to_categories(column: pd.Series, text: pd.Series, codes: Sequence[float | str]) -> pd.Series:
    """Return the column as text, with missing cells as such."""
    cells = column.astype(object)
    names = cells.map(lambda cell: f"{cell:.17g}" if isinstance(cell, float) else str(cell))
    names = names.where(cells.notna() & ~cells.map(lambda cell: isinstance(cell, str)))
    names = names.astype(object)
    names[text.index] = text.astype(object)
    return names.mask(
        names.isin([code if isinstance(code, str) else f"{code:.17g}" for code in codes])
    )


def _plain(text: pd.Series) -> pd.Series:
    return text.str.lower().str.replace("\u2212", "-")
