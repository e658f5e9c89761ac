"""Summaries over rows, as Stata's egen makes them: every row of a group gets the group's value."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.numerics.arrays import Integers, Mask, Vector
from oikometrics.survey.column import Column, derived, grouped, merged
from oikometrics.survey.language.arithmetic import constant, numbers

_MOST_TILES = 1000


@dataclass(frozen=True)
class Groups:
    """The values that count, each with its weight and the number of its group."""

    values: Vector
    weights: Vector
    groups: Integers
    count: int

    def sums(self, terms: Any) -> Vector:
        return np.bincount(self.groups, self.weights * terms, self.count).astype(float)

    def total(self) -> Vector:
        return self.sums(self.values)

    def mean(self) -> Vector:
        return self.total() / self.sums(1)

    def sd(self) -> Vector:
        rows = np.bincount(self.groups, None, self.count)
        gaps = self.values - self.mean()[self.groups]
        return np.sqrt(
            self.sums(gaps**2) / self.sums(1) * rows / np.where(rows > 1, rows - 1, np.nan)
        )

    def min(self) -> Vector:
        return self._extreme(np.fmin)

    def max(self) -> Vector:
        return self._extreme(np.fmax)

    def median(self) -> Vector:
        return self.quantile(0.5)

    def quantile(self, share: float) -> Vector:
        """Stata's: the first value past that share, or the midpoint if the share ends at a step."""
        values, reached, starts, ends = self._in_order
        if not len(values):
            return np.full(self.count, np.nan)
        targets = np.arange(self.count) + share
        sides = [
            reached.searchsorted(targets + slack).clip(starts, ends) for slack in (-1e-9, 1e-9)
        ]
        return np.where(starts <= ends, (values[sides[0]] + values[sides[1]]) / 2, np.nan)

    @cached_property
    def _in_order(self) -> tuple[Vector, Vector, Integers, Integers]:
        order = np.lexsort([self.values, self.groups])
        groups = self.groups[order]
        every = np.arange(self.count)
        shares = pd.Series(self.weights[order] / self.sums(1)[groups]).groupby(groups).cumsum()
        bounds = groups.searchsorted(every), groups.searchsorted(every, "right") - 1
        return self.values[order], groups + shares.to_numpy(), *bounds

    def _extreme(self, pick: np.ufunc) -> Vector:
        extremes = np.full(self.count, np.nan)
        pick.at(extremes, self.groups, self.values)
        return extremes


# Each with the number of its arguments.
SUMMARIES = {
    "mean": 1,
    "median": 1,
    "sd": 1,
    "total": 1,
    "min": 1,
    "max": 1,
    "quantile": 2,
    "xtile": 2,
}


def summarise(
    function: str, arguments: list[Column], by: list[Column], weight: Column | None, among: Mask
) -> Column:
    column = numbers(arguments[0])
    rows = len(among)
    values = np.broadcast_to(column.floats, rows)
    groups = grouped(by, rows)
    counted = among & column.known & np.isfinite(values) & (groups >= 0)
    weights = np.ones(rows)
    if weight is not None:
        weights = np.broadcast_to(numbers(weight).floats, rows)
        if (counted & weight.known & (weights < 0)).any():
            raise OikometricsError(f'the weight "{weight.name}" is negative in some rows.')
        counted = counted & weight.known & (weights > 0)
    by_group = Groups(values[counted], weights[counted], groups[counted], max(groups.max(), 0) + 1)
    faults = merged(key.faults for key in by)
    if function == "xtile":
        if (tiles := constant(arguments[1])) not in range(2, _MOST_TILES + 1):
            raise OikometricsError(f"give a whole number of groups, from 2 to {_MOST_TILES:,}.")
        summaries = np.where(np.isnan(by_group.median()[groups]), np.nan, 1.0)
        for at in range(1, int(tiles)):
            summaries += values > by_group.quantile(at / tiles)[groups]
        faults = merged([column.faults, faults])
    elif function == "quantile":
        if not 0 <= (share := constant(arguments[1])) <= 1:
            raise OikometricsError("give a share between 0 and 1, such as 0.99.")
        summaries = by_group.quantile(share)[groups]
    else:
        summaries = getattr(by_group, function)()[groups]
    faults = merged([faults, {f"{column.name} has no {function}": np.isnan(summaries)}])
    is_date = column.kind == "date" and function not in ("sd", "total", "xtile")
    kind = "date" if is_date else "number"
    return derived(summaries, column, *by, kind=kind, faults=faults, true_anyway={})


# pandas' methods, which release 1 let through. They see all the file's rows, as they did then.
_OF_ALL_ROWS = ("mean", "median", "std", "var", "sum", "min", "max", "quantile", "count")
_OF_EACH_ROW = ("abs", "round", "clip", "between", "pow", "rank", "cumsum", "shift", "diff")
METHODS = (*_OF_ALL_ROWS, *_OF_EACH_ROW)


def pandas_method(
    method: str, column: Column, arguments: list[Column], options: dict[str, Column], rows: int
) -> Column:
    def plain(given: Column) -> Any:
        if not given.is_literal:
            values = np.where(given.known, numbers(given).floats, np.nan)
            return pd.Series(np.broadcast_to(values, rows))
        value = constant(given, "text" if given.kind == "text" else "a number")
        if given.name in ("True", "False"):
            return bool(value)
        return int(value) if isinstance(value, float) and value.is_integer() else value

    call: Callable[..., Any] = getattr(plain(column.whole(rows)), method)
    try:
        result = call(
            *map(plain, arguments), **{key: plain(option) for key, option in options.items()}
        )
        values = np.broadcast_to(np.asarray(result, float), rows)
    except Exception:  # pandas raises all sorts for arguments that it cannot use.
        raise OikometricsError(f"these arguments do not suit {method}().") from None
    return derived(values, column, *arguments, *options.values())
