"""What a demand system provides. It models the shares of all goods but the last."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.numerics.arrays import Array, Matrix, Vector


@dataclass(frozen=True)
class Responses:
    """The shares of all goods, and their derivatives by each log price and by log spending."""

    shares: Matrix
    by_prices: Array
    by_spending: Matrix

    @property
    def slutsky(self) -> Array:
        """Return p_i p_j / y times the Slutsky matrix, as (goods, goods, rows)."""
        w = self.shares
        return self.by_prices + (self.by_spending + w)[:, None] * w - np.eye(len(w))[..., None] * w


class FittedDemand(Protocol):
    """What elasticities and regularity need of any estimator."""

    budgets: Budgets

    def responses(self, parameters: Vector, points: Points) -> Responses: ...


def normal_loglik(errors: Matrix, weights: Vector) -> tuple[float, Matrix]:
    """Return the likelihood at the errors' own covariance, and the matrix that whitens them."""
    total = weights.sum()
    covariance = errors * weights @ errors.T / weights.sum()
    if (
        not np.isfinite(covariance).all()
        or np.linalg.eigvalsh(covariance)[0] < 1e-13 * covariance.trace()
    ):
        return -np.inf, np.eye(len(errors))
    root = np.linalg.cholesky(covariance)
    value = -total * (np.log(root.diagonal()).sum() + len(errors) * (1 + np.log(2 * np.pi)) / 2)
    return float(value), np.asarray(np.linalg.inv(root), float)


class System(Protocol):
    def shares(self, coefficients: Vector, points: Points) -> Matrix: ...

    def jacobian(self, coefficients: Vector, points: Points) -> Array:
        """Return the shares' derivatives, as (goods, coefficients, rows)."""

    def bend(self, coefficients: Vector, points: Points, loadings: Matrix) -> Matrix:
        """Return the second derivatives of the sum of loadings times shares."""

    def responses(self, coefficients: Vector, points: Points) -> Responses: ...

    def monotone(self, coefficients: Vector, points: Points) -> Array:
        """Return numbers that are positive where indirect utility falls with each price."""

    def reported(self, coefficients: Vector) -> dict[tuple[str, str], float]:
        """Return every coefficient, the implied ones too, by equation and term."""

    def start(self) -> Vector: ...

    def scattered(self, coefficients: Vector, stream: np.random.Generator) -> Vector: ...


class Coordinates(Protocol):
    """The parameters in which a system is searched, which make its restrictions hold."""

    @property
    def bounds(self) -> tuple[Vector, Vector]: ...

    def coefficients(self, parameters: Vector) -> Vector: ...

    def parameters(self, coefficients: Vector) -> Vector:
        """Return parameters for these coefficients, or for permitted ones near them."""

    def chain(self, parameters: Vector, gradient: Vector) -> tuple[Matrix, Matrix]:
        """Return the coefficients' derivatives, and what the gradient adds to the information."""


@dataclass(frozen=True)
class Box:
    """The coefficients themselves, above some bounds."""

    lowest: Vector

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        return self.lowest, np.full(len(self.lowest), np.inf)

    def coefficients(self, parameters: Vector) -> Vector:
        return parameters

    def parameters(self, coefficients: Vector) -> Vector:
        return np.maximum(coefficients, self.lowest)

    def chain(self, parameters: Vector, gradient: Vector) -> tuple[Matrix, Matrix]:
        return np.eye(len(parameters)), np.zeros((len(parameters), len(parameters)))
