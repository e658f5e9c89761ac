"""Textbook versions of the estimators: dense, slow and easy to check by eye."""

from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag


def kernel_matrix(targets, factor, widths):
    exponent = -0.5 * ((targets[:, None] - factor) / np.reshape(widths, (-1, 1))) ** 2
    return np.exp(exponent)


def conditional_means(factor, values, weights, bandwidth, adaptor, targets):
    def density(at):
        return kernel_matrix(at, factor, bandwidth) @ weights

    drawn = weights > 0
    geometric_mean = np.exp(np.average(np.log(density(factor[drawn])), weights=weights[drawn]))
    widths = bandwidth * (density(targets) / geometric_mean) ** -adaptor
    kernel = kernel_matrix(targets, factor, widths) * weights
    return kernel @ values / kernel.sum(axis=1, keepdims=True)


def leave_out_means(factor, values, weights, clusters, bandwidth):
    exponent = -0.5 * ((factor[:, None] - factor) / bandwidth) ** 2
    exponent[clusters[:, None] == clusters] = -np.inf
    kernel = np.exp(exponent - exponent.max(axis=1, keepdims=True)) * weights
    return kernel @ values / kernel.sum(axis=1, keepdims=True)


def moment_covariance(outcomes, x, z, weights, clusters):
    wz = weights[:, None] * z
    projected = z @ np.linalg.solve(wz.T @ z, wz.T @ x)
    first = np.linalg.solve(
        (weights[:, None] * projected).T @ x, (weights[:, None] * projected).T @ outcomes
    )
    moments = np.array([np.kron(e, row) for e, row in zip(outcomes - x @ first, wz, strict=True)])
    totals = np.array([moments[clusters == each].sum(axis=0) for each in np.unique(clusters)])
    return totals.T @ totals


def system_gmm(outcomes, x, z, weights=None, clusters=None, covariance=None):
    """Return the stacked coefficients, their covariance and J."""
    weights = np.ones(len(x)) if weights is None else weights
    clusters = np.arange(len(x)) if clusters is None else clusters
    if covariance is None:
        covariance = moment_covariance(outcomes, x, z, weights, clusters)
    weight, wz = np.linalg.inv(covariance), weights[:, None] * z
    cross = block_diag(*[wz.T @ x] * outcomes.shape[1])
    target = (wz.T @ outcomes).T.ravel()
    variance = np.linalg.inv(cross.T @ weight @ cross)
    coefficients = variance @ cross.T @ weight @ target
    gap = target - cross @ coefficients
    return coefficients, variance, gap @ weight @ gap


def spline_design(sample, edges):
    """Return x and z with the constant first and the spline last."""
    factor = sample["factor"].values[:, 0]
    basis = np.column_stack([np.clip(factor - low, 0, high - low) for low, high in pairwise(edges)])
    fixed = [np.ones((len(factor), 1)), sample["exogenous"].values]
    return tuple(
        np.hstack([*fixed, sample[role].values, basis]) for role in ("endogenous", "instruments")
    )


def restriction(shape, joins, pieces):
    bounds = [0, *joins, pieces]
    columns = [
        [low <= piece < high for piece in range(pieces)]
        for kind, low, high in zip(shape.split("-"), bounds, bounds[1:], strict=False)
        if kind == "slope"
    ]
    return np.array(columns, dtype=float).reshape(-1, pieces).T


class Refitter:
    """Fits each candidate from scratch, as the paper did."""

    def __init__(self, sample, edges, outcomes=None):
        self.y = sample["outcomes"].values if outcomes is None else outcomes
        self.x, self.z = spline_design(sample, edges)
        self.design = sample.sampling.weights, sample.sampling.clusters
        self.pieces = len(edges) - 1
        self.moments = moment_covariance(self.y, self.x, self.z, *self.design)
        self.b, variance, _ = system_gmm(self.y, self.x, self.z, *self.design)
        self.precision = np.linalg.inv(variance)

    def fit(self, estimator, shape, joins):
        """Return the criterion, b_R, its covariance, and R b_R."""
        ties = restriction(shape, joins, self.pieces)
        of_x, of_z = (block_diag(np.eye(m.shape[1] - self.pieces), ties) for m in (self.x, self.z))
        each = np.eye(self.y.shape[1])
        r = np.kron(each, of_x)
        if estimator == "min_distance":
            variance = np.linalg.inv(r.T @ self.precision @ r)
            restricted = variance @ r.T @ self.precision @ self.b
        else:
            sums = np.kron(each, of_z)
            recycled = sums.T @ self.moments @ sums if estimator == "recycled_weight" else None
            restricted, variance, _ = system_gmm(
                self.y, self.x @ of_x, self.z @ of_z, *self.design, recycled
            )
        gap = self.b - r @ restricted
        return gap @ self.precision @ gap, restricted, variance, r @ restricted


def kernel_fit(sample, bandwidths, adaptor, targets, rows=None):
    """Return the coefficients and the centred curves, on all rows or on a resample of them."""
    rows = np.arange(sample.sampling.rows) if rows is None else rows
    factor, weights = sample["factor"].values[rows, 0], sample.sampling.weights[rows]
    blocks = [
        sample[role].values[rows] for role in ("outcomes", "exogenous", "endogenous", "instruments")
    ]
    values, cuts = np.hstack(blocks), np.cumsum([block.shape[1] for block in blocks[:-1]])
    points = np.concatenate([factor, targets])
    means = np.empty((len(points), values.shape[1]))
    bandwidths = np.broadcast_to(bandwidths, values.shape[1])
    for bandwidth in np.unique(bandwidths):
        own = bandwidths == bandwidth
        means[:, own] = conditional_means(
            factor, values[:, own], weights, bandwidth, adaptor, points
        )
    y, exogenous, endogenous, instruments = np.split(values - means[: len(rows)], cuts, axis=1)
    x, z = np.hstack([exogenous, endogenous]), np.hstack([exogenous, instruments])
    if x.shape == z.shape:
        b = np.linalg.solve((weights[:, None] * z).T @ x, (weights[:, None] * z).T @ y)
    else:
        b = system_gmm(y, x, z, weights)[0].reshape(y.shape[1], -1).T
    curves = means[:, : cuts[0]] - means[:, cuts[0] : cuts[2]] @ b
    return b, curves[len(rows) :] - np.average(curves[: len(rows)], axis=0, weights=weights)
