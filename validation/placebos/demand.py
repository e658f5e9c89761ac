"""Real US food budgets, remade from their own AIDS and their shuffled residuals."""

from dataclasses import replace
from functools import cache

import numpy as np

from oikometrics.models.demand.estimation.budgets import Budgets, arrange
from oikometrics.models.demand.estimation.fitting import estimate
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.models.demand.settings import ModelSettings
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.numerics.resampling.sampling import Sampling
from validation.placebos.shared import real_sample

FOOD = "us_food_1987.csv"
AIDS = Specification("aids", "free", "normal+normal+normal", "normal")
_STUDY = {
    "model": "demand",
    "data": {"path": FOOD},
    "goods": {f"food {at}": {"share": f"w{at}", "price": f"p{at}"} for at in range(1, 5)},
    "expenditure": "expfd",
}


def placebo(seed: int, households: int, cluster_size: int = 1) -> Budgets:
    """A cluster's households have like prices, and share half their errors' variance."""
    (real, errors, _), stream = _real(), random_stream(seed, "placebo")
    rows = stream.choice(len(real.points), households, replace=False)
    rows = rows[real.points.log_prices[:, rows].mean(axis=0).argsort()]
    clusters = np.arange(households) // cluster_size
    own, shared = errors[:, stream.integers(errors.shape[1], size=(2, households))].swapaxes(0, 1)
    drawn = own if cluster_size == 1 else (own + shared[:, clusters]) / np.sqrt(2)
    modelled = (real.shares[:-1] - errors)[:, rows] + drawn
    return replace(
        real,
        shares=np.vstack([modelled, 1 - modelled.sum(axis=0)]),
        points=real.points[rows],
        sampling=Sampling.of(households, ids=clusters),
    )


def true_coefficients() -> Vector:
    return _real()[2]


@cache
def _real() -> tuple[Budgets, Matrix, Vector]:
    real = arrange(real_sample(ModelSettings, _STUDY))
    model = Likelihood(real, AIDS, {"alpha0": 0})
    coefficients = estimate(model, [], 0, 0).coefficients
    return real, model.residuals(coefficients), coefficients
