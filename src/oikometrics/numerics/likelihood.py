"""Maximum likelihood by Newton's method, and the sandwich covariance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.sampling import Sampling

_ITERATIONS = 60
# Returns the weighted log-likelihood, its gradient, and the information matrix.
Objective = Callable[[Vector], tuple[float, Vector, Matrix]]


@dataclass(frozen=True)
class Maximum:
    """If it did not converge, `last_step` is the direction in which the likelihood keeps rising."""

    parameters: Vector
    loglik: float
    information: Matrix
    converged: bool
    last_step: Vector

    def covariance(self, scores: Matrix, sampling: Sampling) -> Matrix:
        """Return the sandwich, from each row's unweighted scores."""
        bread = np.linalg.inv(self.information)
        return bread @ sampling.score_covariance(sampling.weights[:, None] * scores) @ bread


def maximise(objective: Objective, start: Vector, effect: Callable[[Vector], Vector]) -> Maximum:
    """Stop when a step's `effect`, on the rows' indices say, is negligible.

    A small gradient would not do: under separation it vanishes while the parameters run away.
    """
    parameters, step = start, np.zeros_like(start)
    value, gradient, information = objective(parameters)
    for _ in range(_ITERATIONS):
        scales = np.sqrt(np.maximum(np.diag(information), 1e-300))
        try:
            step = (
                np.linalg.solve(information / np.outer(scales, scales), gradient / scales) / scales
            )
        except np.linalg.LinAlgError:
            break
        if np.abs(effect(step)).max() < 1e-9:
            return Maximum(parameters, value, information, True, step)
        for length in 0.5 ** np.arange(30):
            trial = objective(parameters + length * step)
            if trial[0] >= value - 1e-12 * abs(value):
                break
        else:
            break
        parameters, (value, gradient, information) = parameters + length * step, trial
    return Maximum(parameters, value, information, False, step)
