"""Correct an approximate information matrix by the gradients that a search meets."""

import numpy as np

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.likelihood.maximum import Objective


def with_secant_updates(objective: Objective) -> Objective:
    """Start from the objective's own information, and then update it as BFGS does.

    The result remembers its best call, so it serves for one search only.
    """
    best: tuple[Vector, float, Vector, Matrix] | None = None

    def updated(parameters: Vector) -> tuple[float, Vector, Matrix]:
        nonlocal best
        value, gradient, information = objective(parameters)
        if best is not None:
            step = parameters - best[0]
            fall = best[2] - gradient
            information = best[3]
            expected = information @ step
            if (curvature := step @ expected) > 0:
                # Powell's damping keeps the matrix positive where the objective is not concave.
                if step @ fall < 0.2 * curvature:
                    mix = 0.8 * curvature / (curvature - step @ fall)
                    fall = mix * fall + (1 - mix) * expected
                information = (
                    information
                    + np.outer(fall, fall) / (step @ fall)
                    - np.outer(expected, expected) / curvature
                )
        if best is None or value >= best[1]:
            best = parameters, value, gradient, information
        return value, gradient, information

    return updated
