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
from oikometrics.survey.column import LETTERS, NO_NUMBERS, Column, Texts, derived, merged
from oikometrics.survey.language.across import ACROSS
from oikometrics.survey.language.arithmetic import constant, literal, narrowed, numbers
from oikometrics.survey.language.dates import OF_DATES
from oikometrics.survey.language.texts import OF_TEXT

_OF_NUMBERS = (
    *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "sign", "sin", "cos", "tan"),
    *("sinh", "cosh", "tanh", "arcsin", "arccos", "arctan", "arcsinh", "arccosh", "arctanh"),
)
# For some functions, the cause of a dropped row, and the test of the argument that finds it.
DOMAINS = {
    **dict.fromkeys(["log", "ln", "log2", "log10"], ("log of zero or less", np.less_equal)),
    "sqrt": ("root of a negative number", np.less),
}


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
    has_codes = a.missing_codes is not None or b.missing_codes is not None
    codes = np.where(first, a.codes, b.codes) if has_codes else None
    return derived(values, a, b, kind=kind, faults=faults, labels=labels, missing_codes=codes)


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


def _value(column: Column) -> Column:
    """SPSS's: the column with the codes that were declared missing as numbers again."""
    is_code = np.isfinite(column.codes) & ~np.isin(column.codes, [*LETTERS.values()])
    return choose(is_code, derived(column.codes, labels=column.labels), numbers(column))


def _elementwise(function: Any, column: Column) -> Column:
    return derived(function(numbers(column).floats), numbers(column))


def _to_whole(of_floats: Any, of_exact: Any, column: Column) -> Column:
    column = numbers(column)
    if not column.is_exact:
        return derived(of_floats(column.values), column)
    finite = np.isfinite(column.floats)
    exact = np.frompyfunc(of_exact, 1, 1)(np.where(finite, column.values, 0))
    return narrowed(derived(np.where(finite, exact, column.values), column))


def _round(column: Column, unit: Column | None = None, *, digits: Column | None = None) -> Column:
    """Stata's: to a multiple of the unit, with halves going up. With `digits`, R's."""
    if digits is not None:
        if unit is not None:
            raise OikometricsError("give a unit or digits=, and not both.")
        places, values = pd.factorize(numbers(column).floats, use_na_sentinel=False)
        decimals = int(np.clip(constant(digits), -30, 30))
        rounded = np.array([round(value, decimals) for value in values.tolist()])
        return derived(rounded[places], numbers(column))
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


FUNCTIONS: dict[str, Callable[..., Column]] = {
    **{name: partial(_elementwise, getattr(np, name)) for name in _OF_NUMBERS},
    **OF_DATES,
    **OF_TEXT,
    **dict.fromkeys(["missing", "mi", "is.na"], missing),
    **dict.fromkeys(["cond", "ifelse"], _cond),
    **ACROSS,
    "ln": partial(_elementwise, np.log),
    "asinh": partial(_elementwise, np.arcsinh),
    "arctan2": _arctan2,
    "abs": partial(_to_whole, np.abs, abs),
    "floor": partial(_to_whole, np.floor, math.floor),
    **dict.fromkeys(["ceil", "ceiling"], partial(_to_whole, np.ceil, math.ceil)),
    **dict.fromkeys(["int", "trunc"], partial(_to_whole, np.trunc, math.trunc)),
    "round": _round,
    **dict.fromkeys(["min", "pmin"], partial(_extreme, np.minimum)),
    **dict.fromkeys(["max", "pmax"], partial(_extreme, np.maximum)),
    "I": lambda column: column,
    "fill": _fill,
    "value": _value,
}
# The arguments that may be named, to say whether Stata's meaning or R's is meant.
OPTIONS = {"round": ("unit", "digits"), "substr": ("length", "stop")}
NOTHING = literal(np.nan)
