"""The sample as the demand systems see it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from oikometrics.models.demand.estimation.unit_values import unit_values
from oikometrics.numerics.arrays import Array, Columns, Integers, Matrix, Vector, side_by_side
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class Points:
    """Where a system is evaluated. Like all arrays of this model, they have rows last."""

    log_prices: Matrix
    log_spending: Vector
    demographics: Matrix

    def __len__(self) -> int:
        return len(self.log_spending)

    def __getitem__(self, rows: slice | Integers) -> "Points":
        return Points(self.log_prices[:, rows], self.log_spending[rows], self.demographics[:, rows])

    def repriced(self, change: Vector) -> "Points":
        return replace(self, log_prices=self.log_prices + change[:, None])

    def followed_by(self, others: "Points") -> "Points":
        return Points(
            np.hstack([self.log_prices, others.log_prices]),
            np.hstack([self.log_spending, others.log_spending]),
            np.hstack([self.demographics, others.demographics]),
        )

    def means(self, weights: Array) -> "Points":
        """Return mean prices, spending and demographics, under weights or each column of them."""
        return Points(
            np.log(np.exp(self.log_prices) @ weights).reshape(len(self.log_prices), -1),
            np.log(np.exp(self.log_spending) @ weights).reshape(-1),
            (self.demographics @ weights).reshape(
                len(self.demographics), weights.size // len(self)
            ),
        )

    @cached_property
    def relative_prices(self) -> Matrix:
        """Return the log prices of the modelled goods, less that of the last."""
        return np.asarray(self.log_prices[:-1] - self.log_prices[-1])


@dataclass(frozen=True)
class Budgets:
    """The points' demographics are those that shift, and then those that scale.

    `price_base` has been taken off the log prices. `groups` holds places among `group_names`.
    """

    goods: list[str]
    shares: Matrix
    points: Points
    demographic_names: list[str]
    sampling: Sampling
    scaling_names: list[str] = field(default_factory=list)
    instruments: Columns = field(default_factory=lambda: Columns(np.empty((0, 0)), []))
    price_base: Vector | float = 0.0
    shipped_in_logs: bool = False
    groups: Vector = field(default_factory=lambda: np.empty(0))
    group_names: list[str] = field(default_factory=list)

    @property
    def term_names(self) -> list[str]:
        return self.demographic_names + self.scaling_names

    def reweighted(self, sampling: Sampling) -> "Budgets":
        return replace(self, sampling=sampling)

    @cached_property
    def means(self) -> Points:
        """Return the mean prices, spending and demographics, as the paper takes them."""
        return self.points.means(self.sampling.weights / self.sampling.weights.sum())

    @property
    def mean_shares(self) -> Vector:
        return self.sampling.mean(self.shares.T)

    @property
    def least_real_spending(self) -> float:
        """Return the least log spending, deflated by Stone's index at the mean shares."""
        return float(np.min(self.points.log_spending - self.mean_shares @ self.points.log_prices))


def goods_of(sample: Sample) -> list[str]:
    return [role.removeprefix("goods.") for role in sample.roles if role.startswith("goods.")]


def by_good(sample: Sample, prefix: str) -> Columns:
    return side_by_side(*(sample[prefix + good] for good in goods_of(sample)))


def total_spending(sample: Sample) -> Columns:
    if "expenditure" in sample.roles:
        return sample["expenditure"]
    logged = sample["log_expenditure"]
    return Columns(np.exp(logged.values), [f"exp({logged.names[0]})"])


def unit_value_prices(sample: Sample) -> dict[str, tuple[Vector, Integers]]:
    """Return the log prices, and the markets' levels, of the goods that give a quantity."""
    amounts = by_good(sample, "goods.").values
    spent = amounts / amounts.sum(axis=1, keepdims=True) * total_spending(sample).values
    prices = {}
    for good, on_good in zip(goods_of(sample), spent.T, strict=True):
        role = f"quantity of {good}"
        if role in sample.roles:
            prices[good] = unit_values(on_good, sample[role].values[:, 0], sample["markets"].values)
    return prices


def arrange(sample: Sample) -> Budgets:
    """Fractions, percents and spending all become shares that sum to one exactly."""
    goods = goods_of(sample)
    amounts = by_good(sample, "goods.").values.T.copy()
    logs = {good: prices for good, (prices, _) in unit_value_prices(sample).items()}
    for good in goods:
        role = f"price of {good}"
        if role in sample.roles:
            logs[good] = np.log(sample[role].values[:, 0])
        elif good not in logs:
            logs[good] = sample[f"log {role}"].values[:, 0]
    log_prices = np.array([logs[good] for good in goods])
    nothing = sample["demographics"].select([])
    base = (
        sample.sampling.mean(log_prices.T)
        if "centre_prices" in sample.roles
        else np.zeros(len(goods))
    )
    scaling, instruments, groups = (
        sample.roles.get(key, nothing) for key in ("scaling", "instruments", "groups")
    )
    terms = side_by_side(sample["demographics"], scaling).values.T.copy()
    return Budgets(
        goods,
        amounts / amounts.sum(axis=0),
        Points(log_prices - base[:, None], np.log(total_spending(sample).values[:, 0]), terms),
        list(sample["demographics"].names),
        sample.sampling,
        list(scaling.names),
        instruments,
        base,
        all(f"log price of {good}" in sample.roles for good in goods) and not base.any(),
        groups.values.ravel(),
        [str(name) for coded in groups.names for name in sample.categories[coded]],
    )
