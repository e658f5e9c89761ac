"""The couples over which effects are evaluated. Every variant borrows the main sample's."""

from dataclasses import dataclass

import numpy as np

from oikometrics.models.labour_supply.estimation.selection import both_work
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class Points:
    """Two-earner couples. Their observed hours divide the elasticities.

    Borrowed points are fixed, hours too, so groups' effects differ only if their slopes do.
    """

    wages: Matrix
    income: Vector
    hours: Matrix
    weights: Vector

    @classmethod
    def of(cls, sample: Sample, form: str) -> "Points":
        wages = np.hstack([sample["husband.wage"].values, sample["wife.wage"].values])
        hours = np.hstack([sample["husband.hours"].values, sample["wife.hours"].values])
        kept = both_work(sample)
        if form == "semilog":  # The main study may have another form, and wages of zero.
            kept &= (wages > 0).all(axis=1)
        income = sample["nonlabour_income"].values[:, 0]
        return cls(wages[kept], income[kept], hours[kept], sample.sampling.weights[kept])

    @property
    def mean_wages(self) -> Vector:
        return self.weights @ self.wages / self.weights.sum()

    def equals(self, other: "Points") -> bool:
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))


def borrowed_points(main: Sample, sample: Sample, form: str) -> Points | None:
    """Return the main sample's couples, or None where the sample is evaluated over its own."""
    points = Points.of(main, form)
    return None if points.equals(Points.of(sample, form)) else points
