"""Rubin's rules. The first axis of every array runs over the implicates."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from oikometrics.numerics.arrays import Array, Mask, Matrix, Vector

# Stands in for infinite degrees of freedom, where the implicates agree exactly.
_MANY = 1e12


@dataclass(frozen=True)
class Pooled:
    """`share` is the part of the variance that imputation adds."""

    estimates: Vector
    std_errors: Vector
    share: Vector
    degrees: Vector


@dataclass(frozen=True)
class PooledTest:
    """An F statistic."""

    statistic: float
    df: float
    residual_df: float

    @property
    def p_value(self) -> float:
        return float(fdtrc(self.df, self.residual_df, self.statistic))


def pool(estimates: Matrix, std_errors: Matrix, degrees: float = np.inf) -> Pooled:
    """The design's `degrees` cap those of the pooled estimate (Barnard and Rubin 1999)."""
    count = len(estimates)
    degrees = min(degrees, _MANY)
    between = (1 + 1 / count) * (estimates - estimates[0]).var(axis=0, ddof=1)
    total = np.mean(std_errors**2, axis=0) + between
    share = np.divide(between, total, out=0 * total, where=total > 0)
    observed = (degrees + 1) / (degrees + 3) * degrees * np.maximum(1 - share, 1e-12)
    return Pooled(
        estimates.mean(axis=0), np.sqrt(total), share, 1 / (share**2 / (count - 1) + 1 / observed)
    )


def pooled_wald(estimates: Matrix, covariances: Array, degrees: float = np.inf) -> PooledTest:
    """Test that the estimates are zero by D1 (Li, Raghunathan and Rubin 1991).

    Where the implicates agree, this is the design's adjusted Wald test.
    """
    count, df = estimates.shape
    mean = estimates.mean(axis=0)
    within = covariances.mean(axis=0)
    between = np.atleast_2d(np.cov(estimates.T))
    rise = max((1 + 1 / count) * np.trace(np.linalg.solve(within, between)) / df, 1 / _MANY)
    t = df * (count - 1)
    if t > 4:
        imputation_df = 4 + (t - 4) * (1 + (1 - 2 / t) / rise) ** 2
    else:
        imputation_df = t * (1 + 1 / df) * (1 + 1 / rise) ** 2 / 2
    statistic = mean @ np.linalg.solve(within, mean) / (df * (1 + rise))
    residual_df = 1 / (1 / imputation_df + 1 / (degrees - df + 1))
    return PooledTest(statistic * (1 - (df - 1) / degrees), df, min(residual_df, _MANY))


def beyond_the_draws(calibrated: Vector, uncalibrated: Vector, capped: Mask) -> Vector:
    """Return calibrated chi-squares, with those that passed every draw spread out again.

    Capped alike, they would seem to agree, and D2 would find no noise from the imputation. The
    others say what calibration takes off; if there are none, it is taken to be half at most.
    """
    known = ~capped & (uncalibrated > 0)
    if not capped.any() or not np.all(uncalibrated[capped] > 0):
        return calibrated
    ratios = calibrated / np.where(uncalibrated > 0, uncalibrated, np.nan)
    ratio = np.median(ratios[known]) if known.any() else max(0.5, ratios[capped].max())
    return np.where(capped, np.maximum(calibrated, ratio * uncalibrated), calibrated)


def pooled_chi_squares(statistics: Vector, df: float) -> PooledTest:
    """Pool by D2, which needs only the statistics (Li, Meng, Raghunathan and Rubin 1991)."""
    count = len(statistics)
    rise = max((1 + 1 / count) * np.sqrt(statistics).var(ddof=1), 1 / _MANY)
    statistic = max(0.0, statistics.mean() / df - rise * (count + 1) / (count - 1)) / (1 + rise)
    residual_df = df ** (-3 / count) * (count - 1) * (1 + 1 / rise) ** 2
    return PooledTest(statistic, df, min(residual_df, _MANY))
