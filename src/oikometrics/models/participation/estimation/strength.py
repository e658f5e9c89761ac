"""Whether the predicted net wage varies enough, at given tastes and income, to show its effect."""

import numpy as np
import pandas as pd

from oikometrics.models.participation.estimation import steps
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import Women
from oikometrics.numerics.arrays import Matrix
from oikometrics.numerics.linear import orthonormaliser, partial_out
from oikometrics.results.tidy import typed_table


def instrument_strength(women: Women, estimates: Estimates) -> pd.DataFrame:
    """Return the variance that step 3 can use, over what step 2's sampling error alone would give.

    With one excluded wage term and no tax, that is the square of its t in step 2. It is also large
    where tax rates move the net wage, though the wage terms hardly do.
    """
    weights, count = women.sampling.weights, len(women.wage_terms)
    net_wage = women.log_net_share + steps.predicted_log_wage(women, estimates.wage)
    signal = partial_out(net_wage[:, None], women.structural_terms, weights)[:, 0]
    terms = partial_out(women.wage_terms.values, women.structural_terms, weights)
    spread = terms.T @ (weights[:, None] * terms)
    ratios = [
        weights @ signal**2 / np.trace(spread @ covariance[:count, :count])
        for covariance in _wage_covariances(women, estimates)
    ]
    row = (women.link.name, steps.NET_WAGE, *ratios)
    return typed_table([row], fit=str, subject=str, classical_f=float, robust_f=float)


def _wage_covariances(women: Women, estimates: Estimates) -> tuple[Matrix, Matrix]:
    """Return the classical and the robust covariance of step 2, with step 1 taken as known."""
    regressors = steps.wage_regressors(women, estimates.reduced)
    weights = women.sampling.weights * women.works / (women.by_group @ estimates.variances)
    errors = women.log_wage - regressors.values @ estimates.wage
    root = orthonormaliser(regressors, weights)
    bread = root @ root.T
    spread = women.sampling.score_covariance((weights * errors)[:, None] * regressors.values)
    variance = weights @ errors**2 / max(women.works.sum() - len(regressors), 1)
    return variance * bread, bread @ spread @ bread
