from oikometrics.models.participation.estimation.women import arrange
from oikometrics.models.participation.settings import Simulation
from oikometrics.models.participation.simulation import TERMS, simulate
from tests.helpers import sample_of

BASE = {"model": "participation", **TERMS}
LINKS = ["logit", "probit"]


def drawn(women=1500, seed=0, **simulation):
    return simulate(Simulation(women=women, **simulation), seed)


def women_of(table, link="probit", bands=(), **changes):
    return arrange(sample_of(table, BASE, **changes), link, bands)
