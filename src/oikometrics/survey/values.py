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
    open_case = None
    for columns in (texts, {"": pd.Series(list(hints), dtype="string[pyarrow]").str.strip()}):
        points = commas = 0
        for name, text in columns.items():
            marked = _plain(text[text.str.contains("[.,]")])
            as_point = marked.str.fullmatch(_pattern("."))
            as_comma = marked.str.fullmatch(_pattern(","))
            points += int((as_point & ~as_comma).sum())
            commas += int((as_comma & ~as_point).sum())
            either = marked[as_point & as_comma]
            if usual == ".":
                either = either[either.str.contains(",")]
            if name and len(either) and not open_case:
                open_case = f'column "{name}", row {either.index[0] + 1}: "{either.iloc[0]}"'
        if points or commas:
            return "," if commas > points else "."
        if not open_case:
            return "."
    raise OikometricsError(
        f'{open_case} can be read in two ways. Set data.decimal to "." or ",", '
        "whichever is this file's decimal mark."
    )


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
        names.isin([code if isinstance(code, str) else f"{code:g}" for code in codes])
    )


def _plain(text: pd.Series) -> pd.Series:
    return text.str.lower().str.replace("\u2212", "-")
