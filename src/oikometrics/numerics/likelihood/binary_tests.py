"""Specification tests of a logit or probit. Each is a direction in which its index may err."""

import numpy as np

from oikometrics.numerics.arrays import Columns, Integers, Matrix, Vector
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest
from oikometrics.numerics.likelihood.binary import Binary
from oikometrics.numerics.likelihood.score_tests import ScoreTests
from oikometrics.numerics.resampling.sampling import Sampling


def specification_tests(
    model: Binary, parameters: Vector, outside: Columns, cells: Integers, sampling: Sampling
) -> list[HypothesisTest]:
    """`outside` holds more variables that the variance may depend on. The constant comes first."""
    link = model.link
    index = model.index(parameters)[:, None]
    residuals = model.residuals(parameters)[:, None]
    gradient = model.gradient(parameters)
    above, below = link.hazard(index), link.hazard(-index)
    root = np.sqrt(above * below)  # f / sqrt(F (1 - F)), the residual's standard deviation
    tests = ScoreTests(residuals * gradient, root * gradient, sampling)

    def run(
        test: str,
        directions: Matrix,
        subjects: dict[str, list[int]] | None = None,
        robust: bool = True,
    ) -> list[HypothesisTest]:
        every = {JOINT: list(range(directions.shape[1]))}
        return tests.run(test, residuals * directions, root * directions, subjects or every, robust)

    names, x = model.regressors.names, model.regressors.values
    standard = (x[:, 1:] - sampling.mean(x[:, 1:])) / sampling.sd(x[:, 1:])
    shifters = np.hstack([standard, outside.values - sampling.mean(outside.values)])
    by_variable = {name: [at] for at, name in enumerate([*names[1:], *outside.names])}
    results = run(
        "heteroscedasticity", index * shifters, {JOINT: list(range(len(names) - 1)), **by_variable}
    )
    if link.name == "logit":
        results += run("burr_ii", link.log_cdf(index) / above)
    else:
        results += run("pearson", np.hstack([index**2, index**3]))

    # Hessian plus outer product is the residual times f'/f times x x'. The joint test is the same
    # in any coordinates; the others use centred ones, so that no choice of origin moves them.
    first, second = np.triu_indices(len(names))
    centred = np.column_stack([x[:, 0], standard])
    diagonal = np.flatnonzero(first == second).tolist()
    slope = above - below if link.name == "logit" else -index
    subjects = {JOINT: list(range(len(first))), "diagonal": diagonal}
    subjects |= {name: [at] for name, at in zip(names, diagonal, strict=True)}
    results += run(
        "information_matrix", slope * centred[:, first] * centred[:, second], subjects, robust=False
    )
    # The residual over (above + below) is y - F, so these indicators count choices in each cell.
    return results + run(
        "andrews", (cells[:, None] == np.unique(cells)) / (above + below), robust=False
    )
