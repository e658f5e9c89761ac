"""An ordered probit with the index g(log income) + x b, by profile likelihood."""

from dataclasses import replace

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.models.equivalence.estimation.estimators.ordered_probit import centred_probit
from oikometrics.models.equivalence.estimation.estimators.smoothing import income_bandwidth
from oikometrics.models.equivalence.estimation.fit import Fit, Setup
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.likelihood.maximum import holding, maximise
from oikometrics.numerics.likelihood.ordered import Intervals, chances, out_of_order
from oikometrics.numerics.optimise import bisect
from oikometrics.numerics.smoothing.local_probit import LocalProbits


def fit(people: Respondents, setup: Setup) -> Fit:
    chosen = income_bandwidth(people, setup.bandwidth)
    start = Fit(
        [*people.terms.names, *people.cut_names],
        grids=people.grid[None],
        bandwidths=np.array([chosen.value]),
        bandwidth_notes=[chosen.note],
    )
    return refit(people, start)


def refit(people: Respondents, start: Fit) -> Fit:
    """The plain probit gives the start, and its middle cut fixes the location of g."""
    probit = centred_probit(people)
    x = people.terms.values
    plain = probit.fit(people.weights).parameters
    answers = probit.answers
    width = x.shape[1]
    local = LocalProbits(answers, people.income, x, people.weights, start.bandwidths[0], plain[0])
    direct = np.pad(x, ((0, 0), (0, answers.cuts)))

    def profile(parameters: Vector) -> tuple[float, Vector, Matrix]:
        slopes, cuts = np.split(parameters, [width])
        if np.any(np.diff(cuts) <= 0):
            return out_of_order(parameters)
        g, through_g = local.solve(parameters)
        errors = Intervals(cuts, answers.levels, g + x @ slopes)
        return answers.objective(errors, direct + through_g, people.weights)

    held = width + min(int(np.median(answers.levels)), answers.cuts - 1)
    maximum = maximise(
        profile,
        plain[1:],
        lambda step: np.append(x @ step[:width], step[width:]),
        holding(plain[1:], held),
        1e-4,
    )
    if not maximum.converged:
        raise EstimationError("the profile likelihood has no maximum. Fix a larger bandwidth.")
    slopes, cuts = np.split(maximum.parameters, [width])
    g = local.latest(maximum.parameters)
    order = np.argsort(people.income)
    return replace(
        start,
        estimates=np.append(slopes, people.all_cuts(cuts)),
        curves=np.interp(people.grid, people.income[order], g[order])[None],
        level=_index_at(people.mean_answer, cuts, people.scale[people.levels[0]]),
        criterion=maximum.loglik,
    )


def _index_at(mean_answer: float, cuts: Vector, scale: Vector) -> float:
    root = bisect(
        lambda index: mean_answer - chances(cuts, index) @ scale, cuts[:1] - 10, cuts[-1:] + 10
    )
    return float(root[0])
