"""Classical tests of a system's residuals: constant variance, correlation and normality.

With weights or clusters, each statistic is divided by its scores' design effect.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from oikometrics.numerics.arrays import Columns, Matrix, Vector
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest, chi_square_test, not_applicable
from oikometrics.numerics.linear import orthonormaliser
from oikometrics.numerics.resampling.sampling import Sampling


def heteroscedasticity_tests(
    residuals: Columns, variables: Columns, sampling: Sampling
) -> list[HypothesisTest]:
    """Return Breusch and Pagan's test and Koenker's. `variables` starts with the constant.

    The joint tests stack the equations, so their null is one variance for all of them.
    """
    basis = variables.values @ orthonormaliser(variables, sampling.weights)

    def both(subject: str, squares: Matrix) -> list[HypothesisTest]:
        variance = sampling.mean(squares).mean()
        centred = squares - variance
        df = squares.shape[1] * len(variables) - 1
        if not df:
            return []
        effect = np.mean([sampling.design_effect(basis * column[:, None]) for column in centred.T])
        explained = np.sum((basis.T @ (sampling.weights[:, None] * centred)) ** 2) / effect
        return [
            chi_square_test("breusch_pagan", subject, explained / (2 * variance**2), df),
            chi_square_test("koenker", subject, explained / sampling.mean(centred**2).mean(), df),
        ]

    squares = residuals.values**2
    by_equation = [both(name, squares[:, [at]]) for at, name in enumerate(residuals.names)]
    return both(JOINT, squares) + [test for pair in by_equation for test in pair]


def covariance_tests(residuals: Columns, sampling: Sampling) -> list[HypothesisTest]:
    """Return likelihood ratio tests of equal variances, and of no correlation, across equations."""
    count = len(residuals)
    errors = residuals.values
    if count == 1:
        names = ("equal_variances", "diagonal_covariance")
        return [not_applicable(name, JOINT, "there is one outcome") for name in names]
    covariance = errors.T @ (sampling.weights[:, None] * errors) / sampling.rows
    variances = np.diag(covariance)
    first, second = np.triu_indices(count, 1)
    equal = sampling.rows * (count * np.log(variances.mean()) - np.log(variances).sum())
    equal /= sampling.design_effect(errors**2 - variances)
    diagonal = sampling.rows * (np.log(variances).sum() - np.linalg.slogdet(covariance)[1])
    diagonal /= sampling.design_effect(
        errors[:, first] * errors[:, second] - covariance[first, second]
    )
    return [
        chi_square_test("equal_variances", JOINT, equal, count - 1),
        chi_square_test("diagonal_covariance", JOINT, diagonal, len(first)),
    ]


def normality_tests(residuals: Columns, sampling: Sampling) -> list[HypothesisTest]:
    """Return the tests of skewness and kurtosis, their sum (Jarque-Bera), and Shapiro-Francia."""
    tests = []
    standard = (residuals.values - sampling.mean(residuals.values)) / sampling.sd(residuals.values)
    for name, errors in zip(residuals.names, standard.T, strict=True):
        skewness = _zero_mean_statistic(errors**3 - 3 * errors, 6, sampling)
        kurtosis = _zero_mean_statistic(errors**4 - 6 * errors**2 + 3, 24, sampling)
        tests += [
            chi_square_test("skewness", name, skewness, 1),
            chi_square_test("kurtosis", name, kurtosis, 1),
            chi_square_test("jarque_bera", name, skewness + kurtosis, 2),
            _shapiro_francia(name, errors, sampling),
        ]
    return tests


def _zero_mean_statistic(scores: Vector, variance: float, sampling: Sampling) -> float:
    mean = sampling.mean(scores)
    effect = sampling.design_effect((scores - mean)[:, None])
    return float(sampling.rows * mean**2 / variance / effect)


def _shapiro_francia(subject: str, errors: Vector, sampling: Sampling) -> HypothesisTest:
    """Return W' with the p-value of Royston (1993)."""
    test = "shapiro_francia"
    rows = len(errors)
    if sampling.weighted or sampling.clustered or sampling.design:
        return not_applicable(test, subject, "it has no form for weights or clusters")
    scores = ndtri((np.arange(1, rows + 1) - 3 / 8) / (rows + 1 / 4))
    statistic = float(np.corrcoef(np.sort(errors), scores)[0, 1] ** 2)
    if not 5 <= rows <= 5000:
        return HypothesisTest(test, subject, statistic, note="its p-value needs 5 to 5,000 rows")
    log_rows = np.log(rows)
    centre = -1.2725 + 1.0521 * (np.log(log_rows) - log_rows)
    scale = 1.0308 - 0.26758 * (np.log(log_rows) + 2 / log_rows)
    p_value = float(ndtr((centre - np.log1p(-statistic)) / scale))
    return HypothesisTest(test, subject, statistic, p_value=p_value)
