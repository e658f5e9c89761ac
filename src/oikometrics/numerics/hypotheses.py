"""One small type for every hypothesis test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from oikometrics.errors import EstimationError
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.linear import whitener

JOINT = "joint"


@dataclass(frozen=True)
class HypothesisTest:
    test: str
    subject: str
    statistic: float = np.nan
    df: float = np.nan
    p_value: float = np.nan
    note: str = ""


def not_applicable(test: str, subject: str, because: str) -> HypothesisTest:
    return HypothesisTest(test, subject, note=because)


def chi_square_p_value(statistic: float, df: float) -> float:
    return float(chdtrc(df, max(statistic, 0.0))) if df > 0 else np.nan


def chi_square_test(test: str, subject: str, statistic: float, df: int) -> HypothesisTest:
    return HypothesisTest(test, subject, float(statistic), df, chi_square_p_value(statistic, df))


def f_test(test: str, subject: str, statistic: float, df: int, residual_df: int) -> HypothesisTest:
    p_value = float(fdtrc(df, residual_df, statistic))
    return HypothesisTest(test, subject, float(statistic), df, p_value)


def wald_statistic(estimates: Vector, covariance: Matrix) -> float:
    white = whitener(covariance, "the tested coefficients", "There are too few rows or clusters.")
    return float(np.sum((white @ estimates) ** 2))


def wald_test(test: str, subject: str, estimates: Vector, covariance: Matrix) -> HypothesisTest:
    try:
        return chi_square_test(test, subject, wald_statistic(estimates, covariance), len(estimates))
    except EstimationError as error:
        return not_applicable(test, subject, str(error))
