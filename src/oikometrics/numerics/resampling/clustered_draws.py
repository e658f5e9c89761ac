"""Draws from a fitted model that keep the dependence within clusters, by a Gaussian copula."""

import numpy as np
from scipy.special import ndtr

from oikometrics.numerics.arrays import Integers, Matrix, Vector
from oikometrics.numerics.optimise import bisect
from oikometrics.numerics.resampling.sampling import Sampling

_TERMS, _HIGHEST = 40, 0.99


def correlated_normals(
    stream: np.random.Generator, sampling: Sampling, correlation: float
) -> Vector:
    individual = stream.standard_normal(sampling.rows)
    if not sampling.clustered:
        return individual
    shared = stream.standard_normal(sampling.cluster_count)[sampling.clusters]
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * individual


def correlated_uniforms(
    stream: np.random.Generator, sampling: Sampling, correlation: float
) -> Vector:
    if not sampling.clustered:
        return stream.random(sampling.rows)
    return ndtr(correlated_normals(stream, sampling, correlation))


def score_correlation(scores: Vector, sampling: Sampling) -> float:
    """Return the correlation of standard normal scores within a cluster."""
    pairs = _over_pairs(np.ones(len(scores)), sampling)
    return float(np.clip(_over_pairs(scores, sampling) / pairs, 0, _HIGHEST)) if pairs else 0.0


def latent_correlation(thresholds: Matrix, passed: Integers, sampling: Sampling) -> float:
    """Return the correlation of normal errors that makes a cluster's answers as alike as they are.

    A row's error has `passed` that many of its thresholds. Two rows' covariance is a power series
    in the correlation, whose terms are products of Hermite polynomials (Mehler's formula).
    """
    if not sampling.clustered:
        return 0.0
    observed = _over_pairs(passed - ndtr(-thresholds).sum(axis=1), sampling)
    before, now = 0 * thresholds, np.exp(-0.5 * thresholds**2) / np.sqrt(2 * np.pi)
    series = [-observed]
    for power in range(1, _TERMS):
        series.append(_over_pairs(now.sum(axis=1), sampling) / power)
        before, now = now, (thresholds * now - np.sqrt(power - 1) * before) / np.sqrt(power)
    polynomial = np.polynomial.Polynomial(series)
    return float(bisect(lambda value: -polynomial(value), np.zeros(1), np.full(1, _HIGHEST))[0])


def _over_pairs(values: Vector, sampling: Sampling) -> float:
    """Sum the weighted products of every two different rows of one cluster."""
    weighted = sampling.weights * values
    return float(
        np.sum(
            np.bincount(sampling.clusters, weighted) ** 2
            - np.bincount(sampling.clusters, weighted**2)
        )
    )
