"""Logit and probit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit, log_ndtr

from oikometrics.errors import EstimationError, quoted
from oikometrics.numerics.arrays import CONSTANT, Columns, Mask, Matrix, Vector
from oikometrics.numerics.likelihood import Maximum, maximise
from oikometrics.numerics.linear import triangular_factor
from oikometrics.numerics.sampling import Sampling


@dataclass(frozen=True)
class Link:
    """A symmetric distribution F, with density f."""

    name: str

    def log_cdf(self, index: Vector) -> Vector:
        return log_expit(index) if self.name == "logit" else log_ndtr(index)

    def hazard(self, index: Vector, log_cdf: Vector | None = None) -> Vector:
        """Return f / F. For the probit it is the inverse Mills ratio."""
        if self.name == "logit":
            return expit(-index)
        log_cdf = log_ndtr(index) if log_cdf is None else log_cdf
        return np.exp(-0.5 * index**2 - log_cdf) / np.sqrt(2 * np.pi)

    def curvature(self, index: Vector, hazard: Vector) -> Vector:
        """Return minus the second derivative of log F."""
        return hazard * (1 - hazard) if self.name == "logit" else hazard * (hazard + index)


PROBIT = Link("probit")


@dataclass(frozen=True)
class BinaryFit:
    """`residuals` are each row's derivative of the log-likelihood by its index."""

    maximum: Maximum
    index: Vector
    residuals: Vector
    regressors: Columns

    @property
    def coefficients(self) -> Vector:
        return self.maximum.parameters

    def covariance(self, sampling: Sampling) -> Matrix:
        return self.maximum.covariance(self.residuals[:, None] * self.regressors.values, sampling)


def fit_binary(
    chosen: Mask, regressors: Columns, link: Link, weights: Vector, start: Vector | None = None
) -> BinaryFit:
    drawn = weights > 0
    x, signs, w = regressors.values[drawn], 2.0 * chosen[drawn] - 1, weights[drawn]

    def objective(coefficients: Vector) -> tuple[float, Vector, Matrix]:
        index = signs * (x @ coefficients)
        log_cdf = link.log_cdf(index)
        hazard = link.hazard(index, log_cdf)
        return (
            float(w @ log_cdf),
            (w * signs * hazard) @ x,
            (x.T * (w * link.curvature(index, hazard))) @ x,
        )

    scales = 1 / np.maximum(np.sqrt(np.einsum("ij,ij->j", x, x) / len(x)), 1e-300)
    maximum = maximise(
        objective, np.zeros(len(regressors)) if start is None else start, np.minimum(scales, 1e100)
    )
    if not maximum.converged:
        triangular_factor(Columns(x, regressors.names))
        raise EstimationError(_separation(maximum.last_step * x.std(axis=0), regressors, link))
    index, signs = regressors.values @ maximum.parameters, 2.0 * chosen - 1
    return BinaryFit(maximum, index, signs * link.hazard(signs * index), regressors)


def _separation(direction: Vector, regressors: Columns, link: Link) -> str:
    moving = np.abs(direction) > 0.2 * np.abs(direction).max()
    names = [
        name
        for name, moves in zip(regressors.names, moving, strict=True)
        if moves and name != CONSTANT
    ]
    if not names:
        return f"every row makes the same choice, so the {link.name} cannot be fitted."
    return (
        f"the choice is predicted perfectly, in some rows, by {quoted(names)}, so the {link.name} "
        "has no maximum. Leave that out, or merge its rare values."
    )
