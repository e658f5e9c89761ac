"""Copulas, as functions of normal scores z = Phi^-1(u), which keep their digits in both tails."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from scipy.special import log_ndtr, ndtr, owens_t

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.likelihood.marginals import log_normal_density

# The log density, and its derivatives by the scores and by the parameters, a row for each.
Density: TypeAlias = tuple[Vector, Matrix, Matrix]
# At independence the formulas divide zero by zero, so this stands for it.
NEAR_ZERO = 1e-6


class Copula(Protocol):
    """`scores` have a row for each variable."""

    @property
    def bounds(self) -> tuple[Vector, Vector]: ...

    def density(self, scores: Matrix, parameters: Vector) -> Density: ...

    def start(self, correlations: Matrix) -> Vector: ...

    def natural(self, parameters: Vector) -> Vector: ...

    def pair_cdf(self, scores: Matrix, parameters: Vector, pair: tuple[int, int]) -> Vector: ...


@dataclass(frozen=True)
class NormalCopula:
    """The correlations are L L', where row i of L is (parameters, 1) scaled to unit length."""

    size: int

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        count = self.size * (self.size - 1) // 2
        return np.full(count, -np.inf), np.full(count, np.inf)

    def root(self, parameters: Vector) -> Matrix:
        rows = np.eye(self.size)
        rows[np.tril_indices(self.size, -1)] = parameters
        return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))

    def density(self, scores: Matrix, parameters: Vector) -> Density:
        root = self.root(parameters)
        inverse = np.linalg.inv(root)
        i, j = np.nonzero(np.tri(self.size, k=-1))
        white = inverse @ scores
        solved = inverse.T @ white
        value = 0.5 * np.sum(scores**2 - white**2, axis=0) - np.log(root.diagonal()).sum()
        along = root[i, j, None] * (solved * scores - 1)[i]
        return value, scores - solved, (solved[i] * white[j] - along) * root[i, i, None]

    def start(self, correlations: Matrix) -> Vector:
        root = np.linalg.cholesky(correlations + 1e-10 * np.eye(self.size))
        return np.asarray((root / root.diagonal()[:, None])[np.tril_indices(self.size, -1)])

    def natural(self, parameters: Vector) -> Vector:
        root = self.root(parameters)
        return (root @ root.T)[np.tril_indices(self.size, -1)]

    def pair_cdf(self, scores: Matrix, parameters: Vector, pair: tuple[int, int]) -> Vector:
        """Owen's formula for the bivariate normal."""
        first, second = self.root(parameters)[list(pair)]
        h, k = np.where(scores[list(pair)] == 0, 1e-12, scores[list(pair)])
        rho = first @ second
        wedges = [owens_t(a, (b / a - rho) / np.sqrt(1 - rho**2)) for a, b in ((h, k), (k, h))]
        return np.asarray((ndtr(h) + ndtr(k) - (h * k < 0)) / 2 - sum(wedges))


def _clayton(z: Matrix, theta: float) -> Density:
    logs = -log_ndtr(z)
    low, high = theta * logs.min(axis=0), theta * logs.max(axis=0)
    total = high + np.log1p(-np.exp(low - high) * np.expm1(-low))  # log(u^-t + v^-t - 1)
    parts = np.exp(theta * logs - total)
    power = 2 + 1 / theta
    value = np.log1p(theta) + (1 + theta) * logs.sum(axis=0) - power * total
    by_logs = 1 + theta - power * theta * parts
    by_theta = 1 / (1 + theta) + total / theta**2 + np.sum(logs * (1 - power * parts), axis=0)
    return value, -by_logs * np.exp(log_normal_density(z) + logs), by_theta[None]


def _gumbel(z: Matrix, theta: float) -> Density:
    logs = -log_ndtr(z)
    double = np.log(np.maximum(logs, 1e-300))
    double[z > 8] = log_ndtr(-z[z > 8])  # There -log(u) is 1 - u, which may underflow.
    total = np.logaddexp(*(theta * double))
    parts = np.exp(theta * double - total)
    norm = np.exp(total / theta)
    last = norm + (theta - 1) + 1e-300
    value = logs.sum(axis=0) - norm + (theta - 1) * double.sum(axis=0)
    value += (1 / theta - 2) * total + np.log(last)
    by_log_norm = norm / last - norm + 1
    mean = np.sum(parts * double, axis=0)
    by_double = logs + theta - 1 + (by_log_norm - 2 * theta) * parts
    by_theta = (
        double.sum(axis=0) + 1 / last - 2 * mean + by_log_norm * (mean - total / theta) / theta
    )
    return value, -by_double * np.exp(log_normal_density(z) + logs - double), by_theta[None]


def _frank(z: Matrix, theta: float) -> Density:
    theta = theta if abs(theta) > NEAR_ZERO else NEAR_ZERO
    u, v = ndtr(z)

    def integral(to: Vector) -> tuple[Vector, Vector]:
        """Return that of exp(-theta x) from 0, and its derivative by theta."""
        area = -np.expm1(-theta * to) / theta
        return area, (to * np.exp(-theta * to) - area) / theta

    (whole, d_whole), (below, d_below), (above, d_above) = map(integral, (np.ones(1), v, 1 - v))
    at_u, at_v = np.exp(-theta * u), np.exp(-theta * v)
    total = at_u * below + at_v * above
    by_u = theta * (2 * at_u * below / total - 1)
    by_v = theta * (2 * at_v * integral(u)[0] / total - 1)
    d_total = at_u * (d_below - u * below) + at_v * (d_above - v * above)
    by_theta = d_whole / whole - u - v - 2 * d_total / total
    value = np.log(whole) - theta * (u + v) - 2 * np.log(total)
    return value, np.array([by_u, by_v]) * np.exp(log_normal_density(z)), by_theta[None]


def _clayton_cdf(z: Matrix, theta: float) -> Vector:
    powers = np.expm1(np.minimum(-theta * log_ndtr(z), 700.0))
    return np.asarray(np.exp(-np.log1p(powers.sum(axis=0)) / theta))


def _gumbel_cdf(z: Matrix, theta: float) -> Vector:
    return np.asarray(np.exp(-(np.sum((-log_ndtr(z)) ** theta, axis=0) ** (1 / theta))))


def _frank_cdf(z: Matrix, theta: float) -> Vector:
    theta = theta if abs(theta) > NEAR_ZERO else NEAR_ZERO
    ratio = np.expm1(-theta * ndtr(z)).prod(axis=0) / np.expm1(-theta)
    return np.asarray(-np.log1p(np.maximum(ratio, -1 + 1e-16)) / theta)


@dataclass(frozen=True)
class Family:
    """`for_tau` need only be rough: it gives the start."""

    density: Callable[[Matrix, float], Density]
    cdf: Callable[[Matrix, float], Vector]
    for_tau: Callable[[float], float]
    lowest: float
    highest: float


FAMILIES = {
    "frank": Family(_frank, _frank_cdf, lambda tau: 9 * tau / (1 - tau**2), -35.0, 35.0),
    "clayton": Family(_clayton, _clayton_cdf, lambda tau: 2 * tau / (1 - tau), NEAR_ZERO, 30.0),
    "gumbel": Family(_gumbel, _gumbel_cdf, lambda tau: 1 / (1 - tau), 1.0, 30.0),
}


@dataclass(frozen=True)
class PairCopula:
    """A family of one parameter for two variables. `turn` is -1 if the second is rotated."""

    family: Family
    turn: float

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        return np.array([self.family.lowest]), np.array([self.family.highest])

    def density(self, scores: Matrix, parameters: Vector) -> Density:
        signs = np.array([[1.0], [self.turn]])
        value, by_scores, by_parameter = self.family.density(signs * scores, parameters[0])
        return value, signs * by_scores, by_parameter

    def start(self, correlations: Matrix) -> Vector:
        tau = 2 / np.pi * np.arcsin(0.99 * self.turn * correlations[0, 1])
        return np.asarray(np.clip(self.family.for_tau(tau), *self.bounds))

    def natural(self, parameters: Vector) -> Vector:
        return parameters

    def pair_cdf(self, scores: Matrix, parameters: Vector, pair: tuple[int, int]) -> Vector:
        probability = self.family.cdf(scores * np.array([[1.0], [self.turn]]), parameters[0])
        return probability if self.turn > 0 else ndtr(scores[0]) - probability


def copula_named(name: str, size: int) -> Copula:
    family, _, rotated = name.partition("_")
    if family == "normal":
        return NormalCopula(size)
    return PairCopula(FAMILIES[family], -1.0 if rotated else 1.0)
