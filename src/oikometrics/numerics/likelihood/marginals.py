"""Normal and skew-normal errors with mean zero, and their derivatives."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.laguerre import laggauss
from scipy.special import log_ndtr, ndtr, ndtri_exp, owens_t

from oikometrics.numerics.arrays import Matrix, Vector

_LOG_ROOT = 0.5 * np.log(2 * np.pi)
_NODES, _WEIGHTS = laggauss(16)
# Below this, Phi - 2 T has lost too many digits.
_TAIL = 1e-6


def log_normal_density(values: Vector) -> Vector:
    return -0.5 * values**2 - _LOG_ROOT


@dataclass(frozen=True)
class Marginal:
    """Each error's log density, and its normal score Phi^-1(F(error)).

    The derivatives have a row each for the error, log sd, and asinh(shape) if it is skewed.
    """

    log_density: Vector
    scores: Vector
    density_derivatives: Matrix
    score_derivatives: Matrix


def normal(errors: Vector, log_sd: float) -> Marginal:
    sd = np.exp(log_sd)
    t = errors / sd
    return Marginal(
        log_normal_density(t) - log_sd,
        t,
        np.array([-t / sd, t**2 - 1]),
        np.array([np.full(len(t), 1 / sd), -t]),
    )


def skew_normal(errors: Vector, log_sd: float, skew: float) -> Marginal:
    """Azzalini's density 2 phi(t) Phi(shape t), moved and scaled to this mean and sd."""
    shape = np.sinh(skew)
    sd = np.exp(log_sd)
    mean = np.sqrt(2 / np.pi) * np.tanh(skew)
    spread = np.sqrt(1 - mean**2)
    mean_slope = np.sqrt(2 / np.pi) / np.cosh(skew) ** 2
    spread_slope = -mean * mean_slope / spread
    standard = errors / sd
    t = mean + spread * standard
    moves = np.array([np.full(len(t), spread / sd), mean - t, mean_slope + spread_slope * standard])

    log_tilt = log_ndtr(shape * t)
    log_density = np.log(2) + log_normal_density(t) + log_tilt
    hazard = np.exp(log_normal_density(shape * t) - log_tilt)
    of_density = (shape * hazard - t) * moves
    of_density[1] -= 1
    of_density[2] += hazard * t * np.cosh(skew) + spread_slope / spread

    side = np.where(t < mean, 1.0, -1.0)
    scores = side * ndtri_exp(_log_lower_tail(side * t, side * shape))
    log_phi = log_normal_density(scores)
    of_scores = np.exp(log_density - log_phi) * moves
    of_scores[2] -= np.exp(-0.5 * (t * np.cosh(skew)) ** 2 - log_phi) / (np.pi * np.cosh(skew))
    return Marginal(log_density + np.log(spread) - log_sd, scores, of_density, of_scores)


def _log_lower_tail(t: Vector, shape: Vector) -> Vector:
    tail = ndtr(t) - 2 * owens_t(t, shape)
    far = tail < _TAIL
    logs = np.log(np.where(far, 1.0, tail))
    if far.any():
        # There the density falls about exponentially, which is what Laguerre's rule integrates.
        t, shape = t[far, None], shape[far, None]
        log_tilt = log_ndtr(shape * t)
        rate = shape * np.exp(log_normal_density(shape * t) - log_tilt) - t
        below = t - _NODES / rate
        falls = 0.5 * (t**2 - below**2) + log_ndtr(shape * below) - log_tilt
        start = np.log(2 / rate) + log_normal_density(t) + log_tilt
        logs[far] = start[:, 0] + np.log(np.exp(falls + _NODES) @ _WEIGHTS)
    return logs


def skew_for(skewness: float) -> float:
    """Return asinh(shape) for a skewness, or for 0.95 if it is beyond a skew-normal's reach."""
    ratio = np.cbrt(2 * np.clip(skewness, -0.95, 0.95) / (4 - np.pi))
    return float(np.arctanh(np.sqrt(np.pi / 2) * ratio / np.hypot(1, ratio)))
