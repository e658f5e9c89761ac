"""The budget elasticity: at the sample's own means, or at the main sample's."""

from typing import NamedTuple

import numpy as np

from oikometrics.models.engel.estimation.controls import control_slopes, mean_controls
from oikometrics.models.engel.estimation.model import Engel, spending_role
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.regression.control_function import ControlFunction
from oikometrics.survey.sample import Sample


class Means(NamedTuple):
    """Of log spending and its square, and of the controls; and the slopes of each.

    The square's slope is that which the linear fit gives it. So a quadratic, taken at its own
    sample's means, has exactly the elasticity of the linear fit.
    """

    powers: Vector
    power_slopes: Vector
    controls: Vector
    control_slopes: Vector

    @classmethod
    def of(cls, sample: Sample) -> "Means":
        model, mean = Engel(sample), sample.sampling.mean
        line, powers = model.polynomial(1), model.x.values ** [1, 2]
        slopes = mean(control_slopes(sample))
        gradient = model.regressors(line, 0.0, slopes[None], np.ones((1, 1)))
        (of_powers,) = gradient @ line.stage.coefficients(powers)
        return cls(mean(powers), of_powers, mean(sample["exogenous"].values), slopes)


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
    comparable = main.with_terms_of(sample, spending_role(sample), "instruments")
    if comparable is None or comparable.with_terms_of(sample, "exogenous") is None:
        return None
    means = Means.of(comparable)
    places = [main["exogenous"].names.index(name) for name in sample["exogenous"].names]
    # Where a group lacks a category, the main sample's rows in it would count as the base's.
    lacking = main.dummies.keys() - sample.dummies.keys()
    partial = {variable for name in lacking for variable, level, _ in main.dummies[name] if level}
    is_partial = [
        any(variable in partial for variable, *_ in sample.dummies.get(name, []))
        for name in sample["exogenous"].names
    ]
    (controls,), (slopes,) = mean_controls(sample, means.powers[:1])
    return means._replace(
        controls=np.where(is_partial, controls, means.controls[places]),
        control_slopes=np.where(is_partial, slopes, means.control_slopes[places]),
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


def at_fixed_means(model: Engel, fit: ControlFunction, means: Means) -> Elasticities:
    """Pass the quadratic if there is one: on one bent curve, rich and poor have different lines."""
    degree = model.degree(fit)
    powers, of_powers = means.powers[None, :degree], means.power_slopes[None, :degree]
    point = model.regressors(fit, 1.0, means.controls[None], powers)
    gradient = model.regressors(fit, 0.0, means.control_slopes[None], of_powers)
    (shares,), (rises,) = point @ fit.coefficients, gradient @ fit.coefficients
    of_shares, of_rises = (
        fit.scores(fit.stage.influence @ row.T)(slice(None)) for row in (point, gradient)
    )
    ratios = rises / shares
    scores = (of_rises - ratios * of_shares) / shares
    return Elasticities(np.where(shares > 0, 1 + ratios, np.nan), scores, shares)
