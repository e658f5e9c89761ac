"""The functions of text."""

import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.survey.cells.numbers import read_numbers
from oikometrics.survey.column import NO_NUMBERS, TEXT, Column, Texts, derived, spell
from oikometrics.survey.language.arithmetic import constant, numbers

_FORMAT = re.compile(r"%-?(?P<zero>0?)(?P<width>\d{0,2})(?:\.(?P<decimals>\d\d?))?(?P<kind>[fgd])")


def _retext(column: Column, words: pd.Series) -> Column:
    return derived(NO_NUMBERS, column, kind="text", spelling=Texts(column.texts.places, words))


def _recased(method: str, column: Column) -> Column:
    spelling = replace(column.texts, words=getattr(column.texts.words.str, method)().astype(TEXT))
    return derived(NO_NUMBERS, column, kind="text", spelling=spelling)


def _substr(
    column: Column, start: Column, length: Column | None = None, *, stop: Column | None = None
) -> Column:
    """Stata's: positions count from 1, or from -1 at the end, and a length of . means the rest."""
    if not (first := int(np.clip(constant(start), -1e6, 1e6))):
        raise OikometricsError("positions in a text count from 1.")
    part = column.texts.padded().str.slice(first - (first > 0))
    if stop is not None:
        if length is not None or first < 0:
            raise OikometricsError("give stop= with a start from 1, and without a length.")
        part = part.str.slice(0, int(np.clip(constant(stop) - first + 1, 0, 1e6)))
    elif length is not None and length.known.any():
        part = part.str.slice(0, int(np.clip(constant(length), 0, 1e6)))
    part = part.astype(TEXT)
    words = part.str.lstrip()
    return derived(
        NO_NUMBERS, column, kind="text", spelling=Texts(column.texts.places, words).as_in(part)
    )


def _length(column: Column) -> Column:
    lengths = column.texts.padded().str.len().fillna(0).to_numpy(float)
    return derived(lengths[column.texts.places], column)


def _string(column: Column, layout: Column | None = None) -> Column:
    """Stata's, which pads with zeros if the format asks for them, and never with blanks."""
    if layout is None:
        return derived(NO_NUMBERS, column, kind="text", spelling=column.texts)
    if not (parts := _FORMAT.fullmatch(constant(layout, "text"))):
        raise OikometricsError('write the format like "%06.0f" or "%9.2f".')
    column = numbers(column)
    places, values = pd.factorize(np.where(np.isfinite(column.floats), column.values, 0))
    decimals = 0 if parts["kind"] == "d" else int(parts["decimals"] or 6)
    words = [
        spell(value) if parts["kind"] == "g" else f"{Decimal(value):.{decimals}f}"
        for value in values
    ]
    width = int(parts["width"] or 0) if parts["zero"] else 0
    spelling = Texts(places, pd.Series([word.zfill(width) for word in words], dtype=TEXT))
    return derived(NO_NUMBERS, column, kind="text", spelling=spelling)


def _real(column: Column) -> Column:
    if column.kind != "text":
        return derived(numbers(column).values, column)
    values = read_numbers(column.texts.words, ".")[column.texts.places]
    converted = derived(values, column)
    cause = f"{column.name} is not a number"
    return converted.with_faults({cause: np.isnan(converted.floats) & column.known})


OF_TEXT: dict[str, Callable[..., Column]] = {
    "substr": _substr,
    **dict.fromkeys(["lower", "tolower", "strlower"], lambda column: _recased("lower", column)),
    **dict.fromkeys(["upper", "toupper", "strupper"], lambda column: _recased("upper", column)),
    **dict.fromkeys(["strtrim", "trim", "trimws"], lambda c: _retext(c, c.texts.words)),
    **dict.fromkeys(["strlen", "nchar"], _length),
    **dict.fromkeys(["string", "strofreal"], _string),
    "real": _real,
}
