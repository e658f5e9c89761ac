"""The budget elasticity of the linear fit: at the sample's own means, or at the main sample's."""

from typing import NamedTuple

import numpy as np

from oikometrics.models.engel.estimation.controls import control_slopes, mean_controls
from oikometrics.models.engel.estimation.model import Engel, log_spending, spending_role
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.regression.control_function import ControlFunction
from oikometrics.survey.sample import Sample


class Means(NamedTuple):
    """Of log spending, of the controls, and of their slopes in log spending."""

    log_spending: float
    controls: Vector
    slopes: Vector

    @classmethod
    def of(cls, sample: Sample) -> "Means":
        mean = sample.sampling.mean
        spending = mean(log_spending(sample).values).item()
        return cls(spending, mean(sample["exogenous"].values), mean(control_slopes(sample)))


class Elasticities(NamedTuple):
    """`scores` has each row's influence on the estimates, and `shares` are where they are taken."""

    estimates: Vector
    scores: Matrix
    shares: Vector


def common_means(sample: Sample, main: Sample) -> Means | None:
    """Return the main sample's means, unless it has the same rows or lacks this one's terms."""
    weights, main_weights = (np.sort(rows.sampling.weights) for rows in (sample, main))
    if len(weights) == len(main_weights) and np.allclose(weights, main_weights):
        return None
    comparable = main.with_terms_of(sample, spending_role(sample), "exogenous")
    if comparable is None:
        return None
    means = Means.of(comparable)
    # Where a group lacks a category, the main sample's rows in it would count as the base's.
    lacking = main.dummies.keys() - sample.dummies.keys()
    partial = {variable for name in lacking for variable, level, _ in main.dummies[name] if level}
    is_partial = [
        any(variable in partial for variable, *_ in sample.dummies.get(name, []))
        for name in sample["exogenous"].names
    ]
    (controls,), (slopes,) = mean_controls(sample, np.array([means.log_spending]))
    return means._replace(
        controls=np.where(is_partial, controls, means.controls),
        slopes=np.where(is_partial, slopes, means.slopes),
    )


def at_own_means(model: Engel, line: ControlFunction) -> Elasticities:
    """The errors include the sampling of the mean share, and of the controls' mean slopes."""
    slopes = control_slopes(model.sample)
    mean_slopes = model.sampling.mean(slopes)
    gradient = model.regressors(line, 0.0, mean_slopes[None], np.ones((1, 1)))
    ratios = (gradient @ line.coefficients)[0] / model.means
    of_rises = line.scores(line.stage.influence @ gradient.T)(slice(None))
    of_controls = line.coefficients[1 : 1 + len(mean_slopes)]
    of_rises += model.row_shares * ((slopes - mean_slopes) @ of_controls)
    of_means = model.row_shares * (model.shares.values - model.means)
    return Elasticities(1 + ratios, (of_rises - ratios * of_means) / model.means, model.means)


def at_fixed_means(model: Engel, line: ControlFunction, means: Means) -> Elasticities:
    point = model.regressors(line, 1.0, means.controls[None], np.array([[means.log_spending]]))
    gradient = model.regressors(line, 0.0, means.slopes[None], np.ones((1, 1)))
    (shares,), (rises,) = point @ line.coefficients, gradient @ line.coefficients
    of_shares, of_rises = (
        line.scores(line.stage.influence @ row.T)(slice(None)) for row in (point, gradient)
    )
    ratios = rises / shares
    scores = (of_rises - ratios * of_shares) / shares
    return Elasticities(np.where(shares > 0, 1 + ratios, np.nan), scores, shares)
