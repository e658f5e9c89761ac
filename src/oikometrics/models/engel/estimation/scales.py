"""Engel's and Rothbarth's equivalence scales, from the linear curves.

With b the slope, c the composition's effects and s the reference household's share, the log scale
l solves b l + s (1 - exp(-l)) + c'(k - k0) = 0. Engel's method has no term in s.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.engel.estimation.elasticity import common_means
from oikometrics.models.engel.estimation.model import Engel
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.levels import Level
from oikometrics.numerics.optimise import bisect
from oikometrics.results.tidy import typed_table
from oikometrics.survey.households import Households
from oikometrics.survey.sample import Sample

ENGEL, ROTHBARTH = "engel", "rothbarth"
# Log scales, out to which an estimate or the end of an interval is looked for.
_GRID = np.linspace(-6, 6, 4801)


@dataclass(frozen=True)
class Scales:
    """`scores` are for all but the reference. The `parameters` are the leading method's."""

    scales: pd.DataFrame
    scores: Matrix
    parameters: Vector
    parameter_scores: Matrix


def _loadings(log_scales: Vector, gaps: Vector) -> Matrix:
    """Return what multiplies b, s and c in the equation, at each of these log scales."""
    return np.column_stack(
        [log_scales, -np.expm1(-log_scales), np.tile(gaps, (len(log_scales), 1))]
    )


def rising_grid(parameters: Vector) -> Vector:
    """Return the log scales around zero over which well-being rises with spending."""
    slope, share = parameters[:2]
    return _GRID[slope + share * np.exp(-_GRID) > 0] if slope + share > 0 else _GRID[:0]


def as_curve(parameters: Vector, grid: Vector) -> Vector:
    """Return them in the form that `log_scales` reads."""
    return np.append(parameters[2:], _loadings(grid, np.empty(0)) @ parameters[:2])


def _parameters(
    model: Engel, main: Sample, reference: Vector, method: str, outcome: str
) -> tuple[Vector, Matrix]:
    """Return b, s and c, with each row's influence. Signs are such that more is better."""
    fit, at = model.polynomial(1), model.goods.index(outcome)
    regressors, coefficients = fit.stage.regressors, fit.coefficients[:, at]
    places = [regressors.names.index(name) for name in model.sample["composition"].names]
    point = model.sampling.mean(regressors.values)
    point[fit.of_errors] = 0
    spread = regressors.values - point
    spread[:, places] = spread[:, fit.of_errors] = 0
    if means := common_means(model.sample, main):
        (point,) = model.regressors(fit, 1.0, means.controls[None], means.powers[None, :1])
        spread[:] = 0
    point[places] = reference
    identity = np.eye(len(point))
    weights = np.vstack([identity[-1], point, identity[places]])
    scores = fit.scores(fit.stage.influence @ weights.T)(slice(None))
    scores = scores.reshape(len(scores), len(model.goods), -1)[:, at]
    scores[:, 1] += model.row_shares[:, 0] * (spread @ coefficients)
    signs = np.ones(len(weights))
    if method == ENGEL:
        signs, signs[1] = -signs, 0
    return signs * (weights @ coefficients), signs * scores


def log_scale(parameters: Vector, gaps: Vector) -> float:
    grid = rising_grid(parameters)
    heights = _loadings(grid, gaps) @ parameters
    if not len(grid) or not heights[0] < 0 <= heights[-1]:
        return np.nan
    above = np.flatnonzero(heights >= 0)[:1]
    (root,) = bisect(lambda at: _loadings(at, gaps) @ parameters, grid[above], grid[above - 1])
    return float(root)


def _interval(
    parameters: Vector, covariance: Matrix, gaps: Vector, root: float, critical: float
) -> tuple[float, float]:
    """Return the log scales next to the root at which the equation may hold (Fieller 1954)."""

    def slack(log_scales: Vector) -> Vector:
        loadings = _loadings(log_scales, gaps)
        variances = np.sum(loadings @ covariance * loadings, axis=1)
        return np.asarray(critical**2 * variances - (loadings @ parameters) ** 2)

    ends = []
    for side, outwards in ((-1, _GRID[root > _GRID][::-1]), (1, _GRID[root < _GRID])):
        rejected = outwards[slack(outwards) < 0][:1]
        ends.append(
            bisect(slack, np.array([root]), rejected)[0] if len(rejected) else side * np.inf
        )
    return ends[0], ends[1]


def fit_scales(
    sample: Sample, main: Sample, households: Households, methods: Mapping[str, str], level: Level
) -> Scales:
    model, reference = Engel(sample), households.terms[0]
    fits = {name: _parameters(model, main, reference, name, good) for name, good in methods.items()}
    rows, columns = list[tuple[str | float, ...]](), []
    for method, (parameters, scores) in fits.items():
        covariance = sample.sampling.score_covariance(scores)
        rows.append((method, households.names[0], 1.0, 0.0, 1.0, 1.0, np.nan))
        for name, terms in zip(households.names[1:], households.terms[1:], strict=True):
            gaps = terms - reference
            root = log_scale(parameters, gaps)
            # How fast well-being rises with spending is the denominator of the scale.
            rise = np.pad([1, np.exp(-np.nan_to_num(root))], (0, len(gaps)))
            strength = (rise @ parameters) ** 2 / (rise @ covariance @ rise)
            slopes = -np.exp(root) * _loadings(np.array([root]), gaps)[0] / (rise @ parameters)
            ends = np.full(2, np.nan)
            if np.isfinite(root) and strength <= level.critical**2:
                ends = np.array([0, np.inf])
            elif np.isfinite(root):
                ends = np.exp(_interval(parameters, covariance, gaps, root, level.critical))
            error = np.sqrt(slopes @ covariance @ slopes)
            rows.append((method, name, np.exp(root), error, *ends, strength))
            columns.append(scores @ slopes)
    figures = dict.fromkeys(["estimate", "std_error", "lower", "upper", "denominator_wald"], float)
    table = typed_table(rows, method=str, household=str, **figures)
    return Scales(table, np.column_stack(columns), *next(iter(fits.values())))
