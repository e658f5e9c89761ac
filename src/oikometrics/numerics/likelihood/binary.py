"""Logit and probit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from oikometrics.errors import EstimationError
from oikometrics.numerics.arrays import Columns, Mask, Matrix, Vector
from oikometrics.numerics.likelihood.maximum import Maximum, maximise
from oikometrics.numerics.likelihood.separation import predicted_perfectly
from oikometrics.numerics.linear import triangular_factor


@dataclass(frozen=True)
class Link:
    """A symmetric distribution F, with density f."""

    name: str

    def log_cdf(self, index: Vector) -> Vector:
        if self.name == "logit":  # Several times quicker than scipy's log_expit.
            return np.minimum(index, 0.0) - np.log1p(np.exp(-np.abs(index)))
        return log_ndtr(index)

    def hazard(self, index: Vector, log_cdf: Vector | None = None) -> Vector:
        """Return f / F. For the probit it is the inverse Mills ratio."""
        log_cdf = self.log_cdf(index) if log_cdf is None else log_cdf
        if self.name == "logit":
            return -np.expm1(log_cdf)
        # At a wild trial point the two huge terms no longer cancel, and exp would overflow.
        return np.exp(np.minimum(-0.5 * index**2 - log_cdf, 100.0)) / np.sqrt(2 * np.pi)

    def curvature(self, index: Vector, hazard: Vector) -> Vector:
        """Return minus the second derivative of log F."""
        return hazard * (1 - hazard) if self.name == "logit" else hazard * (hazard + index)

    def truncated_mean(self, index: Vector) -> Vector:
        """Return E[e | e < index]."""
        if self.name == "logit":
            return index + self.log_cdf(-index) / self.hazard(-index)
        return -self.hazard(index)


PROBIT = Link("probit")


@dataclass(frozen=True)
class Binary:
    """P(chosen) = F(index). With a `scale` z, the index x b is multiplied by exp(psi z)."""

    chosen: Mask
    regressors: Columns
    link: Link
    scale: Vector | None = None

    def index(self, parameters: Vector) -> Vector:
        if self.scale is None:
            return self.regressors.values @ parameters
        return self.regressors.values @ parameters[:-1] * np.exp(parameters[-1] * self.scale)

    def gradient(self, parameters: Vector) -> Matrix:
        """Return the derivatives of each row's index."""
        if self.scale is None:
            return self.regressors.values
        factor = np.exp(parameters[-1] * self.scale)[:, None]
        return np.column_stack(
            [self.regressors.values * factor, self.index(parameters) * self.scale]
        )

    def logliks(self, parameters: Vector) -> Vector:
        return self.link.log_cdf((2.0 * self.chosen - 1) * self.index(parameters))

    def residuals(self, parameters: Vector) -> Vector:
        """Return the derivative of each row's log-likelihood by its index."""
        signs = 2.0 * self.chosen - 1
        return signs * self.link.hazard(signs * self.index(parameters))

    def scores(self, parameters: Vector) -> Matrix:
        return self.residuals(parameters)[:, None] * self.gradient(parameters)

    def fit(self, weights: Vector, start: Vector | None = None) -> Maximum:
        if not (drawn := weights > 0).all():
            scale = None if self.scale is None else self.scale[drawn]
            return Binary(self.chosen[drawn], self.regressors.rows(drawn), self.link, scale).fit(
                weights[drawn], start
            )
        x = self.regressors.values
        signs = 2.0 * self.chosen - 1
        if start is None:
            plain = Binary(self.chosen, self.regressors, self.link)
            start = (
                np.zeros(x.shape[1])
                if self.scale is None
                else np.append(plain.fit(weights).parameters, 0.0)
            )

        def objective(parameters: Vector) -> tuple[float, Vector, Matrix]:
            index = signs * self.index(parameters)
            slopes = self.gradient(parameters)
            log_cdf = self.link.log_cdf(index)
            hazard = self.link.hazard(index, log_cdf)
            # With a scale this leaves out the index's own curvature, whose expectation is zero.
            root = slopes * np.sqrt(np.abs(weights * self.link.curvature(index, hazard)))[:, None]
            return float(weights @ log_cdf), (weights * signs * hazard) @ slopes, root.T @ root

        width = x.shape[1]
        maximum = maximise(objective, start, lambda step: np.append(x @ step[:width], step[width:]))
        if not maximum.converged:
            triangular_factor(self.regressors)
            if self.scale is not None and abs(maximum.parameters[-1]) > 5:
                raise EstimationError(
                    "the index does not predict the choice in one of the two groups. Drop the "
                    "heteroscedastic dummy."
                )
            step = maximum.last_step[:width]
            raise predicted_perfectly(step, self.regressors, "choice", self.link.name)
        return maximum
