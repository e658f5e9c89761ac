"""Compare the specifications, and describe the errors of the best."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.models.demand.estimation.applied import Demand, demand_of
from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.evaluation import Fitted, elasticity_table
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.likelihood import dependence
from oikometrics.numerics.likelihood.copulas import copula_named
from oikometrics.numerics.likelihood.marginals import log_normal_density
from oikometrics.results.tidy import stacked, typed_table

_QUANTILES = {
    "lowest_5": 0.05,
    "lower_quartile": 0.25,
    "median": 0.5,
    "upper_quartile": 0.75,
    "highest_5": 0.95,
}
_CORNERS = {"low_low": (1, 1), "high_high": (-1, -1), "low_high": (1, -1), "high_low": (-1, 1)}
_CONTOUR_GRID = np.linspace(-3, 3, 31)


@dataclass(frozen=True)
class Summary:
    specifications: pd.DataFrame
    coefficients: pd.DataFrame
    elasticities: pd.DataFrame
    convergence: pd.DataFrame
    residuals: pd.DataFrame
    dependence: pd.DataFrame
    copula_density: pd.DataFrame
    evaluation_point: pd.DataFrame


def summarise_grid(
    budgets: Budgets,
    listed: list[Fitted],
    normal: list[Fitted],
    options: Mapping[str, Any],
    point: Points | None = None,
) -> Summary:
    """`normal` holds each system with normal errors, whether the study lists that or not.

    The elasticities are at the `point`, or else at the sample's own means.
    """
    table = stacked(fit.specifications for fit in listed)
    best = listed[_best(table)]
    table["best"] = table["fit"] == best.specification.name
    beside = [fit for fit in normal if fit.specification == best.specification.with_normal_errors]
    shown = {fit.specification: fit for fit in [*listed, *beside]}.values()
    model = demand_of(budgets, best.specification, options)
    pairs = {"shares": budgets.shares[:-1], "residuals": model.errors_at(best.parameters)}
    return Summary(
        specifications=table,
        coefficients=stacked(fit.coefficient_rows for fit in shown),
        elasticities=stacked(_elasticities(budgets, fit, options, point) for fit in shown),
        convergence=_convergence(table),
        residuals=_residuals(budgets, normal, options),
        dependence=_dependence(budgets, pairs),
        copula_density=_copula_density(model, best.parameters, pairs),
        evaluation_point=_evaluation_point(model, best, point),
    )


def _elasticities(
    budgets: Budgets, fit: Fitted, options: Mapping[str, Any], point: Points | None
) -> pd.DataFrame:
    if point is None or not fit.converged:
        return fit.elasticities
    table = elasticity_table(demand_of(budgets, fit.specification, options), fit, point)
    return table.assign(std_error_void=fit.elasticities["std_error_void"].to_numpy())


def _evaluation_point(model: Demand, fit: Fitted, point: Points | None) -> pd.DataFrame:
    budgets = model.budgets
    at = budgets.means if point is None else point
    return pd.DataFrame(
        {
            "good": budgets.goods,
            "price": np.exp(at.log_prices[:, 0] + budgets.price_base),
            "total_spending": np.exp(at.log_spending[0]),
            "fitted_share": model.responses(fit.parameters, at).shares[:, 0],
            "own_means": point is None,
        }
    )


def _best(table: pd.DataFrame) -> int:
    """Return the lowest BIC among the regular fits if there are any. Of equals, take the first."""
    eligible = table[table["converged"]]
    if eligible.empty:
        raise OikometricsError(
            "no specification converged. Check that relative prices vary enough, and that alpha0 "
            "is near the least log spending; or raise starts."
        )
    eligible = eligible[eligible["regular"]] if eligible["regular"].any() else eligible
    return int(eligible.index[eligible["bic"] < eligible["bic"].min() + 1e-4][0])


def _convergence(table: pd.DataFrame) -> pd.DataFrame:
    """Count, as the paper's Tables 1 and 2 do, with a family's rotations together."""
    counts = pd.DataFrame(
        {
            "specifications": True,
            "converged": table["converged"],
            "on_boundary": table["boundary"] != "",
            "regular": table["regular"],
        }
    )
    for condition in ("positivity", "monotonicity", "curvature"):
        counts[f"{condition}_holds"] = table[f"{condition}_violations"] == 0
    counts.iloc[:, 2:] &= table[["converged"]].to_numpy()
    keys = [table["system"], table["curvature"], table["copula"].str.removesuffix("_rotated")]
    return counts.groupby(keys, sort=False).sum().reset_index()


def _residuals(budgets: Budgets, fits: list[Fitted], options: Mapping[str, Any]) -> pd.DataFrame:
    def rows(fit: Fitted) -> Iterator[tuple[Any, ...]]:
        spec = fit.specification
        sampling = budgets.sampling
        errors = demand_of(budgets, spec, options).errors_at(fit.parameters)
        for good, residuals in zip(budgets.goods, [*errors, -errors.sum(axis=0)], strict=True):
            skewness = (
                sampling.mean((residuals - sampling.mean(residuals)) ** 3)
                / sampling.sd(residuals) ** 3
            )
            yield (
                spec.system,
                spec.curvature,
                good,
                *sampling.quantiles(residuals, np.array([*_QUANTILES.values()])),
                skewness,
            )

    table_rows = [row for fit in fits if fit.converged for row in rows(fit)]
    return typed_table(
        table_rows,
        system=str,
        curvature=str,
        good=str,
        **dict.fromkeys([*_QUANTILES, "skewness"], float),
    )


def _dependence(budgets: Budgets, sources: dict[str, Matrix]) -> pd.DataFrame:
    rows = []
    weights = budgets.sampling.weights
    for source, values in sources.items():
        for i, j in combinations(range(len(values)), 2):
            pair = values[[i, j]]
            tails = [
                dependence.lower_tail_dependence(pair * np.c_[list(signs)], weights)
                for signs in _CORNERS.values()
            ]
            ranked = dependence.kendall_tau(pair, weights), dependence.spearman_rho(pair, weights)
            rows.append((source, budgets.goods[i], budgets.goods[j], *ranked, *tails))
    measures = ["kendall_tau", "spearman_rho", *(f"tail_{corner}" for corner in _CORNERS)]
    return typed_table(rows, of=str, first=str, second=str, **dict.fromkeys(measures, float))


def _copula_density(model: Demand, parameters: Vector, sources: dict[str, Matrix]) -> pd.DataFrame:
    """Return densities of the first two goods' normal scores: two estimated, and the fitted one."""
    weights = model.budgets.sampling.weights
    densities = {}
    points = np.array(np.meshgrid(_CONTOUR_GRID, _CONTOUR_GRID, indexing="ij")).reshape(2, -1)
    if isinstance(model, Likelihood) and model.errors.size > 1:
        for source, values in sources.items():
            densities[source] = dependence.normal_score_density(
                values[:2], weights, _CONTOUR_GRID
            ).ravel()
        # A normal copula's first parameter alone is that of its first two variables.
        pair = copula_named(model.specification.copula, 2)
        of_pair = model.split(parameters)[1][model.errors.of_copula][:1]
        densities["fitted"] = np.exp(
            pair.density(points, of_pair)[0] + log_normal_density(points).sum(axis=0)
        )
    rows = [
        (source, *row)
        for source, density in densities.items()
        for row in zip(*points, density, strict=True)
    ]
    return typed_table(rows, of=str, first=float, second=float, density=float)
