"""Seeded starts for the estimators whose criterion has local optima."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.linear import orthonormaliser
from oikometrics.numerics.resampling.replicates import random_stream

# A start moves the index by about this share of its standard deviation.
_SCATTER = 0.5
# Two starts agree if their indices differ by less than this share of it.
_AGREEMENT = 0.01


def best_of_starts(
    people: Respondents,
    setup: Setup,
    slopes: Vector,
    descend: Callable[[Vector], Fit],
) -> Fit:
    """Descend from the slopes, whose first is 1, and from scattered ones. Keep the lowest."""
    x, sampling = people.regressors.values, people.sampling
    root = orthonormaliser(people.terms, people.weights / people.weights.sum())
    root = root * np.sign(np.diag(root)) * _SCATTER * sampling.sd(x @ slopes) / np.sqrt(len(root))
    fits = []
    failure = None
    for number in range(setup.starts):
        shock = random_stream(setup.seed, "starts", number).standard_normal(len(root))
        try:
            fits.append(descend(slopes + np.append(0.0, root @ shock) if number else slopes))
        except EstimationError as error:
            failure = error
    if not fits:
        raise EstimationError(f"no start converged: {failure}")
    best = min(fits, key=lambda fit: fit.criterion)
    indices = x @ np.transpose([fit.estimates[: len(slopes)] for fit in fits])
    index = x @ best.estimates[: len(slopes)]
    close = sampling.sd(indices - index[:, None]) < _AGREEMENT * sampling.sd(index)
    return replace(best, starts=setup.starts, agreeing=int(close.sum()))
