"""Refuse a sample on which the model cannot be fitted."""

import numpy as np

from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.models.contract import Checks
from oikometrics.models.participation.estimation.women import arrange, check_time
from oikometrics.models.participation.settings import APART_FROM, ModelSettings
from oikometrics.numerics.arrays import constant, side_by_side
from oikometrics.numerics.linear import beyond
from oikometrics.survey.checks import check_free_names, check_independent, check_not_negative
from oikometrics.survey.design.checks import check_design_carries, check_not_separating
from oikometrics.survey.sample import Sample

MOST_GROUPS = 20


def _check_apart(sample: Sample) -> None:
    """Refuse the very columns. Terms that are built from them never reach a sample."""
    problems = Problems()
    for role, others in APART_FROM.items():
        for other in others:
            if (name := sample[other].names[0]) in sample[role].names:
                problems.add(
                    f'{role}: "{name}" is also {other}, so it can be neither held fixed nor taken '
                    "as exogenous. Leave it out."
                )
    problems.raise_any()


def check_sample(sample: Sample) -> None:
    _check_apart(sample)
    problems = Problems()
    hours = sample["hours"].values[:, 0]
    with problems.collect("hours"):
        check_not_negative(sample["hours"])
    for role in ("wage_terms", "taste_terms"):
        with problems.collect(role):
            check_free_names(sample[role], "alpha|beta|sigma_star|psi|selection")
            check_independent(sample[role])
    tastes = side_by_side(constant(len(hours)), sample["taste_terms"])
    if not len(beyond(tastes, sample["wage_terms"])):
        problems.add(
            "wage_terms: each is also a taste term, so the wage's effect is not identified. Add "
            "one that moves only the wage."
        )
    for role in ("marginal_tax.at_zero_hours", "marginal_tax.observed"):
        highest = np.nanmax(sample[role].values, initial=0)
        if highest >= 1:
            problems.add(
                f'{role}: "{sample[role].names[0]}" reaches {highest:g}, but a rate must be below '
                "1. If it is in percent, divide by 100."
            )
    for role in ("heteroscedastic", "job_seekers"):
        if not np.isin(sample[role].values, [0, 1]).all():
            problems.add(
                f'{role}: "{sample[role].names[0]}" is not 0 or 1 in every row. Define a dummy.'
            )
    groups = len(np.unique(sample["groups"].values))
    if groups > MOST_GROUPS or groups == 1:
        problems.add(
            f'groups: "{sample["groups"].names[0]}" has {groups:,} values. Give it 2 to '
            f"{MOST_GROUPS}."
        )
    earnings = sample["wage"].values[:, 0] * hours / sample["consumption.observed"].values[:, 0]
    share = np.median(earnings[hours > 0])
    if share > 2:
        problems.add(
            f"consumption.observed: the median worker earns {share:,.0f} times it. Give it in the "
            "unit, and over the period, of wage times hours."
        )
    problems.raise_any()
    women = arrange(sample, "probit")
    if women.participates.all():
        raise OikometricsError(
            "hours: every woman in the sample participates. Keep those who do not work, with hours "
            "of 0."
        )
    if women.by_group[women.works].sum(axis=0).min() < 2:
        raise OikometricsError(
            "heteroscedastic: one of its groups has fewer than two workers. Choose another dummy."
        )
    reduced = women.reduced_terms
    wage = sample["wage_terms"]
    with located("wage_terms and taste_terms"):
        check_independent(reduced.select(range(1, len(reduced))))
    with located("wage_terms, among workers"):
        check_independent(wage.rows(women.works))


def check_sizes(sample: Sample, settings: ModelSettings) -> None:
    women = arrange(sample, "probit", settings.hours_bands)
    check_time(women, settings.time_available)
    with located("wage_terms and taste_terms"):
        check_not_separating(women.reduced_terms, women.participates)
    check_design_carries(women.reduced_terms, None, sample.sampling)


CHECKS = Checks(check_sample, check_sizes)
