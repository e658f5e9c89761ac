"""The women over whom elasticities are evaluated: a fit's own, or the main sample's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.models.participation.estimation.steps import (
    Estimates,
    structural_model,
    three_steps,
)
from oikometrics.models.participation.estimation.women import Women, arrange, check_time
from oikometrics.numerics.arrays import Columns, Mask, Vector
from oikometrics.survey.sample import Sample

# The roles whose values enter the elasticities' formulas, and the other roles of the fit.
_IN_FORMULAS = ("beta_terms", "heteroscedastic")
_BUDGET = ("hours", "wage", "consumption.observed", "consumption.at_zero_hours")
_IN_THE_FIT = (
    *_BUDGET,
    "marginal_tax.observed",
    "marginal_tax.at_zero_hours",
    "job_seekers",
    "wage_terms",
    "taste_terms",
)
_USUAL = np.array([0.05, 0.95])


@dataclass(frozen=True)
class Points:
    """Women with their budgets, their hours, and the `index` of their chances of participating."""

    women: Women
    index: Vector

    @classmethod
    def of(cls, women: Women, estimates: Estimates) -> "Points":
        return cls(women, structural_model(women, estimates.wage).index(estimates.structural))


def main_points(
    women: Women, main: Sample, is_group: bool, hours_bands: Sequence[float], time: float
) -> Points | None:
    """Return the main sample's women, unless they are the variant's own or do not suit its model.

    Their chances come from a fit to the main sample. A group's own wage equation would give them
    that group's wages, and groups with equal preferences would then respond differently.
    """
    if _are_the_same_women(women, main):
        return None
    # A group lacks the terms that are constant in it, but all groups must get the same chances.
    fitted = main if is_group else main.with_terms_of(women.sample, *_IN_FORMULAS, *_IN_THE_FIT)
    evaluated = fitted and fitted.with_terms_of(women.sample, *_IN_FORMULAS)
    if fitted is None or evaluated is None:
        return None
    try:
        main_women = arrange(fitted, women.link.name, hours_bands)
        check_time(main_women, time)
        index = Points.of(main_women, three_steps(main_women)).index
    except OikometricsError:
        return None
    roles = evaluated.roles | {"beta_terms": _coded_as(women.sample, evaluated)}
    return Points(arrange(replace(evaluated, roles=roles), women.link.name), index)


def _coded_as(variant: Sample, main: Sample) -> Columns:
    """Return the main sample's beta terms, as the variant would code them.

    Each sample centres or scales a term such as center(age) on its own rows. The workers who are
    in both, known by their budgets, give the linear map from one coding to the other.
    """
    terms = main["beta_terms"]
    if not len(terms):
        return terms
    shared = _budgets(variant).merge(_budgets(main), on=list(_BUDGET), suffixes=("", "_in_main"))
    rows, main_rows = shared["row"].to_numpy(), shared["row_in_main"].to_numpy()
    basis = np.column_stack([np.ones(main.sampling.rows), terms.values])
    gaps = variant["beta_terms"].values[rows] - terms.values[main_rows]
    shifts = basis @ np.linalg.lstsq(basis[main_rows], gaps)[0]
    is_known = len(shared) > basis.shape[1] and np.allclose(shifts[main_rows], gaps)
    return Columns(terms.values + shifts, terms.names) if is_known else terms


def _budgets(sample: Sample) -> pd.DataFrame:
    """Return the row of each worker whose budget no other has."""
    budgets = pd.DataFrame({role: sample[role].values[:, 0] for role in _BUDGET})
    return budgets.dropna().drop_duplicates(keep=False).reset_index(names="row")


def _are_the_same_women(women: Women, main: Sample) -> bool:
    same_workers = np.array_equal(women.works, main["hours"].values[:, 0] > 0)
    return same_workers and np.array_equal(women.sampling.weights, main.sampling.weights)


def with_usual_chances(points: Points, main: Points) -> Mask:
    """Mark the women whose chance of participating is in the main sample's middle 90%."""
    low, high = main.women.sampling.quantiles(main.index, _USUAL)
    return (low <= points.index) & (points.index <= high)


def with_usual_hours(women: Women, main: Women) -> Mask:
    """Mark the workers whose hours are in the middle 90% of those of the main sample's workers."""
    low, high = main.sampling.subset(main.works).quantiles(main.budget()[0], _USUAL)
    hours = women.column("hours")
    return (low <= hours) & (hours <= high)
