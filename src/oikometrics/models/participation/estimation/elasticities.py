"""Five elasticities over workers, and supply curves."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from oikometrics.models.participation.estimation.preferences import (
    Preferences,
    preferences,
    reported,
)
from oikometrics.models.participation.estimation.steps import (
    Estimates,
    structural_model,
    three_steps,
)
from oikometrics.models.participation.estimation.women import Women, check_time
from oikometrics.numerics.arrays import Array, Mask, Matrix, Vector
from oikometrics.numerics.optimise import bisect
from oikometrics.numerics.resampling.bootstrap import bootstrap
from oikometrics.numerics.resampling.replicates import (
    Replicates,
    percentile_interval,
)
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import SUMMARIES, effect_table, failure_table, stacked, summarise

KINDS = ("cournot", "slutsky", "total_income", "virtual_income", "frisch")
EVERYONE = "all workers"


@dataclass(frozen=True)
class Elasticities:
    elasticities: pd.DataFrame
    supply_curves: pd.DataFrame
    participation: pd.DataFrame
    replicates: pd.DataFrame
    bootstrap_errors: Vector


def elasticity_formulas(
    alpha: Array, beta: Array, earnings_share: Array, hours_over_leisure: Array
) -> Matrix:
    k = earnings_share
    n = (1 - beta) * k + (1 - alpha) * hours_over_leisure
    frisch = 1 / ((1 - alpha) * hours_over_leisure)
    return np.column_stack(
        [(1 - (1 - beta) * k) / n, 1 / n, -(1 - beta) * k / n, -(1 - beta) * (1 - k) / n, frisch]
    )


def desired_hours(
    alpha: float, beta: float, log_taste: float, income: float, wages: Vector, time: float
) -> Vector:
    """Solve the first-order condition on a linear budget. `log_taste` is log(A/T)."""

    def gain(hours: Vector) -> Vector:
        consumption = np.maximum(income + wages * hours, 1e-300)
        return (
            np.log(wages)
            - log_taste
            - (1 - beta) * np.log(consumption)
            - (alpha - 1) * np.log1p(-hours / time)
        )

    return bisect(gain, np.zeros_like(wages), np.full_like(wages, time))


def _groups(women: Women) -> dict[str, Mask]:
    values = women.column("groups")[women.works]
    names = women.sample["groups"].names
    return {EVERYONE: np.ones(len(values), bool)} | {
        f"{name} = {value:g}": values == value for name in names for value in np.unique(values)
    }


def _statistics(women: Women, estimates: Estimates, time: float) -> tuple[Vector, Vector, Vector]:
    utility = preferences(women, estimates, time)
    hours, wages, consumption = women.budget()
    alpha = (women.by_group @ utility.alpha)[women.works]
    beta = utility.beta_of(women)[women.works]
    by_worker = elasticity_formulas(
        alpha, beta, wages * hours / consumption, hours / (time - hours)
    )
    weights = women.sampling.weights[women.works]
    summaries = [summarise(by_worker[rows], weights[rows]) for rows in _groups(women).values()]
    return (
        reported(women, estimates, utility),
        np.ravel(summaries),
        _of_participation(women, estimates),
    )


def _of_participation(women: Women, estimates: Estimates) -> Vector:
    """Return the elasticity of the participation rate, when every net wage rises alike."""

    def log_rate(rise: float) -> float:
        moved = replace(women, log_net_share=women.log_net_share + rise)
        index = structural_model(moved, estimates.wage).index(estimates.structural)
        return float(np.log(women.sampling.mean(np.exp(women.link.log_cdf(index)))))

    return np.array([(log_rate(1e-4) - log_rate(-1e-4)) / 2e-4])


def _participation(
    women: Women, elasticity: Vector, replicates: Matrix, level: float
) -> pd.DataFrame:
    sampling = women.sampling
    chosen = women.participates.astype(float)
    rate = sampling.mean(chosen)
    shares = sampling.weights / sampling.weights.sum()
    error = np.sqrt(sampling.score_covariance((shares * (chosen - rate))[:, None])[0])
    lower, upper = percentile_interval(replicates, level)
    of_wage = effect_table(
        "participation_elasticity", [""], elasticity, replicates.std(axis=0, ddof=1), level
    )
    rows = [
        effect_table("participation_rate", [""], [rate], error, level),
        of_wage.assign(lower=lower, upper=upper),
    ]
    return stacked(rows).drop(columns="subject").assign(fit=women.link.name)


def replicate(women: Women, estimates: Estimates, time: float) -> Vector:
    """Redo all four steps under the weights that `women` holds, starting from the estimates."""
    with np.errstate(invalid="ignore"):  # A variance below zero leaves that correlation missing.
        return np.concatenate(_statistics(women, three_steps(women, estimates), time))


def leading_effects(women: Women, estimates: Estimates, time: float, sampling: Sampling) -> Vector:
    """Refit under this sampling.

    Return the rate, its elasticity, and the median worker's elasticity of hours.
    """
    women = replace(women, sampling=sampling)
    with np.errstate(invalid="ignore"):
        _, summaries, entry = _statistics(women, three_steps(women, estimates), time)
    rate = women.sampling.mean(women.participates.astype(float))
    return np.array([rate, *entry, summaries[SUMMARIES.index("median")]])


def bootstrap_chunk(
    women: Women,
    estimates: Estimates,
    time: float,
    seed: int,
    numbers: tuple[int, int],
    threads: int = 1,
) -> Replicates:
    check_time(women, time)

    def resampled(sampling: Sampling) -> Vector:
        return replicate(replace(women, sampling=sampling), estimates, time)

    width = sum(map(len, _statistics(women, estimates, time)))
    return bootstrap(resampled, width, women.sampling, seed, numbers, threads)


def elasticities(
    women: Women, estimates: Estimates, drawn: Replicates, time: float, level: float
) -> Elasticities:
    coefficients, summaries, of_wage = _statistics(women, estimates, time)
    of_coefficients, of_summaries, others = np.split(
        drawn.enough(), [len(coefficients), -1], axis=1
    )
    labels = pd.MultiIndex.from_product(
        [list(_groups(women)), KINDS, SUMMARIES], names=["group", "kind", "summary"]
    )
    lower, upper = percentile_interval(of_summaries, level)
    values = {
        "estimate": summaries,
        "std_error": np.nanstd(of_summaries, axis=0, ddof=1),
        "lower": lower,
        "upper": upper,
    }
    return Elasticities(
        pd.DataFrame({"fit": women.link.name, **labels.to_frame(index=False), **values}),
        _supply_curves(women, preferences(women, estimates, time), time),
        _participation(women, of_wage, others, level),
        failure_table(women.link.name, drawn.failures),
        of_coefficients.std(axis=0, ddof=1),
    )


def _supply_curves(women: Women, utility: Preferences, time: float) -> pd.DataFrame:
    """Trace a woman who works the mean hours at the median net wage and median virtual income."""
    workers = women.sampling.subset(women.works)
    hours, wages, consumption = women.budget()
    alpha, beta, usual = (
        float(workers.mean(values))
        for values in (
            (women.by_group @ utility.alpha)[women.works],
            utility.beta_of(women)[women.works],
            hours,
        )
    )
    low, median, high = workers.quantiles(wages, np.array([0.05, 0.5, 0.95]))
    incomes = workers.quantiles(consumption - wages * hours, np.array([0.25, 0.5, 0.75]))
    grid = np.linspace(low, high, 41)
    curves = np.full((3, len(grid)), np.nan)
    # Without concave utility the first-order condition does not give the optimum.
    if alpha < 1 and beta <= 1 and incomes[1] + median * usual > 0:
        log_taste = (
            np.log(median)
            - (1 - beta) * np.log(incomes[1] + median * usual)
            - (alpha - 1) * np.log1p(-usual / time)
        )
        curves = np.array(
            [desired_hours(alpha, beta, log_taste, income, grid, time) for income in incomes]
        )
    return pd.DataFrame(
        {
            "fit": women.link.name,
            "virtual_income": np.repeat(incomes, len(grid)),
            "net_wage": np.tile(grid, 3),
            "hours": curves.ravel(),
        }
    )
