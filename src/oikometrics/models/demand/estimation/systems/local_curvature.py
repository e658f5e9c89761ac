"""Ryan and Wales's curvature, at any point: there the Slutsky matrix is -K'K."""

import numpy as np

from oikometrics.models.demand.estimation.budgets import Points
from oikometrics.models.demand.estimation.systems.almost_ideal import AlmostIdeal
from oikometrics.numerics.arrays import Array, Matrix, Vector

# A start must have some curvature in each direction, or the search could never leave zero.
_LEAST_START = 1e-4
_SINGULAR = 1e-7


class LocalCurvature:
    """K takes the place of Gamma, and alpha + Gamma q that of alpha, with q the point's prices.

    Away from p = 1, L at the point depends on Gamma, and Gamma on L, so L is solved for.
    """

    def __init__(self, system: AlmostIdeal, point: Points) -> None:
        self.system = system
        self.point = point
        self._prices = point.relative_prices[:, 0]
        self._shifters = np.append(1.0, point.demographics)
        self._intercepts = np.arange(system.size) * len(self._shifters)
        self._undeflated = point.log_spending[0] - point.log_prices[-1, 0] - system.alpha0

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        return np.full(self.system.count, -np.inf), np.full(self.system.count, np.inf)

    def coefficients(self, parameters: Array) -> Array:
        """Take many parameters at once, and complex ones, which give exact derivatives."""
        system = self.system
        q = self._prices
        parts = self.system.parts(parameters)
        root = np.triu(parts.gamma)
        base = parts.alpha @ self._shifters
        beta = parts.beta
        slutsky = -root.mT @ root
        lam = parts.lam / np.exp(beta @ q)[..., None]
        # Gamma = slutsky - C(L), and C is a polynomial in L, whose terms these are.
        crossed = [
            _outer(base, base) - _diagonal(base),
            _twice(base, beta) + _outer(beta, beta) - _diagonal(beta),
        ]
        crossed += [
            _twice(base + beta, lam) + _outer(beta, beta) - _diagonal(lam),
            _twice(beta + lam, lam),
            _outer(lam, lam),
        ]
        terms = np.array([slutsky - crossed[0], *(-each for each in crossed[1:])])
        equation = terms @ q @ q / 2
        powers = np.arange(5).reshape(-1, *[1] * (parameters.ndim - 1))
        equation[0] += self._undeflated - base @ q
        equation[1] -= 1
        real = equation[0]
        for _ in range(50):
            raised = real**powers
            step = np.sum(equation * raised, axis=0) / np.sum(
                powers[1:] * equation[1:] * raised[:-1], axis=0
            )
            real = real - step
            if not np.abs(step).max() > 1e-13:
                break
        else:
            real = real * np.nan
        gamma = np.sum(terms * (real**powers)[..., None, None], axis=0)
        coefficients = parameters.copy()
        coefficients[..., system.of_gamma] = gamma[(..., *system.triangle)]
        coefficients[..., self._intercepts] -= gamma @ q
        return coefficients

    def parameters(self, coefficients: Vector) -> Vector:
        sizes, axes = np.linalg.eigh(self._concavity(coefficients))
        root = np.linalg.cholesky(axes * np.maximum(sizes, _LEAST_START) @ axes.T).T
        parameters = coefficients.copy()
        parameters[self._intercepts] += self.system.parts(coefficients).gamma @ self._prices
        parameters[self.system.of_gamma] = root[self.system.triangle]
        return parameters

    def chain(self, parameters: Vector, gradient: Vector) -> tuple[Matrix, Matrix]:
        units = np.eye(len(parameters))

        def slopes(at: Vector) -> Matrix:
            return np.asarray(self.coefficients(at + 1e-30j * units).imag.T * 1e30)

        here = slopes(parameters)
        return here, np.array(
            [gradient @ (here - slopes(parameters + 1e-7 * unit)) * 1e7 for unit in units]
        )

    def is_singular(self, coefficients: Vector) -> bool:
        return bool(np.linalg.eigvalsh(self._concavity(coefficients))[0] < _SINGULAR)

    def _concavity(self, coefficients: Vector) -> Matrix:
        return -self.system.responses(coefficients, self.point).slutsky[:-1, :-1, 0]


def _outer(left: Array, right: Array) -> Array:
    return left[..., :, None] * right[..., None, :]


def _twice(left: Array, right: Array) -> Array:
    return _outer(left, right) + _outer(right, left)


def _diagonal(values: Array) -> Array:
    return values[..., None] * np.eye(values.shape[-1])
