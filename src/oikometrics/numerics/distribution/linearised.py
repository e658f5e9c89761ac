"""An estimate with its influence values. Arithmetic on it carries them by the chain rule."""

from dataclasses import dataclass

import numpy as np

from oikometrics.numerics.arrays import Vector


@dataclass(frozen=True)
class Linearised:
    """`influence` has, for each cluster or row, the estimate's slope in the log of its weight.

    What cannot be computed, such as a ratio over zero, is missing.
    """

    value: float
    influence: Vector

    def mapped(self, value: float, slope: float) -> "Linearised":
        """Return a function of this estimate, which has this value and slope."""
        if not (np.isfinite(value) and np.isfinite(slope)):
            value = slope = np.nan
        return Linearised(float(value), slope * self.influence)

    def __add__(self, other: "Linearised | float") -> "Linearised":
        if isinstance(other, Linearised):
            return Linearised(self.value + other.value, self.influence + other.influence)
        return Linearised(self.value + other, self.influence)

    def __sub__(self, other: "Linearised | float") -> "Linearised":
        return self + other * -1.0

    def __rsub__(self, other: float) -> "Linearised":
        return self * -1.0 + other

    def __mul__(self, other: "Linearised | float") -> "Linearised":
        if isinstance(other, Linearised):
            influence = other.value * self.influence + self.value * other.influence
            return Linearised(self.value * other.value, influence)
        return Linearised(self.value * other, other * self.influence)

    def __truediv__(self, other: "Linearised") -> "Linearised":
        divisor = other.value or np.nan
        ratio = self.value / divisor
        return Linearised(ratio, (self.influence - ratio * other.influence) / divisor)

    def __pow__(self, power: float) -> "Linearised":
        base = self.if_positive().value
        return self.mapped(base**power, power * base ** (power - 1))

    def if_positive(self) -> "Linearised":
        return self if self.value > 0 else self.mapped(np.nan, np.nan)

    def log(self) -> "Linearised":
        base = self.if_positive().value
        return self.mapped(np.log(base), 1 / base)

    def exp(self) -> "Linearised":
        return self.mapped(np.exp(self.value), np.exp(self.value))
