"""`demand` beside scipy's BFGS with numerical gradients, on the same likelihood."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from benchmarks.samples import sample_of
from benchmarks.timing import Row, comparison, duration, in_turns, markdown, seconds
from oikometrics.models.demand.estimation.applied import fit_applied
from oikometrics.models.demand.estimation.budgets import Budgets, arrange
from oikometrics.models.demand.estimation.evaluation import evaluate
from oikometrics.models.demand.estimation.fitting import climb, estimate, start_at
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.models.demand.settings import ModelSettings
from oikometrics.models.demand.simulation import TERMS
from validation.economy import Economy
from validation.placebos.shared import survey_file

FITS = {
    "AIDS, normal errors": "aids/free/normal+normal/normal",
    "QUAIDS, normal errors": "quaids/free/normal+normal/normal",
    "AIDS, a skewed error, Clayton": "aids/free/normal+skew_normal/clayton_rotated",
    "QUAIDS, both errors skewed, Frank": "quaids/free/skew_normal+skew_normal/frank",
}


def tables() -> str:
    given = {"model": "demand", "data": {"simulate": {}}, **TERMS}
    budgets = arrange(sample_of(given))
    return comparison([_fit(budgets, work, name) for work, name in FITS.items()]) + _applied()


def _applied() -> str:
    """Stata and R's easi are not run here, so these have a limit in seconds and no peer."""
    hix = pd.read_csv(survey_file("hixdata.csv.gz"))
    goods = {name[1:]: {"share": name, "log_price": f"p{name[1:]}"} for name in hix.columns[1:10]}
    study = {"model": "demand", "goods": goods, "log_expenditure": "log_y"}
    study["demographics"] = ["age", "hsex", "carown", "time", "tran"]
    zeros = Economy(censored=True)
    cases = {
        "EASI, `hixdata`": (hix, study | {"systems": "easi"}, "1 s"),
        "AIDS, `hixdata`, 13 starts": (hix, study | {"systems": "aids"}, ""),
        "censored QUAIDS, 20,000 simulated rows, 5 starts": (
            zeros.draw(20_000, 0),
            zeros.study() | {"systems": "quaids"},
            "10 s",
        ),
    }
    rows = [
        [work, duration(_whole_fit(table, own)), aim] for work, (table, own, aim) in cases.items()
    ]
    return "\n" + markdown(
        ["the fit, with elasticities and all standard errors", "ours", "limit"], rows
    )


def _whole_fit(table: pd.DataFrame, study: dict[str, Any]) -> float:
    chosen = ModelSettings.model_validate(study := study | {"data": {"path": "survey"}})
    budgets, (own,) = (
        arrange(sample_of(study, table)),
        chosen.applied or chosen.grid,
    )
    options, starts = chosen.options(), chosen.starts_of(own)
    if chosen.applied:
        return seconds(lambda: fit_applied(budgets, own, options, starts, 0), 3)
    model = Likelihood(budgets, own, options)
    return seconds(lambda: evaluate(model, estimate(model, [], starts, 0)), 3)


def _fit(budgets: Budgets, work: str, name: str) -> Row:
    model = Likelihood(budgets, Specification(*name.split("/")), TERMS)
    start = start_at(model, model.system.start())

    def loss(parameters: np.ndarray) -> float:
        with np.errstate(all="ignore"):
            return float(np.nan_to_num(-model.loglik(parameters), nan=1e12, posinf=1e12))

    def theirs() -> float:
        return -float(minimize(loss, start, method="BFGS").fun)

    assert_allclose(climb(model, start).loglik, theirs(), atol=1e-3, rtol=0)
    our_time, their_time = in_turns(lambda: climb(model, start), theirs, 10)
    return work, our_time, "scipy's BFGS", their_time, 10
