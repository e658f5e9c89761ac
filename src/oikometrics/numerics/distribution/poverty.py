"""Poverty measures. A line that is itself estimated adds its own influence."""

from dataclasses import dataclass, replace

import numpy as np

from oikometrics.numerics.arrays import Array, Mask, Vector
from oikometrics.numerics.distribution.linearised import Linearised
from oikometrics.numerics.distribution.people import ROUNDING, People


@dataclass(frozen=True)
class Line:
    """`amounts` has the line of each row of the sample. `log_influence` is that on their log."""

    amounts: Vector
    log_influence: Vector | None = None

    @classmethod
    def estimated(cls, amount: Linearised, rows: int) -> "Line":
        logged = amount.log()
        return cls(np.full(rows, amount.if_positive().value), logged.influence)

    def times(self, factors: Vector | float) -> "Line":
        return replace(self, amounts=self.amounts * factors)


def is_poor(welfare: Array, lines: Array) -> Mask:
    """A person exactly on the line is not poor."""
    return welfare < lines * (1 - ROUNDING)


def headcount(people: People, line: Line, welfare: Vector | None = None) -> Linearised:
    """`welfare` takes the place of the people's own, in their order."""
    y, z = people.welfare if welfare is None else welfare, line.amounts[people.rows]
    rate = people.mean(is_poor(y, z))
    if line.log_influence is None:
        return rate
    return _with_line(rate, people, line, z * people.kernel(y - z))


def poor(people: People, line: Line) -> Linearised:
    return headcount(people, line) * people.count


def gap(people: People, line: Line, welfare: Vector | None = None) -> Linearised:
    ratios, is_below = _against_line(people, line, welfare)
    return _with_line(people.mean(is_below * (1 - ratios)), people, line, is_below * ratios)


def squared_gap(people: People, line: Line) -> Linearised:
    ratios, is_below = _against_line(people, line)
    gaps = is_below * (1 - ratios)
    return _with_line(people.mean(gaps**2), people, line, 2 * gaps * ratios)


def watts(people: People, line: Line) -> Linearised:
    """It needs positive welfare."""
    ratios, is_below = _against_line(people, line)
    return _with_line(people.mean(-np.log(ratios) * is_below), people, line, is_below.astype(float))


def _against_line(people: People, line: Line, welfare: Vector | None = None) -> tuple[Vector, Mask]:
    y, z = people.welfare if welfare is None else welfare, line.amounts[people.rows]
    return y / z, is_poor(y, z)


def _with_line(known: Linearised, people: People, line: Line, slopes: Vector) -> Linearised:
    """`slopes` has each row's derivative in the log of the line."""
    if line.log_influence is None or not people.count.value:
        return known
    slope = people.weights @ slopes / people.count.value
    return Linearised(known.value, known.influence + slope * line.log_influence)
