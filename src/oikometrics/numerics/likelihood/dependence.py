"""Measures of how two variables move together, under row weights."""

import numpy as np
from scipy.special import ndtri

from oikometrics.numerics.arrays import Integers, Matrix, Vector, row_blocks

# A mean over rows of a sum over rows is taken at no more rows than this, evenly spread.
MOST_POINTS = 5000


def points_among(rows: int) -> Integers:
    return np.arange(0, rows, -(-rows // MOST_POINTS))


def ranks(values: Vector, weights: Vector) -> Vector:
    """Return mid-ranks, between 0 and 1."""
    codes = np.unique(values, return_inverse=True)[1]
    masses = np.bincount(codes, weights) / weights.sum()
    return np.asarray((np.cumsum(masses) - masses / 2)[codes])


def empirical_cdf(pair: Matrix, weights: Vector, points: Integers) -> Vector:
    """Return the share of rows at or below each of the rows in `points`, in both variables."""
    shares = np.empty(len(points))
    for block in row_blocks(len(points), len(weights), cells=2**18):
        first, second = pair[:, points[block], None]
        shares[block] = ((pair[0] <= first) & (pair[1] <= second)) @ weights
    return shares / weights.sum()


def kendall_tau(pair: Matrix, weights: Vector) -> float:
    """Return tau-b, which allows for ties."""
    points = points_among(len(weights))
    sums = np.zeros(3)
    for block in row_blocks(len(points), len(weights), cells=2**18):
        at = pair[:, points[block], None]
        first, second = (pair[:, None] > at).astype(np.int8) - (pair[:, None] < at)
        products = (first * second, first * first, second * second)
        sums += [weights[points[block]] @ (signs @ weights) for signs in products]
    return float(sums[0] / np.sqrt(sums[1] * sums[2]))


def spearman_rho(pair: Matrix, weights: Vector) -> float:
    covariance = np.cov([ranks(values, weights) for values in pair], aweights=weights)
    return float(covariance[0, 1] / np.sqrt(covariance.diagonal().prod()))


def lower_tail_dependence(pair: Matrix, weights: Vector) -> float:
    """Return Schmid and Schmidt's estimate: Spearman's rho in the corner below n^(-1/2)."""
    corner = len(weights) ** -0.5
    depths = np.prod([np.maximum(corner - ranks(values, weights), 0) for values in pair], axis=0)
    independent = corner**4 / 4
    excess = np.average(depths, weights=weights) - independent
    return float(np.clip(excess / (corner**3 / 3 - independent), 0, 1))


def normal_score_density(pair: Matrix, weights: Vector, grid: Vector) -> Matrix:
    """Return a kernel estimate of the copula's density with normal marginals, on grid by grid."""
    width = len(weights) ** (-1 / 6)
    density = np.zeros((len(grid), len(grid)))
    # Shrinking the scores first keeps the smoothed marginals standard.
    scores = np.sqrt(1 - width**2) * ndtri([ranks(values, weights) for values in pair])
    for block in row_blocks(len(weights), 2 * len(grid)):
        first, second = np.exp(-0.5 * ((scores[:, None, block] - grid[:, None]) / width) ** 2)
        density += (first * weights[block]) @ second.T
    return np.asarray(density / (2 * np.pi * width**2 * weights.sum()))
