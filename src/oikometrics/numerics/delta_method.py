"""Standard errors of functions of estimates, and intervals for ratios."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from oikometrics.numerics.arrays import Matrix, Vector


def jacobian(function: Callable[[Vector], Vector], at: Vector, scales: Vector) -> Matrix:
    """Differentiate by central differences, with a step of 1e-5 times each scale."""
    steps = np.diag(1e-5 * np.where(scales > 0, scales, 1.0))
    return np.column_stack(
        [(function(at + step) - function(at - step)) / (2 * step.sum()) for step in steps]
    )


def delta_method(
    function: Callable[[Vector], Vector], estimates: Vector, covariance: Matrix
) -> tuple[Vector, Matrix]:
    slopes = jacobian(function, estimates, std_errors(covariance))
    return function(estimates), slopes @ covariance @ slopes.T


def std_errors(covariance: Matrix) -> Vector:
    """A coefficient that a restriction fixes has a variance of zero, give or take rounding."""
    return np.sqrt(np.maximum(np.diag(covariance), 0.0))


def fieller_interval(pair: Vector, covariance: Matrix, level: float) -> tuple[float, float]:
    """Return the ratios r at which numerator - r denominator may be zero.

    If the denominator itself may be zero, that set is unbounded, and so is the interval.
    """
    form = np.outer(pair, pair) - ndtri((1 + level) / 2) ** 2 * covariance
    if form[1, 1] <= 0:
        return -np.inf, np.inf
    half_width = np.sqrt(max(0.0, form[0, 1] ** 2 - form[0, 0] * form[1, 1]))
    return (form[0, 1] - half_width) / form[1, 1], (form[0, 1] + half_width) / form[1, 1]
