"""Steps 1 to 3: reduced-form participation, the wage equation, and structural participation."""

from dataclasses import dataclass

import numpy as np

from oikometrics.models.participation.estimation.women import Women
from oikometrics.numerics.arrays import Columns, Vector, side_by_side
from oikometrics.numerics.likelihood.binary import Binary, Link
from oikometrics.numerics.linear import least_squares_coefficients

NET_WAGE = "predicted log net wage"


@dataclass(frozen=True)
class Estimates:
    """The steps done so far. `variances` weights the groups in the wage equation."""

    reduced: Vector
    wage: Vector
    variances: Vector
    structural: Vector


def reduced_model(women: Women) -> Binary:
    return Binary(women.participates, women.reduced_terms, women.link, women.dummy)


def selection_term(link: Link, index: Vector) -> Vector:
    return -link.log_cdf(index) if link.name == "logit" else link.hazard(index)


def wage_regressors(women: Women, reduced: Vector) -> Columns:
    """Each group has its own selection term, as its errors have their own covariance."""
    names = [f"selection{suffix}" for suffix in women.group_suffixes]
    selection = Columns(
        selection_term(women.link, reduced_model(women).index(reduced))[:, None] * women.by_group,
        names,
    )
    return side_by_side(women.wage_terms, women.bands, selection)


def predicted_log_wage(women: Women, wage: Vector) -> Vector:
    return women.wage_terms.values @ wage[: len(women.wage_terms)]


def structural_model(women: Women, wage: Vector) -> Binary:
    net_wage = Columns((women.log_net_share + predicted_log_wage(women, wage))[:, None], [NET_WAGE])
    return Binary(
        women.participates, side_by_side(women.structural_terms, net_wage), women.link, women.dummy
    )


def participation_models(women: Women, estimates: Estimates) -> dict[int, tuple[Binary, Vector]]:
    """Return steps 1 and 3, each with its parameters."""
    structural = structural_model(women, estimates.wage)
    return {1: (reduced_model(women), estimates.reduced), 3: (structural, estimates.structural)}


def reduced_form(women: Women, start: Estimates | None = None) -> Estimates:
    fit = reduced_model(women).fit(women.sampling.weights, start.reduced if start else None)
    return Estimates(fit.parameters, np.empty(0), np.empty(0), np.empty(0))


def wage_equation(women: Women, done: Estimates) -> Estimates:
    regressors = wage_regressors(women, done.reduced)
    weights = women.sampling.weights * women.works
    wage = least_squares_coefficients(women.log_wage, regressors, weights)
    variances = np.ones(1)
    if women.dummy is not None:
        squares = weights * (women.log_wage - regressors.values @ wage) ** 2
        variances = squares @ women.by_group / (weights @ women.by_group)
        wage = least_squares_coefficients(
            women.log_wage, regressors, weights / (women.by_group @ variances)
        )
    return Estimates(done.reduced, wage, variances, np.empty(0))


def structural_form(women: Women, done: Estimates, start: Estimates | None = None) -> Estimates:
    fit = structural_model(women, done.wage).fit(
        women.sampling.weights, start.structural if start else None
    )
    return Estimates(done.reduced, done.wage, done.variances, fit.parameters)


def three_steps(women: Women, start: Estimates | None = None) -> Estimates:
    return structural_form(women, wage_equation(women, reduced_form(women, start)), start)
