"""Households by the types of people in them, and the point at which their shares are given."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from oikometrics.numerics.arrays import (
    Columns,
    Mask,
    Matrix,
    Vector,
    constant,
    row_kron,
    side_by_side,
)
from oikometrics.numerics.linear import beyond
from oikometrics.numerics.regression.gmm import TwoStage
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.survey.sample import Sample

# A variant's mean count is unlike the main sample's beyond this many standard errors.
_UNLIKE = 3


def types_of(sample: Sample) -> list[str]:
    return [
        role[len("people.") : -len(".count")] for role in sample.roles if role.endswith(".count")
    ]


def of_people(sample: Sample, key: str) -> Columns:
    return side_by_side(*(sample[f"people.{name}.{key}"] for name in types_of(sample)))


def rows_with(sample: Sample, types: list[str]) -> Mask:
    """Return the households that have these types of people, and no other."""
    present = np.isin(types_of(sample), types)
    return np.asarray(np.all((of_people(sample, "count").values > 0) == present, axis=1))


class Composition:
    """The households that have the same types of people. A term that they share is left out.

    Shares are given at `main_means`, and at these households' own mean of a term that it lacks.
    """

    def __init__(self, sample: Sample, types: list[str], main_means: Mapping[str, float]) -> None:
        places = [types_of(sample).index(name) for name in types]
        self.rows = rows = rows_with(sample, types)
        self.types = types
        self.name = "+".join(types)
        self.main_means = main_means
        self.sampling = sample.sampling.subset(rows)
        self.counts = of_people(sample, "count").select(places).rows(rows)
        self.spending = sample["spending"].values[rows]
        self.goods = of_people(sample, "assignable").values[rows][:, places] / self.spending
        ones = constant(self.sampling.rows)
        listed = sample["share_terms"].rows(rows)
        self.share_terms = moving = beyond(ones, side_by_side(listed, self._unlike_counts()))
        self.moving = np.hstack([ones.values, moving.values - self.point(moving)])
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

    def point(self, terms: Columns) -> Vector:
        """Return the value of each term at which the shares are given."""
        return np.where(self.is_common(terms), self._in_main(terms), self._means(terms))

    def is_common(self, terms: Columns) -> Mask:
        """Tell which terms are held at a mean of the main sample that is not their own."""
        gaps = np.abs(self._in_main(terms) - self._means(terms))
        spread = np.ptp(terms.values, axis=0)
        return np.asarray((spread > 0) & (gaps > 1e-9 * spread))

    def _means(self, terms: Columns) -> Vector:
        return self.sampling.mean(terms.values)

    def _in_main(self, terms: Columns) -> Vector:
        return np.array([self.main_means.get(name, np.nan) for name in terms.names])

    def _unlike_counts(self) -> Columns:
        """More children get more, even under equal sharing. So a variant with other numbers of
        people can be compared only if its slopes vary with them."""
        weights = self.sampling.weights
        errors = self.sampling.sd(self.counts.values) * np.linalg.norm(weights) / weights.sum()
        gaps = np.abs(self.point(self.counts) - self._means(self.counts))
        return self.counts.select(np.flatnonzero(gaps > _UNLIKE * errors).tolist())

    @cached_property
    def _sides(self) -> tuple[Columns, Columns]:
        excluded = self.excluded if len(self.excluded) else self.slopes
        return side_by_side(self.controls, self.slopes), side_by_side(self.controls, excluded)

    def stage(self, sampling: Sampling) -> TwoStage:
        return TwoStage(*self._sides, sampling)

    def household_slopes(self, sampling: Sampling) -> Matrix:
        return self.moving @ self.stage(sampling).coefficients(self.goods)[len(self.controls) :]

    def household_shares(self, sampling: Sampling) -> Matrix:
        if len(self.types) == 1:
            return np.ones_like(self.goods)
        slopes = self.household_slopes(sampling)
        return slopes / slopes.sum(axis=1, keepdims=True)


def compositions(sample: Sample, main: Sample | None = None) -> list[Composition]:
    """The largest comes first. `main` is the sample at whose means shares are given."""
    patterns, sizes = np.unique(of_people(sample, "count").values > 0, axis=0, return_counts=True)
    names = np.array(types_of(sample))
    by_size = [names[present].tolist() for present in patterns[np.argsort(-sizes, kind="stable")]]
    return [Composition(sample, types, _means_in(main, types) if main else {}) for types in by_size]


def _means_in(main: Sample, types: list[str]) -> dict[str, float]:
    """Return each term's mean among the main sample's households that share among these types."""
    rows = rows_with(main, types)
    if len(types) == 1 or not set(types) <= set(types_of(main)) or not rows.any():
        return {}
    terms = side_by_side(of_people(main, "count"), main["share_terms"], main["exogenous"])
    means = np.average(terms.values[rows], axis=0, weights=main.sampling.weights[rows])
    return dict(zip(terms.names, means, strict=True))
