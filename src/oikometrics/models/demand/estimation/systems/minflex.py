"""Barnett's Minflex Laurent: w_i = N_i / sum N, where each N_i is a sum of powers of v = p / y."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.systems.system import Responses
from oikometrics.numerics.arrays import Array, Matrix, Vector


class Minflex:
    """The coefficients are each a_i, each A_ii, and A_ij or else B_ij for each pair.

    They are those of v over its geometric mean, which keeps them all of one size.
    """

    def __init__(self, budgets: Budgets, with_b: Sequence[Sequence[str]] | None) -> None:
        self.budgets = budgets
        goods = budgets.goods
        units = np.eye(len(goods))
        pairs = list(combinations(range(len(goods)), 2))
        listed = [set(pair) for pair in with_b or []]
        has_b = [j == i + 1 if with_b is None else {goods[i], goods[j]} in listed for i, j in pairs]
        both = np.array([units[i] + units[j] for i, j in pairs])
        self._enters = np.vstack([units, units, both]).T
        self._powers = np.vstack([units / 2, units, both * np.where(has_b, -0.5, 0.5)[:, None]])
        points = budgets.points
        self._centre = budgets.sampling.mean((points.log_prices - points.log_spending).T)
        self.labels = [(good, "a") for good in goods] + [(good, f"A[{good}]") for good in goods]
        self.labels += [
            (goods[i], f"{'B' if b else 'A'}[{goods[j]}]")
            for (i, j), b in zip(pairs, has_b, strict=True)
        ]
        # The sum of N at the centre is this times the coefficients. The fit sets it to 1.
        self.totals = self._enters.sum(axis=0)

    def lowest(self, imposed: bool) -> Vector:
        of_one_good = np.arange(len(self.totals)) < 2 * len(self.budgets.goods)
        return np.where(of_one_good & (not imposed), -np.inf, 0.0)

    def shares(self, coefficients: Vector, points: Points) -> Matrix:
        return self._expand(coefficients, points)[1][:-1]

    def jacobian(self, coefficients: Vector, points: Points) -> Array:
        terms, shares = self._expand(coefficients, points)
        return (self._enters[:-1, :, None] - shares[:-1, None] * self.totals[:, None]) * terms

    def bend(self, coefficients: Vector, points: Points, loadings: Matrix) -> Matrix:
        terms, shares = self._expand(coefficients, points)
        of_total = self.totals[:, None] * terms
        loaded = (self._enters[:-1].T @ loadings) * terms - of_total * np.sum(
            loadings * shares[:-1], axis=0
        )
        half = -loaded @ of_total.T
        return np.asarray(half + half.T)

    def responses(self, coefficients: Vector, points: Points) -> Responses:
        terms, shares = self._expand(coefficients, points)
        of_n = (self._enters[:, None] * self._powers.T * coefficients) @ terms
        by_prices = of_n - shares[:, None] * of_n.sum(axis=0)
        return Responses(shares, by_prices, -by_prices.sum(axis=1))

    def monotone(self, coefficients: Vector, points: Points) -> Array:
        return np.asarray(self._enters * coefficients @ self._terms(points))

    def reported(self, coefficients: Vector) -> dict[tuple[str, str], float]:
        return dict(
            zip(self.labels, coefficients * np.exp(-self._powers @ self._centre), strict=True)
        )

    def start(self) -> Vector:
        shares = np.maximum(self.budgets.mean_shares, 1e-3)
        return self._normalised(np.min(np.where(self._enters > 0, shares[:, None], 1.0), axis=0))

    def scattered(self, coefficients: Vector, stream: np.random.Generator) -> Vector:
        return self._normalised(self.start() * np.exp(stream.standard_normal(len(coefficients))))

    def _normalised(self, coefficients: Vector) -> Vector:
        return np.asarray(coefficients / (self.totals @ coefficients))

    def _terms(self, points: Points) -> Matrix:
        return np.asarray(
            np.exp(self._powers @ (points.log_prices - points.log_spending - self._centre[:, None]))
        )

    def _expand(self, coefficients: Vector, points: Points) -> tuple[Matrix, Matrix]:
        """Return the powers over the sum of N, and all shares. Past a pole they are missing."""
        terms = self._terms(points)
        total = self.totals * coefficients @ terms
        terms /= np.where(total > 0, total, np.nan)
        return terms, self._enters * coefficients @ terms
