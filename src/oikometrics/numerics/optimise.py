"""Minimisation in one or two dimensions, where a grid can make the search global."""

from collections.abc import Callable
from itertools import product

import numpy as np

from oikometrics.numerics.arrays import Array, Matrix, Vector


def refine_minimum(function: Callable[[float], float], points: Vector, values: Vector) -> float:
    """Refine the middle of three evenly spaced points, at which the function is lowest.

    Each round moves to the vertex of a parabola and shrinks the step. The path has no branch that
    rounding could tip, so a change of units moves the answer by rounding only.
    """
    best, step = float(points[1]), float(points[2] - points[1])
    for shrink in (6.0, 8.0, 8.0, 0.0):
        below, middle, above = values
        if (curvature := below - 2 * middle + above) > 0:
            best += step * float(np.clip((below - above) / (2 * curvature), -3, 3))
            best = float(np.clip(best, points[0], points[2]))
        if shrink:
            step /= shrink
            values = np.array([function(best + offset) for offset in (-step, 0.0, step)])
    return best


def global_minimum(
    function: Callable[[Matrix], Vector], grid: Array, starts: int = 4
) -> tuple[Vector, float]:
    """Return the lowest point and value that Newton's method reaches from the grid's best dips.

    `grid` is (steps of each axis..., dimensions). `function` takes many points at once, in
    coordinates on which it changes smoothly over a step of 1e-4.
    """
    points = grid.reshape(-1, grid.shape[-1])
    values = function(points).reshape(grid.shape[:-1])
    padded = np.pad(values, 1, constant_values=np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3,) * values.ndim)
    dips = np.flatnonzero(values <= around.reshape(*values.shape, -1).min(axis=-1))
    best = dips[np.argsort(values.ravel()[dips])[:starts]]
    points, values = _descend(function, points[best], values.ravel()[best])
    return points[values.argmin()], float(values.min())


def _descend(
    function: Callable[[Matrix], Vector], points: Matrix, values: Vector
) -> tuple[Matrix, Vector]:
    """Take Newton steps from all the points together, with derivatives from a 3 by 3 stencil."""
    count, dimensions = points.shape
    stencil = np.array(list(product((-1.0, 0.0, 1.0), repeat=dimensions)))
    squares = 0.5 * (stencil[:, :, None] * stencil[:, None, :]).reshape(len(stencil), -1)
    # The least-norm fit splits each cross term evenly, which makes the Hessian symmetric.
    fitter = np.linalg.pinv(np.column_stack([stencil, squares, np.ones(len(stencil))]))[:-1]
    lengths = np.array([0.0, 2.0, 1.0, 0.5, 0.2, 0.05, 0.01, 1e-3, 1e-4])[:, None]

    def at(trials: Array) -> Matrix:
        return function(trials.reshape(-1, dimensions)).reshape(count, -1)

    for _ in range(100):
        slopes = (at(points[:, None] + 1e-4 * stencil) - values[:, None]) @ fitter.T
        curvatures, axes = np.linalg.eigh(
            slopes[:, dimensions:].reshape(count, dimensions, dimensions)
        )
        along = np.einsum("nij,ni->nj", axes, slopes[:, :dimensions]) / (np.abs(curvatures) + 1e-14)
        trials = points[:, None] - 1e-4 * lengths * np.einsum("nij,nj->ni", axes, along)[:, None]
        trial_values = at(trials)
        gain = values - trial_values.min(axis=1)
        points = trials[np.arange(count), trial_values.argmin(axis=1)]
        values = trial_values.min(axis=1)
        # A start that is far behind, and has slowed down, cannot win.
        if np.all((gain < 1e-9 * (1 + values)) | (values - 50 * gain > values.min())):
            break
    return points, values


def bisect(falling: Callable[[Vector], Vector], low: Vector, high: Vector) -> Vector:
    """Return where each of many falling functions crosses zero, or `low` if it starts below."""
    for _ in range(52):
        middle = (low + high) / 2
        above = falling(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return low
