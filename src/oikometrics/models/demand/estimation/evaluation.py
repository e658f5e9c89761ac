"""What one fitted specification says: coefficients, elasticities, regularity and fit."""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.fitting import Estimate
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.models.demand.estimation.systems.local_curvature import LocalCurvature
from oikometrics.models.demand.estimation.systems.minflex import Minflex
from oikometrics.models.demand.estimation.systems.system import FittedDemand, Responses
from oikometrics.numerics.arrays import Mask, Matrix, Vector, row_blocks
from oikometrics.numerics.delta_method import delta_method, jacobian, std_errors
from oikometrics.numerics.levels import Level
from oikometrics.numerics.likelihood.dependence import empirical_cdf, points_among
from oikometrics.results.tidy import typed_table, with_covariance

# Rounding leaves a Slutsky matrix that is only just concave this far from it.
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Fitted(Estimate):
    specifications: pd.DataFrame
    coefficient_rows: pd.DataFrame
    elasticities: pd.DataFrame


def evaluate(model: Likelihood, fit: Estimate) -> Fitted:
    """A fit that did not converge has a row among the specifications, and no estimates."""
    held = (fit.parameters <= model.bounds[0]) | (fit.parameters >= model.bounds[1])
    singular = isinstance(model.coordinates, LocalCurvature) and model.coordinates.is_singular(
        fit.coefficients
    )
    row = specification_row(model, fit, model.degrees_of_freedom)
    row["copula_distance"] = copula_distance(model, fit.parameters)
    boundaries = _boundaries(model, fit.parameters, held)
    if singular:
        boundaries.insert(0, "K is singular")
    row["boundary"] = "; ".join(boundaries)
    table = elasticity_table(model, fit, model.budgets.means)
    shown = slice(None if fit.converged else 0)
    table["std_error_void"] = held[: model.width].any() | (singular & (table["kind"] != "income"))
    return Fitted(
        **vars(fit),
        specifications=pd.DataFrame([row]),
        coefficient_rows=_coefficients(model, fit, held, singular)[shown],
        elasticities=table[shown],
    )


def specification_row(model: FittedDemand, fit: Estimate, parameters: int) -> dict[str, Any]:
    counts, worst = violations(model, fit.parameters)
    return {
        **fit.labels,
        "converged": fit.converged,
        "loglik": fit.loglik,
        "bic": parameters * np.log(model.budgets.sampling.rows) - 2 * fit.loglik,
        "parameters": parameters,
        "copula_distance": np.nan,
        **{f"{condition}_violations": count for condition, count in counts.items()},
        "regular": not any(counts.values()),
        "boundary": "",
        "starts": fit.starts,
        "starts_agreeing": fit.agreeing,
        "fit": fit.specification.name,
        "largest_eigenvalue": worst,
        "next_loglik": fit.runner_up if fit.runner_up > -np.inf else np.nan,
    }


def elasticities_of(at: Responses) -> Vector:
    """Return, point by point, the income, Marshallian and Hicksian elasticities, good by price."""
    shares = at.shares
    identity = np.eye(len(at.shares))[..., None]
    by_price = at.by_prices / shares[:, None] - identity, at.slutsky / shares[:, None]
    flat = [kind.reshape(-1, shares.shape[1]) for kind in by_price]
    return np.vstack([1 + at.by_spending / shares, *flat]).T.ravel()


def elasticity_table(model: FittedDemand, fit: Estimate, points: Points) -> pd.DataFrame:
    estimates, covariance = delta_method(
        lambda at: elasticities_of(model.responses(at, points)), fit.parameters, fit.covariance
    )
    goods = model.budgets.goods
    name = [fit.specification.name]
    labels = [
        *product(name, ["income"], goods, [""]),
        *product(name, ["marshallian", "hicksian"], goods, goods),
    ]
    table = typed_table(labels * len(points), fit=str, kind=str, good=str, price=str)
    return table.assign(estimate=estimates, std_error=std_errors(covariance), std_error_void=False)


def own_elasticity_slopes(model: FittedDemand, fit: Estimate, point: Points) -> Matrix:
    """Return the derivatives of the spending and the own-price elasticities."""
    goods = len(model.budgets.goods)
    positions = np.append(np.arange(goods), goods + (goods + 1) * np.arange(goods))
    return jacobian(
        lambda at: elasticities_of(model.responses(at, point))[positions],
        fit.parameters,
        std_errors(fit.covariance),
    )


def fails_curvature(model: FittedDemand, parameters: Vector) -> Mask:
    points = model.budgets.points
    largest = [
        _largest_eigenvalues(model.responses(parameters, points[rows]))
        for rows in row_blocks(len(points), 4 * len(model.budgets.goods) ** 2)
    ]
    return np.concatenate(largest) > _ROUNDING


def _largest_eigenvalues(at: Responses) -> Vector:
    # The last row and column follow from the others, and only add an eigenvalue of zero.
    slutsky = np.nan_to_num(at.slutsky[:-1, :-1].T, nan=1.0, posinf=1.0, neginf=1.0)
    return np.asarray(np.linalg.eigvalsh((slutsky + slutsky.mT) / 2)[:, -1])


def violations(model: FittedDemand, parameters: Vector) -> tuple[dict[str, int], float]:
    """Count the rows at which each condition fails. Return the largest Slutsky eigenvalue too."""
    budgets = model.budgets
    counts = np.zeros(3, int)
    worst = -np.inf
    for rows in row_blocks(budgets.sampling.rows, 4 * len(budgets.goods) ** 2):
        points = budgets.points[rows]
        with np.errstate(all="ignore"):  # A fit that did not converge may be anywhere.
            at = model.responses(parameters, points)
            largest = _largest_eigenvalues(at)
        falling = at.shares
        if isinstance(model, Likelihood):
            falling = model.system.monotone(model.split(parameters)[0], points)
        faults = (at.shares < 0).any(axis=0), (falling <= 0).any(axis=0), largest > _ROUNDING
        counts = counts + np.sum(faults, axis=1)
        worst = max(worst, float(largest.max()))
    conditions = ("positivity", "monotonicity", "curvature")
    return dict(zip(conditions, counts.tolist(), strict=True)), worst


def copula_distance(model: Likelihood, parameters: Vector) -> float:
    """Return the mean squared gap between the residuals' empirical and fitted joint distribution.

    With more than two errors it is the mean over their pairs.
    """
    coefficients, of_errors = model.split(parameters)
    weights = model.budgets.sampling.weights
    residuals = model.residuals(coefficients)
    points = points_among(len(weights))
    errors = model.errors
    scores = errors.normal_scores(residuals[:, points], of_errors)
    gaps = [
        empirical_cdf(residuals[list(pair)], weights, points)
        - errors.copula.pair_cdf(scores, of_errors[errors.of_copula], pair)
        for pair in combinations(range(errors.size), 2)
    ]
    return float(np.average(np.square(gaps), 1, weights[points]).mean()) if gaps else np.nan


def _boundaries(model: Likelihood, parameters: Vector, held: Mask) -> list[str]:
    boundaries = []
    for at, (good, term) in enumerate(_parameter_labels(model)):
        if not held[at]:
            continue
        if at < model.width:
            boundaries.append(f"{term} of {good} is 0")
        elif term == "shape":
            boundaries.append(f"the error of {good} is half-normal")
        else:
            boundaries.append(
                "independence" if abs(parameters[at]) <= 1 else "the strongest dependence allowed"
            )
    return boundaries


def _parameter_labels(model: Likelihood) -> list[tuple[str, str]]:
    """Of the systems' own parameters, only Minflex Laurent's have bounds and so need names."""
    goods = model.budgets.goods
    errors = model.errors
    labels = (
        list(model.system.labels) if isinstance(model.system, Minflex) else [("", "")] * model.width
    )
    labels += [(good, "sd") for good in goods[:-1]] + [(goods[at], "shape") for at in errors.skewed]
    if model.specification.copula != "normal":
        return [*labels, (goods[1], f"theta[{goods[0]}]")]
    return labels + [
        (goods[i], f"correlation[{goods[j]}]") for i in range(errors.size) for j in range(i)
    ]


def _coefficients(model: Likelihood, fit: Estimate, held: Mask, singular: bool) -> pd.DataFrame:
    errors = model.errors
    labels = _parameter_labels(model)

    def reported(parameters: Vector) -> Vector:
        coefficients, of_errors = model.split(parameters)
        log_sds, skews, of_copula = np.split(of_errors, [errors.size, errors.of_copula.start])
        of_system = list(model.system.reported(coefficients).values())
        return np.concatenate(
            [of_system, np.exp(log_sds), np.sinh(skews), errors.copula.natural(of_copula)]
        )

    estimates, covariance = delta_method(reported, fit.parameters, fit.covariance)
    on_bound = {label for label, is_held in zip(labels, held, strict=True) if is_held}
    rows = [
        (
            model.specification.name,
            *label,
            estimate,
            np.nan if label in on_bound else error,
            label in on_bound or (singular and label[1].startswith("gamma[")),
        )
        for label, estimate, error in zip(
            [*model.system.reported(fit.coefficients), *labels[model.width :]],
            estimates,
            std_errors(covariance),
            strict=True,
        )
    ]
    table = typed_table(
        rows, fit=str, equation=str, term=str, estimate=float, std_error=float, std_error_void=bool
    )
    return with_covariance(table, covariance)


def critical_ratio(budgets: Budgets, level: Level) -> float:
    """Return an interval's half width in standard errors.

    In a small sample the sandwich is too small, by about the rows' mean leverage (as in HC3), and
    is itself uncertain. A correction of under 1% is left out.
    """
    sampling = budgets.sampling
    tail = (1 + level.nominal) / 2
    usual = level.critical
    rows, units = sampling.rows, sampling.cluster_count
    terms = 2 + len(budgets.goods) / 2 + len(budgets.term_names)
    df = rows - terms
    scale = rows / (rows - terms)
    if sampling.clustered:
        df = units - 1
        scale = scale * units / (units - 1)
    corrected = scale * float(stdtrit(df, tail))
    return usual if sampling.design or corrected < 1.01 * usual else corrected
