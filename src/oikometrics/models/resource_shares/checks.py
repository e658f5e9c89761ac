"""Refuse a sample on which the model cannot be fitted."""

from typing import TYPE_CHECKING

import numpy as np

from oikometrics.errors import Problems
from oikometrics.models.contract import Checks
from oikometrics.models.resource_shares.estimation.compositions import of_people, types_of
from oikometrics.numerics.arrays import side_by_side
from oikometrics.survey.checks import check_independent, check_not_negative
from oikometrics.survey.sample import Sample

if TYPE_CHECKING:
    from oikometrics.models.resource_shares.settings import ModelSettings


def check_sample(sample: Sample) -> None:
    problems = Problems()
    counts = of_people(sample, "count")
    spent = of_people(sample, "assignable")
    for at, name in enumerate(types_of(sample)):
        with problems.collect(f"people.{name}.count"):
            check_not_negative(counts.select([at]))
    problems.raise_any()
    present = counts.values > 0
    if empty := int(np.sum(~present.any(axis=1))):
        problems.add(
            f"people: {empty:,} households have nobody of any type. Drop them with data.keep."
        )
    if not np.any(present.sum(axis=1) > 1):
        problems.add("people: no household has two types, so nothing is shared. Check the counts.")
    if len(set(spent.names)) < len(spent):
        problems.add("people: two types have the same assignable good. Give each its own.")
    weights = sample.sampling.weights
    share = weights @ np.nansum(spent.values, axis=1) / (weights @ sample["spending"].values[:, 0])
    if not 1e-4 < share < 1:
        problems.add(
            f"people: the assignable goods come to {share:.3g} of spending. Give amounts in the "
            "unit of spending, not budget shares."
        )
    for role in ("exogenous", "share_terms", "instruments"):
        with problems.collect(role):
            check_independent(side_by_side(sample["spending"], sample[role]))
    problems.raise_any()


CHECKS: Checks["ModelSettings"] = Checks(check_sample)
