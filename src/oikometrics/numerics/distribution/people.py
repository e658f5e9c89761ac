"""People in order of their welfare, and the sums and quantiles that every measure is built from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oikometrics.numerics.arrays import Array, Integers, Mask, Vector
from oikometrics.numerics.distribution.linearised import Linearised

# Amounts that are closer than this share are equal: 0.3 among three is not below 0.1.
ROUNDING = 1e-12


@dataclass(frozen=True)
class People:
    """Each row stands for `weights` people. `rows` has its place in the sample.

    Influence values are summed over `units`, of which there are `unit_count`.
    """

    welfare: Vector
    weights: Vector
    rows: Integers
    units: Integers
    unit_count: int

    @classmethod
    def of(cls, welfare: Vector, weights: Vector, units: Integers) -> "People":
        rows = np.arange(len(welfare))
        return cls(welfare, weights, rows, units, int(units.max()) + 1).ranked_by(welfare)

    def ranked_by(self, welfare: Vector) -> "People":
        """Return the same people with this welfare, which is given in their present order."""
        return replace(self, welfare=welfare).among(np.argsort(welfare, kind="stable"))

    def among(self, chosen: Mask | Integers | slice) -> "People":
        welfare, weights = self.welfare[chosen], self.weights[chosen]
        return People(welfare, weights, self.rows[chosen], self.units[chosen], self.unit_count)

    def total(self, values: Array | Mask | float) -> Linearised:
        weighted = self.weights * values
        by_unit = np.bincount(self.units, weighted, self.unit_count)
        return Linearised(float(weighted.sum()), by_unit.astype(float, copy=False))

    @cached_property
    def count(self) -> Linearised:
        return self.total(1.0)

    @cached_property
    def total_welfare(self) -> Linearised:
        return self.total(self.welfare)

    @cached_property
    def mean_log(self) -> Linearised:
        """It needs positive welfare."""
        return self.mean(np.log(self.welfare))

    def mean(self, values: Array | Mask) -> Linearised:
        return self.total(values) / self.count

    def reaching(self, share: float) -> float:
        """Return the least welfare at which the distribution reaches this share."""
        if not self.count.value:
            return np.nan
        # A share that falls exactly on a step must not tip over through rounding.
        return float(self.welfare[self._reached.searchsorted((share - 1e-11) * self._reached[-1])])

    def up_to(self, amount: float) -> Mask:
        return self.welfare <= amount + ROUNDING * abs(amount)

    def quantile(self, share: float) -> Linearised:
        amount = self.reaching(share)
        near = float(self.weights @ self.kernel(self.welfare - amount))
        return self.mean(self.up_to(amount)).mapped(
            amount, -self.count.value / near if near else 0.0
        )

    def total_up_to(self, share: float, values: Vector) -> Linearised:
        """Return the total over whole rows up to a quantile, whose own error it includes."""
        amount = self.reaching(share)
        is_within = self.up_to(amount)
        at_the_margin = self._local_mean(values, amount)
        moved = self.total(is_within * values - at_the_margin * (is_within - share))
        return Linearised(float(self.weights @ (is_within * values)), moved.influence)

    def _local_mean(self, values: Vector, amount: float) -> float:
        """A local line, since a plain kernel mean leans to the side where more people are."""
        gaps = self.welfare - amount
        near = self.weights * self.kernel(gaps)
        if not near.any():
            return 0.0
        near /= near.sum()
        centre = near @ gaps
        spread = near @ (gaps - centre) ** 2
        slope = (
            near @ ((gaps - centre) * values) / spread if spread > 1e-6 * self.bandwidth**2 else 0
        )
        return float(near @ values - slope * centre)

    def kernel(self, gaps: Vector) -> Vector:
        """Return the Gaussian kernel at these distances; zero if all have the same welfare."""
        if not self.bandwidth > 0:
            return np.zeros(len(gaps))
        return np.exp(-0.5 * (gaps / self.bandwidth) ** 2) / (self.bandwidth * np.sqrt(2 * np.pi))

    @cached_property
    def bandwidth(self) -> float:
        """Silverman's rule, at Kish's effective number of rows."""
        if not self.count.value or self.welfare[0] == self.welfare[-1]:
            return 0.0
        shares = self.weights / self.count.value
        sd = np.sqrt(np.abs(shares @ (self.welfare - shares @ self.welfare) ** 2))
        spread = (self.reaching(0.75) - self.reaching(0.25)) / 1.349
        return float(0.9 * min(sd, spread or sd) * (shares @ shares) ** 0.2)

    def sums_below(self, values: Vector) -> Vector:
        """Return each row's sum of `values` over the poorer rows, and half of that over equals."""
        first, last = self._ties
        running = np.concatenate([[0.0], np.cumsum(values)])
        return (running[first] + running[last + 1]) / 2

    @cached_property
    def _reached(self) -> Vector:
        return np.cumsum(self.weights)

    @cached_property
    def _ties(self) -> tuple[Integers, Integers]:
        """The first and the last row that has each row's welfare."""
        rises = np.diff(self.welfare, prepend=-np.inf) > ROUNDING * np.abs(self.welfare)
        starts = np.flatnonzero(rises)
        runs = np.cumsum(rises) - 1
        return starts[runs], np.append(starts[1:], len(rises))[runs] - 1
