from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.models.labour_supply.settings import Simulation
from oikometrics.models.labour_supply.simulation import TERMS, simulate
from tests.helpers import sample_of

BASE = {"model": "labour_supply", **TERMS}
SELECTION = {"wife": ["young_children", "help_at_home"]}


def drawn(seed=0, couples=600, **simulation):
    return simulate(Simulation(couples=couples, **simulation), seed)


def system_of(table, form="quadratic", **changes):
    return System(sample_of(table, BASE, **changes), form)
