"""Simulated households, and their fits."""

import numpy as np
import pandas as pd

from oikometrics.models.equivalence.estimation import scales
from oikometrics.models.equivalence.estimation.fit import Setup
from oikometrics.models.equivalence.estimation.fitting import (
    estimate,
)
from oikometrics.models.equivalence.estimation.names import FIT_NAMES, WEIGHTED
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.models.equivalence.settings import Simulation
from oikometrics.models.equivalence.simulation import TERMS, simulate
from oikometrics.survey.households import describe_households
from tests.helpers import sample_of

BASE = {"model": "equivalence", **TERMS}
SHORT = {
    **BASE,
    "composition": ["adults"],
    "controls": ["east"],
    "households": {"single": {"adults": 1}, "couple": {"adults": 2}},
}
DESIGN = {"weight": "weight", "cluster": "cluster"}


def drawn(rows=800, seed=0, **simulation):
    table = simulate(Simulation(households=rows, **simulation), seed)
    return table.assign(weight=np.random.default_rng(seed).integers(1, 4, rows))


def people_of(table, base=BASE, **changes):
    return arrange(sample_of(table, base, **changes))


def all_fits(table, base=BASE, bandwidth=None, starts=2, **changes):
    sample = sample_of(table, base, **changes)
    people, fits = arrange(sample), {}
    households = describe_households(sample, base["composition"], base["households"])
    for name in FIT_NAMES:
        first = fits["single_index"] if name == WEIGHTED else None
        fits[name] = estimate(name, people, Setup(bandwidth, starts, 0, households.terms, first))
    logs = {
        name: scales.log_scales(people, fit, households, fit.values[None]).estimates
        for name, fit in fits.items()
    }
    return people, fits, pd.DataFrame(logs).T
