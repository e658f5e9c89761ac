"""Maximum likelihood by Newton's method, and the sandwich covariance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from oikometrics.numerics.arrays import Mask, Matrix, Vector
from oikometrics.numerics.resampling.sampling import Sampling

_ITERATIONS = 60
# Returns the weighted log-likelihood, its gradient, and the information matrix.
Objective = Callable[[Vector], tuple[float, Vector, Matrix]]
Bounds = tuple[Vector, Vector]


@dataclass(frozen=True)
class Maximum:
    """If it did not converge, `last_step` is the direction in which the likelihood keeps rising.

    `free` marks the parameters that are not on a bound.
    """

    parameters: Vector
    loglik: float
    information: Matrix
    converged: bool
    last_step: Vector
    free: Mask

    def covariance(self, scores: Matrix, sampling: Sampling) -> Matrix:
        """Return the sandwich, from each row's unweighted scores. A bound counts as known."""
        bread = np.zeros_like(self.information)
        free = np.ix_(self.free, self.free)
        bread[free] = np.linalg.inv(self.information[free])
        return bread @ sampling.score_covariance(sampling.weights[:, None] * scores) @ bread


def holding(parameters: Vector, fixed: int) -> Bounds:
    """Return bounds that hold one parameter where it is, as a normalisation does."""
    is_fixed = np.arange(len(parameters)) == fixed
    return np.where(is_fixed, parameters, -np.inf), np.where(is_fixed, parameters, np.inf)


def maximise(
    objective: Objective,
    start: Vector,
    effect: Callable[[Vector], Vector],
    bounds: Bounds | None = None,
    tolerance: float = 1e-9,
    iterations: int = _ITERATIONS,
) -> Maximum:
    """Stop when a step's `effect`, on the rows' indices say, is negligible.

    A small gradient would not do: under separation it vanishes while the parameters run away.
    """
    low, high = bounds or (-np.inf, np.inf)
    parameters = start.clip(low, high)
    step = np.zeros_like(start)
    converged = False
    value, gradient, information = objective(parameters)
    for _ in range(iterations):
        try:
            if bounds is None:
                step = _newton_step(gradient, information)
            else:
                step = _step_within(gradient, information, low - parameters, high - parameters)
        except np.linalg.LinAlgError:
            break
        if converged := bool(np.abs(effect(step)).max() < tolerance):
            break
        for length in 0.5 ** np.arange(30):
            point = parameters + length * step
            if bounds is not None:  # Rounding must not leave a parameter just short of its bound.
                point = np.where(length * step <= low - parameters, low, point)
                point = np.where(length * step >= high - parameters, high, point)
            trial = objective(point)
            if trial[0] >= value - 1e-12 * abs(value):
                break
        else:
            break
        parameters = point
        value, gradient, information = trial
    free = (low < parameters) & (parameters < high)
    return Maximum(parameters, value, information, converged, step, free)


def _newton_step(gradient: Vector, information: Matrix) -> Vector:
    """Where the likelihood is not concave, take its curvatures by their size, and so go uphill."""
    scales = np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-300))
    scaled = information / np.outer(scales, scales)
    slopes = gradient / scales
    _, step, failed = dposv(scaled, slopes)
    if failed:
        sizes, axes = np.linalg.eigh(scaled)
        if sizes[0] < -1e-12:
            step = axes @ (slopes @ axes / np.maximum(np.abs(sizes), 1e-12))
        else:
            step = np.linalg.solve(scaled, slopes)
    return np.asarray(step / scales)


def _step_within(gradient: Vector, information: Matrix, low: Vector, high: Vector) -> Vector:
    """Follow the Newton step. Hold each parameter that meets a bound, and go on with the others."""
    step = np.zeros_like(gradient)
    free = ((low < 0) | (gradient > 0)) & ((high > 0) | (gradient < 0)) & (low < high)
    while free.any():
        more = np.zeros_like(step)
        more[free] = _newton_step(
            (gradient - information @ step)[free], information[np.ix_(free, free)]
        )
        edge = np.where(more > 0, high, low)
        room = np.divide(edge - step, more, out=np.full_like(step, np.inf), where=more != 0)
        first = room.argmin()
        if room[first] >= 1:
            return step + more
        step += room[first] * more
        step[first] = edge[first]
        free[first] = False
        if step @ gradient > 0 and step @ information @ step <= 0:
            break  # The quadratic has no top in this direction, so it says nothing of the rest.
    return step
