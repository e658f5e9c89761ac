"""Refuse a sample on which the model cannot be fitted."""

from typing import TYPE_CHECKING

import numpy as np

from oikometrics import limits
from oikometrics.errors import OikometricsError, Problems, located, quoted
from oikometrics.models.contract import Checks
from oikometrics.models.demand.estimation.budgets import arrange, by_good, goods_of, total_spending
from oikometrics.models.demand.estimation.first_steps import spending_equation
from oikometrics.numerics.arrays import Columns, Matrix, side_by_side
from oikometrics.survey.checks import check_free_names, check_independent, check_logged
from oikometrics.survey.design.checks import check_design_carries
from oikometrics.survey.sample import Sample

if TYPE_CHECKING:
    from oikometrics.models.demand.settings import ModelSettings

FEWEST_CLUSTERS = 10


def check_sample(sample: Sample) -> None:
    problems = Problems()
    goods = goods_of(sample)
    for role in (role for role in sample.roles if role.startswith("log")):
        with located(role):
            check_logged(sample[role])
    with problems.collect("goods"):
        _check_sums(by_good(sample, "goods."), total_spending(sample))
    for good in (good for good in goods if f"quantity of {good}" in sample.roles):
        if not np.any(sample[f"quantity of {good}"].values > 0):
            problems.add(
                f"goods.{good}.quantity: no buyer has a quantity above zero. Check that column."
            )
    problems.raise_any()
    budgets = arrange(sample)
    fixed = np.flatnonzero(np.ptp(budgets.points.log_prices, axis=1) < 1e-9).tolist()
    # One such good is the numeraire, whose price's effect follows from homogeneity.
    if len(fixed) > 1:
        problems.add(
            f"goods: the price never varies for {quoted(goods[at] for at in fixed)}, so their "
            "effects cannot be told apart. Merge these goods, or use prices that differ by region "
            "or period."
        )
    rows, clusters = sample.sampling.rows, sample.sampling.cluster_count
    # Each equation must leave enough of its residuals for their covariance.
    needed = 2 * len(goods) + 1 + len(budgets.term_names)
    if rows <= needed:
        problems.add(
            f"{rows:,} rows are too few for {len(goods)} goods and these terms, which need over "
            f"{needed}. Group the goods, or use more data."
        )
    elif not sample.sampling.design and clusters < FEWEST_CLUSTERS:
        problems.add(
            f"data.cluster: {clusters} clusters are too few. Use {FEWEST_CLUSTERS} or more."
        )
    if len(budgets.group_names) > limits.GROUPS or "all" in budgets.group_names:
        problems.add(
            f"groups: found {len(budgets.group_names):,} values. Give up to {limits.GROUPS}, none "
            'of them "all"; xtile(x, 5) cuts a number into fifths.'
        )
    problems.raise_any()
    relative = [f"the price of {good} over that of {goods[-1]}" for good in goods[:-1]]
    real = budgets.points.log_spending - budgets.points.log_prices[-1]
    with problems.collect("expenditure"):
        check_independent(
            total_spending(sample), "Give total spending, which differs between households."
        )
    problems.raise_any()
    with located("prices and demographics"):
        check_free_names(
            sample["demographics"], r"alpha|beta|lambda|sd|shape|(gamma|correlation|theta)\[.*"
        )
        known = Columns(budgets.points.demographics.T, budgets.term_names)
        moving = np.column_stack([budgets.points.relative_prices.T.round(12), real])
        terms = side_by_side(Columns(moving, [*relative, "real spending"]), known)
        check_independent(terms, "Leave it out, or merge goods whose prices move together.")
    if len(budgets.instruments):
        with located("instruments"):
            sides = spending_equation(budgets)
            controls = sides.controls.select(range(1, len(sides.controls)))
            check_independent(side_by_side(controls, sides.excluded, sides.endogenous))
    with located("goods"):
        shares = Columns(budgets.shares.T.round(12), [f"the share of {good}" for good in goods])
        for left_out in (0, -1):
            check_independent(
                shares.select(np.delete(np.arange(len(goods)), left_out).tolist()),
                "Merge it with another good.",
            )


def _check_sums(amounts: Columns, expenditure: Columns) -> None:
    """The goods must sum to 1, to 100 or to total spending, up to the rounding that they show."""
    sums = amounts.values.sum(axis=1)
    spending = expenditure.values[:, 0]
    totals = {
        "1": np.ones_like(sums),
        "100": np.full_like(sums, 100.0),
        f'"{expenditure.names[0]}"': spending,
    }
    name = min(totals, key=lambda total: float(np.median(np.abs(sums / totals[total] - 1))))
    allowed = np.clip(len(amounts) * _last_digit(amounts.values) / totals[name], 1e-4, 0.05)
    gaps = np.abs(sums / totals[name] - 1)
    wrong = np.flatnonzero(gaps > allowed + 1e-12)
    if len(wrong):
        worst = wrong[gaps[wrong].argmax()]
        raise OikometricsError(
            f"{quoted(amounts.names)} do not sum to {name} in {len(wrong):,} of {len(sums):,} "
            f"rows, beyond rounding: one sum is {sums[worst]:.6g}, not {totals[name][worst]:.6g}. "
            "Add the rest as a good, or give each good's spending and leave out expenditure."
        )


def _last_digit(values: Matrix) -> float:
    """Return the unit to which all the values are rounded, allowing for single precision."""
    units = 10.0 ** -np.arange(5)
    fits = [np.abs(values / unit - np.round(values / unit)).max() < 0.01 for unit in units]
    return float(units[fits].max(initial=0.0))


def check_sizes(sample: Sample, _settings: "ModelSettings") -> None:
    budgets = arrange(sample)
    terms = Columns(budgets.points.demographics.T, budgets.term_names)
    check_design_carries(terms, budgets.instruments, sample.sampling)


CHECKS: Checks["ModelSettings"] = Checks(check_sample, check_sizes)
