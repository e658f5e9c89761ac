"""Minimisation in one dimension, without the import time of scipy.optimize."""

from collections.abc import Callable

import numpy as np

from oikometrics.numerics.arrays import Vector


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
