"""Factorisations that name the columns at fault rather than fall back on a pseudo-inverse."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from oikometrics.errors import EstimationError, quoted
from oikometrics.numerics.arrays import Columns, Integers, Matrix, Vector, row_blocks

RANK_TOLERANCE = 1e-10
_BLOCK_CELLS = 2**16


def triangular_factor(columns: Columns, tolerance: float = RANK_TOLERANCE) -> Matrix:
    """Return R with R'R = X'X, by QR on columns scaled to unit length."""
    rows, width = columns.values.shape
    if rows < width:
        raise EstimationError(
            f"{rows} rows cannot identify {width} coefficients. Use fewer terms or more rows."
        )
    values = columns.values
    if values.size > _BLOCK_CELLS:
        values = condensed(lambda block: columns.values[block], width, np.ones(rows))
    factor = np.asarray(np.linalg.qr(values, mode="r"), float)
    lengths = np.linalg.norm(factor, axis=0)
    scaled = factor / np.where(lengths > 0, lengths, 1.0)
    dependent = np.flatnonzero(np.abs(np.diag(scaled)) < tolerance)
    if len(dependent):
        raise EstimationError(_dependence(scaled, int(dependent[0]), columns.names))
    return factor


def beyond(known: Columns, columns: Columns) -> Columns:
    """Return the columns that add to the span of the known ones, and of those before them."""
    values = np.hstack([known.values, columns.values])
    if len(values) <= values.shape[1]:
        return columns
    pivots = np.abs(np.diag(np.linalg.qr(values, mode="r")))[len(known) :]
    spread = np.linalg.norm(columns.values - columns.values.mean(axis=0), axis=0)
    return columns.select(
        np.flatnonzero((pivots > 1e-6 * spread) & (np.ptp(columns.values, axis=0) > 0)).tolist()
    )


def _dependence(factor: Matrix, column: int, names: Sequence[str]) -> str:
    loadings = np.linalg.solve(factor[:column, :column], factor[:column, column])
    partners = [names[at] for at in np.flatnonzero(np.abs(loadings) > 1e-5).tolist()]
    if not partners:
        return f'"{names[column]}" does not vary in these rows. Leave it out.'
    return f'"{names[column]}" is collinear with {quoted(partners)}. Leave one of them out.'


def condensed(values: Callable[[Integers], Matrix], width: int, weights: Vector) -> Matrix:
    """Return few rows whose plain cross-products are the weighted ones of the values.

    QR is several times quicker on blocks that fit the cache, and needs no copy of a large sample.
    """
    drawn = np.flatnonzero(weights > 0)
    blocks = [drawn[at] for at in row_blocks(len(drawn), width, max(_BLOCK_CELLS, 16 * width**2))]
    weighted = (np.sqrt(weights[rows])[:, None] * values(rows) for rows in blocks)
    if len(blocks) == 1:
        return next(weighted)
    return np.vstack([np.empty((0, width)), *(np.linalg.qr(block, mode="r") for block in weighted)])


def orthonormaliser(columns: Columns, weights: Vector) -> Matrix:
    """Return the triangular T for which the columns of X T are orthonormal under the weights."""
    values = condensed(lambda rows: columns.values[rows], len(columns), weights)
    return np.asarray(np.linalg.inv(triangular_factor(Columns(values, columns.names))), float)


def least_squares_coefficients(target: Vector, regressors: Columns, weights: Vector) -> Vector:
    """Solve the normal equations through QR's factor, and correct them once for its rounding."""
    root = orthonormaliser(regressors, weights)
    x = regressors.values
    first = root @ (root.T @ (weights * target @ x))
    return first + root @ (root.T @ (weights * (target - x @ first) @ x))


def partial_out(values: Matrix, controls: Columns, weights: Vector) -> Matrix:
    """Return the residuals of weighted least squares on the controls."""
    basis = controls.values @ orthonormaliser(controls, weights)
    return values - basis @ (basis.T @ (weights[:, None] * values))


def whitener(covariance: Matrix, what: str, remedy: str) -> Matrix:
    """Return the triangular W with W'W equal to the inverse of the covariance."""
    scale = np.sqrt(np.abs(np.diag(covariance)))
    if np.all(scale > 0):
        factor, failed = dpotrf(covariance / np.outer(scale, scale), lower=True)
        if not failed and np.diag(factor).min() > 1e-6:
            return np.asarray(dtrtri(factor, lower=True)[0] / scale)
    raise EstimationError(f"the covariance of {what} is singular. {remedy}")
