"""Where a variant's elasticities are evaluated: at the main sample's means, taken as fixed."""

from dataclasses import replace

import numpy as np

from oikometrics.models.demand.estimation.budgets import Points, arrange
from oikometrics.survey.sample import Sample

# The roles that do not say where a household is among prices, spending and demographics.
_OTHER_ROLES = ("instruments", "groups", "markets", "centre_prices")


def common_point(sample: Sample, main: Sample) -> Points | None:
    """Return the main sample's means in this sample's terms, or None to use its own."""
    if main is sample:
        return None
    budgets, main_budgets = arrange(sample), arrange(main)
    if np.array_equal(budgets.shares, main_budgets.shares):
        # These are the same households, so their own columns serve, however those are coded.
        if np.array_equal(sample.sampling.weights, main.sampling.weights):
            return None
        return budgets.reweighted(main.sampling).means
    roles = [role for role in sample.roles if role not in _OTHER_ROLES]
    alike = main.with_terms_of(sample, *roles)
    if alike is None or budgets.goods != main_budgets.goods:
        return None
    alike_budgets = arrange(alike)
    means = alike_budgets.means
    terms = [alike_budgets.term_names.index(name) for name in budgets.term_names]
    rebased = means.repriced(np.asarray(alike_budgets.price_base - budgets.price_base))
    return replace(rebased, demographics=means.demographics[terms])
