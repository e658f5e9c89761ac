"""Step 4 and the structural parameters, with standard errors that carry every step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.participation.estimation import steps
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.strength import instrument_strength
from oikometrics.models.participation.estimation.women import Women, check_time
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.delta_method import jacobian, std_errors
from oikometrics.results.tidy import coefficient_table, with_covariance


@dataclass(frozen=True)
class Preferences:
    """`sigma_star`, `alpha` and `wage_variance` have an entry for each group."""

    tastes: Vector
    beta: Vector
    sigma_star: Vector
    alpha: Vector
    wage_variance: Vector

    def beta_of(self, women: Women) -> Vector:
        return self.beta[0] + women.sample["beta_terms"].values @ self.beta[1:]


@dataclass(frozen=True)
class Structural:
    coefficients: pd.DataFrame
    likelihoods: pd.DataFrame
    plausibility: pd.DataFrame
    instrument_strength: pd.DataFrame


def _from_step_3(
    women: Women, estimates: Estimates, alpha: Vector, wage_variance: Vector
) -> Preferences:
    tastes, beta, (sigma_star, *psi) = np.split(
        estimates.structural, [1 + len(women.sample["taste_terms"]), len(women.structural_terms)]
    )
    beta = beta / sigma_star + np.eye(len(beta))[0]
    return Preferences(
        -tastes / sigma_star, beta, sigma_star * np.exp([0, *psi]), alpha, wage_variance
    )


def _closing_terms(
    women: Women, estimates: Estimates, time: float
) -> tuple[Vector, Vector, Vector]:
    """Return l(h) - m, sigma_star log(1 - h/T), and the wage error's unconditional square."""
    known = _from_step_3(women, estimates, np.empty(0), np.empty(0))
    at_zero = steps.structural_model(women, estimates.wage).index(estimates.structural)
    sigma_star = women.by_group @ known.sigma_star
    terms = len(women.wage_terms)
    change = (
        np.log1p(-women.column("marginal_tax.observed"))
        - women.log_net_share
        + women.bands.values @ estimates.wage[terms : terms + len(women.bands)]
        - (1 - known.beta_of(women))
        * np.log(
            women.column("consumption.observed", 1.0) / women.column("consumption.at_zero_hours")
        )
    )
    squares = (
        women.log_wage - steps.wage_regressors(women, estimates.reduced).values @ estimates.wage
    ) ** 2
    if (
        women.link.name == "probit"
    ):  # Selection narrows a normal error, but not an extreme-value one.
        index = steps.reduced_model(women).index(estimates.reduced)
        slope = women.by_group @ estimates.wage[-women.by_group.shape[1] :]
        squares += slope**2 * women.link.curvature(index, women.link.hazard(index))
    surplus = at_zero + sigma_star * change - women.link.truncated_mean(at_zero)
    return surplus, sigma_star * np.log1p(-women.column("hours") / time), squares


def preferences(women: Women, estimates: Estimates, time: float) -> Preferences:
    weights = (women.sampling.weights * women.works)[:, None] * women.by_group
    surplus, leisure, squares = (
        terms @ weights for terms in _closing_terms(women, estimates, time)
    )
    return _from_step_3(women, estimates, 1 + surplus / leisure, squares / weights.sum(axis=0))


def reported(women: Women, estimates: Estimates, utility: Preferences) -> Vector:
    """Return every estimate, in the order of `equations`."""
    first = utility.wage_variance
    sigma_star = utility.sigma_star
    if women.link.name == "logit":
        second = first
        correlation = 1 - np.pi**2 / (6 * first * sigma_star**2)
    else:
        covariance = first - estimates.wage[-len(first) :] / sigma_star
        second = 1 / sigma_star**2 - first + 2 * covariance
        correlation = covariance / np.sqrt(first * second)
    structural = [utility.alpha, utility.beta, sigma_star, utility.tastes]
    return np.concatenate(
        [
            *structural,
            first,
            second,
            correlation,
            estimates.reduced,
            estimates.wage,
            estimates.structural,
        ]
    )


def equations(women: Women, estimates: Estimates) -> dict[str, list[str]]:
    def by_group(*names: str) -> list[str]:
        return [name + suffix for name in names for suffix in women.group_suffixes]

    psi = [] if women.dummy is None else ["psi"]
    betas = ["beta", *(f"beta:{name}" for name in women.sample["beta_terms"].names)]
    return {
        "structural": [
            *by_group("alpha"),
            *betas,
            *by_group("sigma_star"),
            "constant",
            *women.sample["taste_terms"].names,
        ],
        "covariance": by_group("wage_variance", "taste_variance", "correlation"),
        "reduced_form": [*women.reduced_terms.names, *psi],
        "wage": list(steps.wage_regressors(women, estimates.reduced).names),
        "participation": [*women.structural_terms.names, steps.NET_WAGE, *psi],
    }


def structural_tables(women: Women, estimates: Estimates, time: float) -> Structural:
    """Stack every step's estimating equations, and take the sandwich of them all."""
    check_time(women, time)
    utility = preferences(women, estimates, time)
    weights = women.sampling.weights[:, None]
    parts = [
        estimates.reduced,
        estimates.wage,
        estimates.structural,
        utility.alpha,
        utility.wage_variance,
    ]
    stacked = np.concatenate(parts)
    cuts = np.cumsum([len(part) for part in parts[:-1]])

    def unpack(values: Vector) -> tuple[Estimates, Preferences]:
        reduced, wage, structural, alpha, variance = np.split(values, cuts)
        trial = Estimates(reduced, wage, estimates.variances, structural)
        return trial, _from_step_3(women, trial, alpha, variance)

    def moments(values: Vector) -> Matrix:
        trial, known = unpack(values)
        x = steps.wage_regressors(women, trial.reduced).values
        errors = (
            women.works * (women.log_wage - x @ trial.wage) / (women.by_group @ trial.variances)
        )
        surplus, leisure, squares = (terms[:, None] for terms in _closing_terms(women, trial, time))
        workers = women.works[:, None] * women.by_group
        return weights * np.hstack(
            [
                steps.reduced_model(women).scores(trial.reduced),
                errors[:, None] * x,
                steps.structural_model(women, trial.wage).scores(trial.structural),
                workers * (surplus - (known.alpha - 1) * leisure),
                workers * (squares - known.wage_variance),
            ]
        )

    spread = women.sampling.score_covariance(moments(stacked))
    units = np.sqrt(women.sampling.rows / np.diag(spread))
    units[cuts[2] :] = np.abs(stacked[cuts[2] :])
    slopes = jacobian(lambda values: moments(values).sum(axis=0), stacked, units)
    to_reported = jacobian(lambda values: reported(women, *unpack(values)), stacked, units)
    last_step = slopes.copy()
    last_step[cuts[0] :, : cuts[0]] = last_step[cuts[1] :, : cuts[1]] = 0.0

    def sandwich(bread: Matrix) -> Matrix:
        through = to_reported @ np.linalg.inv(bread)
        return through @ spread @ through.T

    covariance, values = sandwich(slopes), reported(women, estimates, utility)
    table = coefficient_table(
        women.link.name, equations(women, estimates), values, std_errors(covariance)
    )
    models = steps.participation_models(women, estimates)
    logliks = [
        (women.link.name, step, weights[:, 0] @ model.logliks(parameters))
        for step, (model, parameters) in models.items()
    ]
    return Structural(
        with_covariance(table, covariance).assign(
            std_error_last_step=std_errors(sandwich(last_step))
        ),
        pd.DataFrame(logliks, columns=["fit", "step", "loglik"]),
        _plausibility(women, utility, time),
        instrument_strength(women, estimates),
    )


def _plausibility(women: Women, utility: Preferences, time: float) -> pd.DataFrame:
    """Return the figures that give away a beta that theory rules out, or a wrong unit."""
    beta = utility.beta_of(women)
    hours, wages, consumption = women.budget()
    gain = consumption - women.column("consumption.at_zero_hours")[women.works]
    figures = {
        "highest_beta": beta.max(),
        "share_beta_above_1": women.sampling.mean((beta > 1).astype(np.float64)),
        "gain_over_net_earnings": np.median(gain / (wages * hours)),
        "most_hours_over_time": hours.max() / time,
    }
    return pd.DataFrame([{"fit": women.link.name, **figures}])
