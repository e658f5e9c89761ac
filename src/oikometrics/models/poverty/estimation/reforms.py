"""What a reform raises, who pays for it, and what it does to poverty and inequality."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from oikometrics.models.poverty.estimation.inference import REACH, Inference, Label, Statistic
from oikometrics.models.poverty.estimation.keys import EVERYONE
from oikometrics.models.poverty.estimation.measures import KEYS
from oikometrics.models.poverty.estimation.policy import Policy
from oikometrics.models.poverty.estimation.population import RESPONSES, Population
from oikometrics.models.poverty.estimation.support import telling_table
from oikometrics.numerics.arrays import Mask, Vector
from oikometrics.numerics.distribution import inequality
from oikometrics.numerics.distribution.linearised import Linearised
from oikometrics.numerics.distribution.people import ROUNDING
from oikometrics.numerics.distribution.poverty import gap, headcount, is_poor
from oikometrics.results.tidy import stacked

DECILES = [f"decile={number}" for number in range(1, 11)]
# The kinds of row that tell most about some of the measures.
CROSSING, FALLING, RISING = "crossing", "falling", "rising"
PAYING, RECEIVING = "paying", "receiving"
Measured = Iterator[tuple[Label, Linearised]]


@dataclass(frozen=True)
class Reformed:
    reforms: pd.DataFrame
    taxed_goods: pd.DataFrame
    telling_rows: pd.DataFrame


@dataclass(frozen=True)
class Outcome:
    """Each household's loss and transfers, in money."""

    population: Population
    losses: Vector
    transfers: Vector

    @cached_property
    def gains(self) -> Vector:
        """What is left of a tax that is handed straight back is rounding, and no loss."""
        gains = self.transfers - self.losses
        return np.where(np.abs(gains) > ROUNDING * np.abs(self.losses), gains, 0.0)

    @cached_property
    def welfare(self) -> Vector:
        return (self.population.survey.amounts + self.gains) / self.population.scales

    def burdens(self) -> dict[str, Vector]:
        scales = self.population.scales
        return {"burden": self.losses / scales, "net_burden": -self.gains / scales}


class Accounts:
    """A reform's totals. What a share of the revenue buys is estimated, and moves all after it."""

    def __init__(self, population: Population, policy: Policy) -> None:
        self.population, self.policy = population, policy
        self.losses, taxes = policy.payments(population.given.get(RESPONSES))
        self.revenue = self.total(taxes)
        members = population.survey.members
        self.per_person = {
            name: self.revenue * share / self.total(members * receives)
            for name, (receives, share) in policy.funded.items()
        }

    def total(self, amounts: Vector) -> Linearised:
        people = self.population.everyone
        return people.total((amounts / self.population.survey.members)[people.rows])

    def outcome(self, moved: Mapping[str, float] | None = None) -> Outcome:
        transfers = self.policy.fixed.copy()
        for name, (receives, _) in self.policy.funded.items():
            each = self.per_person[name].value + (moved or {}).get(name, 0.0)
            transfers += each * self.population.survey.members * receives
        return Outcome(self.population, self.losses, transfers)

    def totals(self) -> Measured:
        shared_out = sum(share for _, share in self.policy.funded.values())
        yield ("revenue", "", EVERYONE), self.revenue
        yield ("loss", "", EVERYONE), self.total(self.losses)
        yield ("cost", "", EVERYONE), self.total(self.policy.fixed) + self.revenue * shared_out
        for name, amount in self.per_person.items():
            group = EVERYONE if len(self.per_person) == 1 else f"transfer={name}"
            yield ("transfer_per_person", "", group), amount

    def measured(self, measures: Callable[[Outcome], Measured]) -> Measured:
        """Add to each measure's influence that of the transfers which the revenue pays for."""
        through_transfers = []
        for name, amount in self.per_person.items():
            step = REACH * float(np.linalg.norm(amount.influence))
            # With all rows in one unit, only the values are wanted.
            if step > 0 and len(amount.influence) > 1:
                more, less = (
                    np.array([estimate.value for _, estimate in measures(self.outcome({name: by}))])
                    for by in (step, -step)
                )
                through_transfers.append(((more - less) / (2 * step), amount.influence))
        for at, (label, estimate) in enumerate(measures(self.outcome())):
            added = sum(slopes[at] * influence for slopes, influence in through_transfers)
            yield label, Linearised(estimate.value, estimate.influence + added)


def _in_group(outcome: Outcome, group: str) -> Measured:
    people = outcome.population.group(group)
    after, gains = outcome.welfare[people.rows], outcome.gains[people.rows]
    for name, line in outcome.population.lines.items():
        rate_before, rate_after = headcount(people, line), headcount(people, line, after)
        poor_in_both = headcount(people, line, np.maximum(people.welfare, after))
        yield ("headcount_change", name, group), rate_after - rate_before
        yield ("poor_change", name, group), (rate_after - rate_before) * people.count
        yield ("gap_change", name, group), gap(people, line, after) - gap(people, line)
        yield ("made_poor", name, group), rate_after - poor_in_both
        yield ("lifted_out", name, group), rate_before - poor_in_both
    gini = inequality.gini(people)
    yield ("gini_change", "", group), inequality.gini(people.ranked_by(after)) - gini
    yield ("losers", "", group), people.mean(gains < 0)
    yield ("winners", "", group), people.mean(gains > 0)
    welfare, burdens = people.total_welfare.if_positive(), outcome.burdens()
    for measure, amounts in burdens.items():
        yield (measure, "", group), people.total(amounts[people.rows]) / welfare
    if group == EVERYONE:
        borne = inequality.concentration(people, burdens["burden"][people.rows])
        yield ("kakwani", "", group), borne - gini


def _in_deciles(outcome: Outcome) -> Measured:
    people = outcome.population.everyone

    def by_decile(amounts: Vector) -> Iterator[Linearised]:
        below = people.total(0.0)
        for number in range(1, 11):
            up_to = people.total_up_to(number / 10, amounts)
            yield up_to - below
            below = up_to

    welfare = list(by_decile(people.welfare))
    for measure, amounts in outcome.burdens().items():
        borne = by_decile(amounts[people.rows])
        for decile, burden, whole in zip(DECILES, borne, welfare, strict=True):
            yield (measure, "", decile), burden / whole.if_positive()


def reform_statistics(policy: Policy) -> list[Statistic]:
    def through_accounts(measures: Callable[[Outcome], Measured]) -> Statistic:
        return lambda population: Accounts(population, policy).measured(measures)

    by_group = [partial(_in_group, group=group) for group in policy.survey.groups]
    return [
        lambda population: Accounts(population, policy).totals(),
        *map(through_accounts, by_group),
        through_accounts(_in_deciles),
    ]


def fit_reform(inference: Inference, name: str, policy: Policy) -> Reformed:
    table = stacked(it.table(*KEYS) for it in inference.estimate(reform_statistics(policy)))
    table.insert(0, "reform", name)
    # Revenue that is all handed back leaves a net burden of zero, but for rounding.
    figures = ["estimate", "std_error", "std_error_if_known"]
    table.loc[(table[figures].abs() < 1e-14).all(axis=1), figures] = 0.0
    weights = policy.survey.weights
    goods = {
        "reform": name,
        "column": pd.Series(policy.columns, dtype=str),
        "rate": policy.mean_rates,
        "share_of_welfare": policy.share_of_welfare,
        "share_buying": weights @ (policy.spending != 0) / weights.sum(),
    }
    outcome = Accounts(inference.population, policy).outcome()
    return Reformed(table, pd.DataFrame(goods), _telling_rows(outcome, name))


def _telling_rows(outcome: Outcome, reform: str) -> pd.DataFrame:
    population = outcome.population
    kinds: list[tuple[str, str, Mask]] = [
        (PAYING, "", outcome.losses != 0),
        (RECEIVING, "", outcome.transfers != 0),
    ]
    for name, line in population.lines.items():
        before, after = (is_poor(y, line.amounts) for y in (population.welfare, outcome.welfare))
        kinds += [
            (CROSSING, name, before != after),
            (FALLING, name, after & ~before),
            (RISING, name, before & ~after),
        ]
    edges = [population.everyone.reaching(number / 10) for number in range(1, 10)]
    places = np.searchsorted(edges + ROUNDING * np.abs(edges), population.welfare)
    deciles = {decile: places == at for at, decile in enumerate(DECILES)}
    everyone = [(EVERYONE, "", np.ones(len(places), bool))]
    survey = population.survey
    return stacked(
        [
            telling_table(survey, survey.groups, kinds, reform),
            telling_table(survey, deciles, [*everyone, *kinds[:2]], reform),
        ]
    )
