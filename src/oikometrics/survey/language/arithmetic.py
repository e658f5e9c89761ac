"""Arithmetic on columns. Whole numbers stay exact however long they grow, as ids must."""

import operator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from oikometrics.errors import DataError, OikometricsError
from oikometrics.survey.column import EXACT, NO_NUMBERS, TEXT, Column, Texts, derived

_OPERATIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": operator.pow,
    "^": operator.pow,
}
# No id is longer, and exact work on larger numbers is slow.
_LONGEST = 1e40
_as_fractions = np.frompyfunc(Fraction, 1, 1)
_as_integers = np.frompyfunc(int, 1, 1)


def literal(value: int | float | str) -> Column:
    if isinstance(value, str):
        return Column("text", NO_NUMBERS, spelling=Texts.of(value), is_literal=True)
    is_long = isinstance(value, int) and abs(value) >= EXACT
    return Column("number", np.array([value], object if is_long else float), is_literal=True)


def constant(column: Column, what: str = "a number") -> Any:
    """Return the value of an argument that must be the same in every row."""
    if column.is_literal and column.kind == what == "text":
        return column.texts.at(0)
    if column.is_literal and what != "text" and np.isfinite(column.floats[0]):
        return float(column.values[0])
    raise OikometricsError(f"{column.name} must be {what}, written out.")


def numbers(column: Column) -> Column:
    if column.kind == "text" and column.not_numbers:
        raise DataError(column.not_numbers)
    if column.kind == "text":
        raise OikometricsError(f"{column.name} is text. Turn it into numbers with real().")
    if column.stored is None:
        return column
    unit = {f'"{column.name}" is a date, and as a number it counts {column.stored_as}.': True}
    remarks = column.remarks | ({} if column.stored_as.startswith("days") else unit)
    return derived(column.stored, column, remarks=remarks, name=column.name)


def calculate(sign: str, left: Column, right: Column, statement: str) -> Column:
    """`statement` names the definition or term, for the sample's flow."""
    if sign == "+" and left.kind == right.kind == "text" and not _is_mostly_numbers(left, right):
        return _concatenate(left, right)
    # A date that moves by a number of days is still a date.
    dates = [side for side in (left, right) if side.kind == "date"]
    moves = len(dates) == 1 and (sign == "+" or (sign == "-" and left.kind == "date"))
    left, right = numbers(left), numbers(right)
    operation = _OPERATIONS[sign]
    second = right.floats
    # numpy squares, and takes roots, to the last digit only when the exponent is a plain number.
    result = derived(
        operation(left.floats, second.item() if len(second) == 1 else second), left, right
    )
    if sign in ("/", "//"):
        result = result.with_faults(
            {f"division by zero in {statement}": (second == 0) & right.known}
        )
    if moves and dates[0].stored is None:
        return replace(result, kind="date")
    if moves and dates[0].stored_as.startswith("days"):
        days = result.values + (dates[0].values - dates[0].stored)
        return replace(dates[0], values=days, stored=result.values, faults=result.faults)
    if operation is operator.pow:
        return replace(result, is_literal=left.is_literal and right.is_literal)
    usable = result.known & np.isfinite(result.values)
    largest = np.max(np.abs(np.where(usable, result.values, 0)), initial=0)
    grows = largest >= EXACT and sign != "/"
    if (grows or left.is_exact or right.is_exact) and largest < _LONGEST:
        a, b = _exactly(left, usable), _exactly(right, usable)
        if a is not None and b is not None:
            exact = operation(_as_fractions(a) if sign == "/" else a, b)
            return narrowed(replace(result, values=np.where(usable, exact, result.values)))
    return result


def narrowed(column: Column) -> Column:
    """Go back to floats once they lose no digit."""
    floats = column.floats
    is_long = np.abs(np.where(np.isfinite(floats), floats, 0)).max(initial=0) >= EXACT / 2**12
    return column if is_long else replace(column, values=floats)


def _exactly(column: Column, usable: NDArray[np.bool_]) -> NDArray[Any] | None:
    values = np.where(usable & np.isfinite(column.floats), column.values, 1)
    if column.is_exact:
        return values
    return np.asarray(_as_integers(values)) if (values == np.floor(values)).all() else None


def _is_mostly_numbers(*columns: Column) -> bool:
    """Two amounts with a stray word in each must not be joined as text."""
    return any(np.isfinite(column.values).any() for column in columns if column.not_numbers)


def _concatenate(left: Column, right: Column) -> Column:
    first, second = left.texts, right.texts
    places, pairs = pd.factorize(first.places.astype(np.int64) * len(second.words) + second.places)
    words = [
        texts.padded().iloc[at].reset_index(drop=True)
        for texts, at in zip((first, second), np.divmod(pairs, len(second.words)), strict=True)
    ]
    joined = (words[0] + words[1]).astype(TEXT)
    spelling = Texts(places, joined.str.lstrip()).as_in(joined)
    return derived(NO_NUMBERS, left, right, kind="text", spelling=spelling)
