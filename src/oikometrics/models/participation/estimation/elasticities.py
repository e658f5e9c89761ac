"""The response of participation, five elasticities of hours over workers, and supply curves."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from oikometrics.models.participation.estimation.points import (
    Points,
    with_usual_chances,
    with_usual_hours,
)
from oikometrics.models.participation.estimation.preferences import (
    Preferences,
    preferences,
    reported,
)
from oikometrics.models.participation.estimation.steps import Estimates, three_steps
from oikometrics.models.participation.estimation.women import Women, check_time
from oikometrics.numerics.arrays import Array, Mask, Matrix, Vector
from oikometrics.numerics.optimise import bisect
from oikometrics.numerics.resampling.bootstrap import bootstrap
from oikometrics.numerics.resampling.replicates import (
    Replicates,
    percentile_interval,
)
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import (
    SUMMARIES,
    effect_table,
    failure_table,
    stacked,
    summarise,
    typed_table,
)

KINDS = ("cournot", "slutsky", "total_income", "virtual_income", "frisch")
EVERYONE = "all workers"
RATE, ENTRY, HOURS = "participation_rate", "participation_elasticity", "hours_elasticity"
SLOPE = "participation_slope"
# The responses to the wage, in the order of `responses`.
RESPONSES = [ENTRY, HOURS, SLOPE]
FIGURES = ["estimate", "std_error", "lower", "upper"]
NEARBY = ["rows_nearby", "clusters_nearby", "effective_rows_nearby"]


@dataclass(frozen=True)
class Elasticities:
    """`at_main_sample` has no rows where the responses are evaluated over the fit's own women."""

    elasticities: pd.DataFrame
    supply_curves: pd.DataFrame
    participation: pd.DataFrame
    at_main_sample: pd.DataFrame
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


def worker_groups(women: Women) -> dict[str, Mask]:
    values = women.column("groups")[women.works]
    names = women.sample["groups"].names
    return {EVERYONE: np.ones(len(values), bool)} | {
        f"{name} = {value:g}": values == value for name in names for value in np.unique(values)
    }


def worker_elasticities(women: Women, utility: Preferences, time: float) -> Matrix:
    hours, wages, consumption = women.budget()
    alpha = (women.by_group @ utility.alpha)[women.works]
    beta = utility.beta_of(women)[women.works]
    return elasticity_formulas(alpha, beta, wages * hours / consumption, hours / (time - hours))


def responses(points: Points, utility: Preferences, time: float) -> Vector:
    """Return the `RESPONSES` of women with these preferences, when every net wage rises alike."""
    women = points.women
    sigma_star = women.by_group @ utility.sigma_star

    def rate(rise: float) -> float:
        chances = np.exp(women.link.log_cdf(points.index + rise * sigma_star))
        return float(women.sampling.mean(chances))

    higher, lower = rate(1e-4), rate(-1e-4)
    cournot = worker_elasticities(women, utility, time)[:, KINDS.index("cournot")]
    workers = Sampling.of(len(cournot), women.sampling.weights[women.works])
    (median,) = workers.quantiles(cournot, np.array([0.5]))
    return np.array([np.log(higher / lower) / 2e-4, median, (higher - lower) / 2e-4])


def _statistics(
    women: Women, estimates: Estimates, time: float, main: Points | None
) -> list[Vector]:
    """Return the coefficients, the summaries, and the responses at own and at main points."""
    utility = preferences(women, estimates, time)
    by_worker = worker_elasticities(women, utility, time)
    weights = women.sampling.weights[women.works]
    summaries = [
        summarise(by_worker[rows], weights[rows]) for rows in worker_groups(women).values()
    ]
    return [
        reported(women, estimates, utility),
        np.ravel(summaries),
        responses(Points.of(women, estimates), utility, time),
        responses(main, utility, time) if main else np.empty(0),
    ]


def leading_effects(
    women: Women, estimates: Estimates, time: float, main: Points | None, sampling: Sampling
) -> Vector:
    """Refit under this sampling, and return the participation rate and the `RESPONSES`."""
    women = replace(women, sampling=sampling)
    refitted = three_steps(women, estimates)
    points = main or Points.of(women, refitted)
    rate = sampling.mean(women.participates.astype(float))
    return np.array([rate, *responses(points, preferences(women, refitted, time), time)])


def bootstrap_chunk(
    women: Women,
    estimates: Estimates,
    time: float,
    seed: int,
    numbers: tuple[int, int],
    threads: int = 1,
    main: Points | None = None,
) -> Replicates:
    """Redo all four steps, starting from the estimates. The `main` points stay fixed."""
    check_time(women, time)

    def replicate(sampling: Sampling) -> Vector:
        resampled = replace(women, sampling=sampling)
        with np.errstate(invalid="ignore"):  # A variance below zero leaves a correlation missing.
            refitted = three_steps(resampled, estimates)
            return np.concatenate(_statistics(resampled, refitted, time, main))

    width = sum(map(len, _statistics(women, estimates, time, main)))
    return bootstrap(replicate, width, women.sampling, seed, numbers, threads)


def elasticities(
    women: Women,
    estimates: Estimates,
    drawn: Replicates,
    time: float,
    level: float,
    main: Points | None = None,
) -> Elasticities:
    statistics = _statistics(women, estimates, time, main)
    cuts = np.cumsum([len(part) for part in statistics[:-1]])
    replicates = np.split(drawn.enough(), cuts, axis=1)
    summaries, at_own, at_main = (
        _with_intervals(*part, level) for part in zip(statistics[1:], replicates[1:], strict=True)
    )
    labels = pd.MultiIndex.from_product(
        [list(worker_groups(women)), KINDS, SUMMARIES], names=["group", "kind", "summary"]
    )
    summaries = labels.to_frame(index=False).join(summaries)
    summaries.insert(0, "fit", women.link.name)
    return Elasticities(
        summaries,
        _supply_curves(women, preferences(women, estimates, time), time),
        _participation(women, at_own.assign(quantity=RESPONSES), level),
        _at_main_sample(Points.of(women, estimates), main, at_main),
        failure_table(women.link.name, drawn.failures),
        replicates[0].std(axis=0, ddof=1),
    )


def _with_intervals(estimates: Vector, replicates: Matrix, level: float) -> pd.DataFrame:
    if not len(estimates):
        return pd.DataFrame(columns=FIGURES, dtype=float)
    figures = estimates, np.nanstd(replicates, axis=0, ddof=1)
    ends = percentile_interval(replicates, level)
    return pd.DataFrame(dict(zip(FIGURES, [*figures, *ends], strict=True)))


def _participation(women: Women, of_wage: pd.DataFrame, level: float) -> pd.DataFrame:
    sampling = women.sampling
    chosen = women.participates.astype(float)
    rate = sampling.mean(chosen)
    shares = sampling.weights / sampling.weights.sum()
    error = np.sqrt(sampling.score_covariance((shares * (chosen - rate))[:, None])[0])
    rows = [effect_table(RATE, [""], [rate], error, level), of_wage[of_wage["quantity"] != HOURS]]
    return stacked(rows).drop(columns="subject").assign(fit=women.link.name)


def _at_main_sample(points: Points, main: Points | None, figures: pd.DataFrame) -> pd.DataFrame:
    """Beside each response, count the fit's own rows that lie among the main sample's."""
    women, rows = points.women, []
    if main:
        by_chance, by_hours = with_usual_chances(points, main), with_usual_hours(women, main.women)
        for quantity in RESPONSES:
            nearby = by_hours if quantity == HOURS else by_chance
            weights = women.sampling.weights[nearby]
            effective = weights.sum() ** 2 / (weights @ weights) if nearby.any() else 0.0
            clusters = len(np.unique(women.sampling.clusters[nearby]))
            rows.append((women.link.name, quantity, nearby.sum(), clusters, effective))
    counts = typed_table(rows, fit=str, quantity=str, **dict.fromkeys(NEARBY, float))
    return counts.join(figures)[["fit", "quantity", *FIGURES, *NEARBY]]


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
