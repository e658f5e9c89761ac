"""`labour_supply` beside linearmodels."""

from pathlib import Path

from numpy.testing import assert_allclose

from benchmarks.samples import sample_of
from benchmarks.timing import comparison, duration, in_turns, time_workflow
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.models.labour_supply.simulation import TERMS
from tests.peers import hours_in_linearmodels


def tables() -> str:
    sample = sample_of({"model": "labour_supply", "data": {"simulate": {}}, **TERMS})
    system = System(sample, "quadratic")
    fit_peer, order = hours_in_linearmodels(system)
    assert_allclose(system.fit().coefficients, fit_peer().params[order], rtol=1e-8)
    our_time, their_time = in_turns(system.fit, fit_peer, 100)
    row = ("the unrestricted fit", our_time, "`IVSystemGMM`", their_time, 10)
    run = time_workflow(Path(__file__).parents[1] / "config/studies/mroz_couples.yaml")
    return f"{comparison([row])}\nThe whole study takes {duration(run.wall)} on two cores.\n"
