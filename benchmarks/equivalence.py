"""`equivalence` beside statsmodels, and beside a local likelihood at each row."""

import time

import numpy as np
from numpy.testing import assert_allclose
from statsmodels.miscmodels.ordinal_model import OrderedModel

from benchmarks.samples import sample_of
from benchmarks.timing import Row, comparison, seconds
from oikometrics.models.equivalence.estimation.estimators.ordered_probit import centred_probit
from oikometrics.models.equivalence.estimation.fit import Setup
from oikometrics.models.equivalence.estimation.fitting import estimate
from oikometrics.models.equivalence.estimation.respondents import Respondents, arrange
from oikometrics.models.equivalence.simulation import TERMS
from tests.models.equivalence.naive import profile_by_rows


def tables() -> str:
    given = {"model": "equivalence", "data": {"simulate": {}}, **TERMS}
    people = arrange(sample_of(given))
    return comparison([_ordered_probit(people), _profile_likelihood(people)])


def _ordered_probit(people: Respondents) -> Row:
    def ours() -> np.ndarray:
        return estimate("ordered_probit", people, Setup()).estimates[: len(people.means)]

    def theirs() -> np.ndarray:
        model = OrderedModel(people.ranks, people.regressors.values)
        return model.fit(method="bfgs", disp=False).params[: len(people.means)]

    assert_allclose(ours(), theirs(), atol=1e-3)
    work = "the ordered probit, with standard errors"
    return work, seconds(ours, 20), "`OrderedModel`, by BFGS", seconds(theirs, 3), 20


def _profile_likelihood(people: Respondents) -> Row:
    name = "generalized_partially_linear"
    fit = estimate(name, people, Setup())
    (bandwidth,), plain = fit.bandwidths, centred_probit(people).fit(people.weights).parameters
    held = len(people.terms) + int(np.median(people.ranks))
    started = time.perf_counter()
    data = people.ranks, people.income, people.terms.values, people.weights
    parameters, _ = profile_by_rows(*data, bandwidth, plain, held)
    theirs = time.perf_counter() - started
    assert_allclose(fit.estimates, parameters, atol=1e-3)
    ours = seconds(lambda: estimate(name, people, Setup(bandwidth)))
    return (
        "the generalized partially linear fit",
        ours,
        "a local likelihood at each row",
        theirs,
        100,
    )
