"""The functions of a row. Each takes columns, and gives a column."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.numerics.arrays import Mask
from oikometrics.survey.cells.dates import ORDERS, days_of, find_dates, read_dates
from oikometrics.survey.cells.numbers import read_numbers
from oikometrics.survey.column import NO_NUMBERS, TEXT, Column, Texts, derived, merged
from oikometrics.survey.language.across import ACROSS
from oikometrics.survey.language.arithmetic import literal, narrowed, numbers

_OF_NUMBERS = (
    *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "sign", "sin", "cos", "tan"),
    *("sinh", "cosh", "tanh", "arcsin", "arccos", "arctan", "arcsinh", "arccosh", "arctanh"),
)
# For some functions, the cause of a dropped row, and the test of the argument that finds it.
DOMAINS = {
    **dict.fromkeys(["log", "ln", "log2", "log10"], ("log of zero or less", np.less_equal)),
    "sqrt": ("root of a negative number", np.less),
}


def constant(column: Column, what: str = "a number") -> Any:
    """Return the value of an argument that must be the same in every row."""
    if column.is_literal and column.kind == what == "text":
        return column.texts.at(0)
    if column.is_literal and what != "text" and np.isfinite(column.floats[0]):
        return float(column.values[0])
    raise OikometricsError(f"{column.name} must be {what}, written out.")


def choose(first: Mask, a: Column, b: Column) -> Column:
    """Take `a` in the rows marked `first`, and else `b`. Only the one taken must be known."""
    faults = merged([merged([a.faults], first), merged([b.faults], ~first)])
    given = [side for side in (a, b) if not side.is_literal or side.known.any()]
    kinds = {side.kind for side in given}
    if kinds == {"text"}:
        places = np.where(first, a.texts.places, len(a.texts.words) + b.texts.places.astype(int))
        spelling = Texts(places, pd.concat([a.texts.words, b.texts.words], ignore_index=True))
        return derived(NO_NUMBERS, a, b, kind="text", spelling=spelling, faults=faults)
    kind = "date" if kinds == {"date"} and a.stored is None and b.stored is None else "number"
    a, b = numbers(a), numbers(b)
    labels = b.labels | a.labels if all(side.labels or side.is_literal for side in (a, b)) else {}
    values = np.where(first, a.values, b.values)
    return derived(values, a, b, kind=kind, faults=faults, labels=labels)


def _cond(test: Column, a: Column, b: Column, otherwise: Column | None = None) -> Column:
    chosen = choose(numbers(test).floats != 0, a, b)
    faults = merged([test.faults, merged([chosen.faults], test.known)])
    chosen = replace(chosen, faults=faults, remarks=test.remarks | chosen.remarks)
    return chosen if otherwise is None else choose(test.known, chosen, otherwise)


def missing(column: Column, *others: Column) -> Column:
    known = reduce(np.logical_and, (given.known for given in (column, *others)))
    return derived(~known, column, *others, faults={}, true_anyway={})


def _fill(column: Column, other: Column) -> Column:
    return choose(column.known, column, other)


def _elementwise(function: Any, column: Column) -> Column:
    return derived(function(numbers(column).floats), numbers(column))


def _to_whole(of_floats: Any, of_exact: Any, column: Column) -> Column:
    column = numbers(column)
    if not column.is_exact:
        return derived(of_floats(column.values), column)
    finite = np.isfinite(column.floats)
    exact = np.frompyfunc(of_exact, 1, 1)(np.where(finite, column.values, 0))
    return narrowed(derived(np.where(finite, exact, column.values), column))


def _round(column: Column, unit: Column | None = None) -> Column:
    """Stata's: to a multiple of the unit, with halves going up."""
    if unit is None:
        half = Fraction(1, 2)
        return _to_whole(lambda x: np.floor(x + 0.5), lambda x: math.floor(x + half), column)
    column, unit = numbers(column), numbers(unit)
    steps = np.floor(column.floats / unit.floats + 0.5)
    # Three tenths are 3 / 10, which 3 * 0.1 is not.
    rounded = np.where(np.abs(unit.floats) < 1, steps / (1 / unit.floats), steps * unit.floats)
    return derived(np.where(unit.floats == 0, column.floats, rounded), column, unit)


def _extreme(pick: Any, first: Column, *others: Column) -> Column:
    every = (first, *others)
    if all(column.kind == "date" for column in every):
        return derived(reduce(pick, (column.values for column in every)), *every, kind="date")
    return derived(reduce(pick, (numbers(column).values for column in every)), *map(numbers, every))


def _arctan2(y: Column, x: Column) -> Column:
    return derived(np.arctan2(numbers(y).floats, numbers(x).floats), y, x)


def _retext(column: Column, words: pd.Series) -> Column:
    spelling = Texts(column.texts.places, words.astype(TEXT))
    return derived(NO_NUMBERS, column, kind="text", spelling=spelling)


def _substr(column: Column, start: Column, length: Column | None = None) -> Column:
    """Stata's: positions count from 1, or from -1 at the end, and a length of . means the rest."""
    if not (first := int(np.clip(constant(start), -1e6, 1e6))):
        raise OikometricsError("positions in a text count from 1.")
    rest = column.texts.words.str.slice(first - (first > 0))
    if length is None or not length.known.any():
        return _retext(column, rest)
    return _retext(column, rest.str.slice(0, int(np.clip(constant(length), 0, 1e6))))


def _real(column: Column) -> Column:
    if column.kind != "text":
        return derived(numbers(column).values, column)
    values = read_numbers(column.texts.words, ".")[column.texts.places]
    converted = derived(values, column)
    cause = f"{column.name} is not a number"
    return converted.with_faults({cause: np.isnan(converted.floats) & column.known})


def _date(column: Column, order: Column | None = None) -> Column:
    if column.kind == "date" and (order is None or column.spelling is None):
        return derived(column.values, column, kind="date")
    if order is None:
        days, _, doubt = find_dates(column.texts.words)
        if days is None:
            raise OikometricsError(doubt or 'give the order of its parts, as in date(x, "DMY").')
    elif (parts := constant(order, "text").upper()) in ORDERS:
        days = read_dates(column.texts.words, parts)
    else:
        raise OikometricsError('the order must be "YMD", "DMY" or "MDY".')
    dates = derived(days[column.texts.places], column, kind="date", is_literal=column.is_literal)
    return dates.with_faults(
        {f"{column.name} is not a date": np.isnan(dates.values) & column.known}
    )


def _mdy(month: Column, day: Column, year: Column) -> Column:
    parts = {"year": year, "month": month, "day": day}
    values = np.broadcast_arrays(*(numbers(part).floats for part in parts.values()))
    frame = pd.DataFrame(dict(zip(parts, values, strict=True)))
    frame = frame.where(frame.ge(1) & frame.le(9999) & frame.mod(1).eq(0))
    dates = derived(days_of(pd.to_datetime(frame, errors="coerce")), month, day, year, kind="date")
    return dates.with_faults({"no such date": np.isnan(dates.values) & dates.known})


def _calendar(part: str, column: Column) -> Column:
    if column.kind == "text":
        column = _date(column)
    if column.kind != "date":
        raise OikometricsError(
            f'"{column.name}" holds numbers. For dates like 20140301, use date(x, "YMD") on it.'
        )
    days = np.floor(np.nan_to_num(column.floats).clip(-7e5, 2.9e6)).astype("timedelta64[D]")
    moments = pd.DatetimeIndex(np.datetime64("1960-01-01", "s") + days)
    return derived(getattr(moments, part).to_numpy(float), column)


FUNCTIONS: dict[str, Callable[..., Column]] = {
    **{name: partial(_elementwise, getattr(np, name)) for name in _OF_NUMBERS},
    **{part: partial(_calendar, part) for part in ("year", "quarter", "month", "day")},
    **dict.fromkeys(["missing", "mi", "is.na"], missing),
    **dict.fromkeys(["cond", "ifelse"], _cond),
    **ACROSS,
    "ln": partial(_elementwise, np.log),
    "asinh": partial(_elementwise, np.arcsinh),
    "arctan2": _arctan2,
    "abs": partial(_to_whole, np.abs, abs),
    "floor": partial(_to_whole, np.floor, math.floor),
    "ceil": partial(_to_whole, np.ceil, math.ceil),
    "int": partial(_to_whole, np.trunc, math.trunc),
    "round": _round,
    "min": partial(_extreme, np.minimum),
    "max": partial(_extreme, np.maximum),
    "I": lambda column: column,
    "fill": _fill,
    "substr": _substr,
    "lower": lambda column: _retext(column, column.texts.words.str.lower()),
    "upper": lambda column: _retext(column, column.texts.words.str.upper()),
    "string": lambda column: _retext(column, column.texts.words),
    "real": _real,
    "date": _date,
    "mdy": _mdy,
}
NOTHING = literal(np.nan)
