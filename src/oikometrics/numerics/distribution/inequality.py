"""Inequality measures. Neither ties nor the weights' scale change any of them."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import xlogy

from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.distribution.linearised import Linearised
from oikometrics.numerics.distribution.people import People


def mean(people: People) -> Linearised:
    return people.total_welfare / people.count


def median(people: People) -> Linearised:
    return people.quantile(0.5)


def p90_p10(people: People) -> Linearised:
    return people.quantile(0.9) / people.quantile(0.1).if_positive()


def concentration(people: People, amounts: Vector) -> Linearised:
    """Return twice the mean rank in welfare, weighted by the amounts, less one."""
    weighted = people.weights * amounts
    people_below = people.sums_below(people.weights)
    amounts_above = weighted.sum() - people.sums_below(weighted)
    # A row counts once as the richer of a pair, and once as the poorer.
    both_ways = people.total(amounts * people_below + amounts_above)
    ranked = Linearised(float(weighted @ people_below), both_ways.influence)
    return ranked * 2.0 / (people.count * people.total(amounts)) - 1.0


def gini(people: People) -> Linearised:
    index = concentration(people, people.welfare)
    return index if people.weights @ people.welfare > 0 else index.mapped(np.nan, np.nan)


def mean_log_deviation(people: People) -> Linearised:
    """It needs positive welfare."""
    return mean(people).log() - people.mean_log


def theil(people: People) -> Linearised:
    """It needs welfare of zero or more."""
    average = mean(people)
    return people.mean(xlogy(people.welfare, people.welfare)) / average - average.log()


def ge2(people: People) -> Linearised:
    return (people.mean(people.welfare**2) / mean(people) ** 2 - 1.0) * 0.5


def atkinson(people: People, aversion: float) -> Linearised:
    """It needs positive welfare, or zero if the aversion is under 1."""
    if aversion == 1:
        equivalent = people.mean_log.exp()
    else:
        equivalent = people.mean(people.welfare ** (1 - aversion)) ** (1 / (1 - aversion))
    return 1.0 - equivalent / mean(people)


def lorenz(people: People, share: float) -> Linearised:
    """Return the part of all welfare that the poorest `share` have. It splits the row between."""
    amount = people.reaching(share)
    # To first order, the quantile's own error does not move this.
    poorer = people.among(slice(people.welfare.searchsorted(amount)))
    of_poorest = people.count * (share * amount) - poorer.total(amount - poorer.welfare)
    return of_poorest / people.total_welfare.if_positive()


def s80_s20(people: People) -> Linearised:
    return (1.0 - lorenz(people, 0.8)) / lorenz(people, 0.2).if_positive()


def palma(people: People) -> Linearised:
    return (1.0 - lorenz(people, 0.9)) / lorenz(people, 0.4).if_positive()


def within(
    index: Callable[[People], Linearised], everyone: People, groups: Sequence[People]
) -> Linearised:
    """Return the part of `theil` or `mean_log_deviation` that is within the groups.

    The first weights them by their welfare, and the second by their people.
    """

    def size(people: People) -> Linearised:
        return people.total_welfare if index is theil else people.count

    parts = (size(group) * index(group) for group in groups if size(group).value)
    return sum(parts, everyone.total(0.0)) / size(everyone)
