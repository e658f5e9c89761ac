"""Refuse a sample on which the model cannot be fitted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.models.participation.women import arrange, check_time
from oikometrics.numerics.arrays import without
from oikometrics.survey.checks import check_free_names, check_independent
from oikometrics.survey.sample import Sample

MOST_GROUPS = 20


def check_sample(sample: Sample) -> None:
    problems = Problems()
    hours, name = sample["hours"].values[:, 0], sample["hours"].names[0]
    if (hours < 0).any():
        problems.add(
            f'hours: "{name}" is negative in {np.sum(hours < 0):,} rows. List such codes under '
            "data.missing."
        )
    if not len(without(sample["wage_terms"], sample["taste_terms"])):
        problems.add(
            "wage_terms: each is also a taste term, so the wage's effect is not identified. Add "
            "one that moves only the wage."
        )
    for role in ("marginal_tax.at_zero_hours", "marginal_tax.observed"):
        if (highest := np.nanmax(sample[role].values, initial=0)) >= 1:
            problems.add(
                f'{role}: "{sample[role].names[0]}" reaches {highest:g}, but a rate must be below '
                "1. If it is in percent, divide by 100."
            )
    for role in ("heteroscedastic", "job_seekers"):
        if not np.isin(sample[role].values, [0, 1]).all():
            problems.add(
                f'{role}: "{sample[role].names[0]}" is not 0 or 1 in every row. Define a dummy.'
            )
    if (groups := len(np.unique(sample["groups"].values))) > MOST_GROUPS or groups == 1:
        problems.add(
            f'groups: "{sample["groups"].names[0]}" has {groups:,} values. Give it 2 to '
            f"{MOST_GROUPS}."
        )
    for role in ("wage_terms", "taste_terms"):
        with problems.collect(role):
            check_free_names(sample[role], "alpha|beta|sigma_star|psi|selection")
    problems.raise_any()
    women = arrange(sample, "probit")
    if women.participates.all():
        raise OikometricsError(
            "hours: every woman in the sample participates. Keep those who do not work, with "
            "hours of 0."
        )
    if women.by_group[women.works].sum(axis=0).min() < 2:
        raise OikometricsError(
            "heteroscedastic: one of its groups has fewer than two workers. Choose another dummy."
        )
    reduced, wage = women.reduced_terms, sample["wage_terms"]
    with located("wage_terms and taste_terms"):
        check_independent(reduced.select(range(1, len(reduced))))
    with located("wage_terms, among workers"):
        check_independent(wage.rows(women.works))


def check_sizes(sample: Sample, settings: Mapping[str, Any]) -> None:
    check_time(arrange(sample, "probit", settings["hours_bands"]), settings["time_available"])
