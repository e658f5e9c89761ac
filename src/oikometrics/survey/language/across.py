"""Functions across a row's columns, as in Stata's egen. All but `group` skip what is missing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Vector
from oikometrics.survey.column import Column, derived
from oikometrics.survey.language.arithmetic import numbers


def _count(*columns: Column) -> Vector:
    return sum((column.known.astype(float) for column in columns), np.zeros(1))


def _whatever_is_known(values: Any, columns: tuple[Column, ...]) -> Column:
    return derived(values, *columns, faults={}, true_anyway={})


def _if_any_is_known(values: Any, columns: tuple[Column, ...]) -> Column:
    cause = f"{columns[0].name} and the others are all missing"
    return _whatever_is_known(values, columns).with_faults({cause: _count(*columns) == 0})


def _sum(columns: tuple[Column, ...]) -> Vector:
    return sum((np.where(c.known, numbers(c).floats, 0) for c in columns), np.zeros(1))


def _rowtotal(first: Column, *others: Column) -> Column:
    return _whatever_is_known(_sum((first, *others)), (first, *others))


def _rowmean(first: Column, *others: Column) -> Column:
    return _if_any_is_known(_sum((first, *others)) / _count(first, *others), (first, *others))


def _extreme(pick: Any, first: Column, *others: Column) -> Column:
    every = (first, *others)
    values = (np.where(column.known, numbers(column).floats, np.nan) for column in every)
    return _if_any_is_known(reduce(pick, values), every)


def _rownonmiss(first: Column, *others: Column) -> Column:
    return _whatever_is_known(_count(first, *others), (first, *others))


def _rowmiss(first: Column, *others: Column) -> Column:
    return _whatever_is_known(1 + len(others) - _count(first, *others), (first, *others))


def _group(first: Column, *others: Column) -> Column:
    """Number the combinations from 1, in their sorted order."""
    every = (first, *others)
    # Two codes with one value, such as 1.1 and 1.10, stay apart.
    keys = [
        key
        for column in every
        for key in (column.floats if column.kind != "text" else np.zeros(1), column.ids().places)
    ]
    known, *keys = np.broadcast_arrays(_count(*every) == len(every), *keys)
    frame = pd.DataFrame(dict(enumerate(keys)))[known]
    numbered = np.full(len(known), np.nan)
    numbered[known] = frame.groupby(list(frame)).ngroup() + 1
    return replace(derived(numbered, *every), true_anyway={})


ACROSS: dict[str, Callable[..., Column]] = {
    "rowtotal": _rowtotal,
    "rowmean": _rowmean,
    "rowmin": partial(_extreme, np.fmin),
    "rowmax": partial(_extreme, np.fmax),
    "rownonmiss": _rownonmiss,
    "rowmiss": _rowmiss,
    "group": _group,
}
