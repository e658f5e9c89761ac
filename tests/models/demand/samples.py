"""Simulated budgets, and their fits."""

from itertools import product

import numpy as np

from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.evaluation import evaluate
from oikometrics.models.demand.estimation.fitting import estimate
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.models.demand.settings import Simulation
from oikometrics.models.demand.simulation import TERMS, simulate
from tests.helpers import sample_of

BASE = {"model": "demand", **TERMS}
SYSTEMS = list(product(["aids", "quaids", "minflex"], ["free", "imposed"]))
COPULAS = ["normal", *(a + b for a in ("frank", "clayton", "gumbel") for b in ("", "_rotated"))]
SKEWED = "normal+skew_normal"


def drawn(rows=400, seed=0, **simulation):
    table = simulate(Simulation(households=rows, **simulation), seed)
    stream = np.random.default_rng(seed)
    return table.assign(weight=stream.integers(1, 4, rows), kids=stream.poisson(1, rows))


def model_of(
    table,
    system="aids",
    curvature="free",
    marginals="normal+normal",
    copula="normal",
    options=(),
    **changes,
):
    budgets = arrange(sample_of(table, BASE, **changes))
    return Likelihood(
        budgets,
        Specification(system, curvature, marginals, copula),
        {**TERMS, **dict(options)},
    )


def fitted(model, starts=1):
    return evaluate(model, estimate(model, [], starts, 0))
