"""Households by the types of people in them."""

import numpy as np

from oikometrics.numerics.arrays import (
    Columns,
    Mask,
    Matrix,
    constant,
    row_kron,
    side_by_side,
)
from oikometrics.numerics.linear import beyond
from oikometrics.numerics.regression.gmm import TwoStage
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.survey.sample import Sample


def types_of(sample: Sample) -> list[str]:
    return [
        role[len("people.") : -len(".count")] for role in sample.roles if role.endswith(".count")
    ]


def of_people(sample: Sample, key: str) -> Columns:
    return side_by_side(*(sample[f"people.{name}.{key}"] for name in types_of(sample)))


class Composition:
    """The households that have the same types of people. A term that they share is left out."""

    def __init__(self, sample: Sample, present: Mask) -> None:
        counts = of_people(sample, "count")
        places = np.flatnonzero(present).tolist()
        self.rows = rows = np.all((counts.values > 0) == present, axis=1)
        self.types = [types_of(sample)[at] for at in places]
        self.name = "+".join(self.types)
        self.sampling = sample.sampling.subset(rows)
        self.counts = counts.select(places).rows(rows)
        self.spending = sample["spending"].values[rows]
        self.goods = of_people(sample, "assignable").values[rows][:, places] / self.spending
        ones = constant(self.sampling.rows)
        moving = beyond(ones, sample["share_terms"].rows(rows))
        self.moving = np.hstack([ones.values, moving.values - self.sampling.mean(moving.values)])
        others = side_by_side(moving, self.counts, sample["exogenous"].rows(rows))
        self.controls = side_by_side(ones, beyond(ones, others))

        def times_moving(columns: Columns) -> Columns:
            ends = ["", *(f":{name}" for name in moving.names)]
            return Columns(
                row_kron(columns.values, self.moving), [a + b for a in columns.names for b in ends]
            )

        self.slopes = times_moving(
            Columns(np.log(self.spending), [f"log({sample['spending'].names[0]})"])
        )
        self.excluded = times_moving(sample["instruments"].rows(rows))

    def stage(self, sampling: Sampling) -> TwoStage:
        excluded = self.excluded if len(self.excluded) else self.slopes
        return TwoStage(
            side_by_side(self.controls, self.slopes),
            side_by_side(self.controls, excluded),
            sampling,
        )

    def household_shares(self, sampling: Sampling) -> Matrix:
        if len(self.types) == 1:
            return np.ones_like(self.goods)
        slopes = self.moving @ self.stage(sampling).coefficients(self.goods)[len(self.controls) :]
        return slopes / slopes.sum(axis=1, keepdims=True)


def compositions(sample: Sample) -> list[Composition]:
    """The largest comes first."""
    patterns, sizes = np.unique(of_people(sample, "count").values > 0, axis=0, return_counts=True)
    return [Composition(sample, present) for present in patterns[np.argsort(-sizes, kind="stable")]]
