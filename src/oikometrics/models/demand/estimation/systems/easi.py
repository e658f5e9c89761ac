"""The EASI system of Lewbel and Pendakur (2009), by iterated three-stage least squares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from oikometrics.errors import located
from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.first_steps import spending_residuals
from oikometrics.models.demand.estimation.systems.almost_ideal import whole
from oikometrics.models.demand.estimation.systems.system import Responses, normal_loglik
from oikometrics.numerics.arrays import CONSTANT, Array, Columns, Matrix, Vector, row_kron
from oikometrics.numerics.linear import orthonormaliser
from oikometrics.numerics.resampling.sampling import Sampling

_ITERATIONS = 100


@dataclass(frozen=True)
class Curves:
    """The modelled shares at some points, as polynomials in y. Each row has its own A."""

    powers: Array
    a: Array
    b: Matrix
    prices: Matrix
    spending: Vector

    def shares(self, y: Vector) -> Matrix:
        return np.asarray(np.polynomial.polynomial.polyval(y, self.powers, tensor=False))

    def slopes(self, y: Vector) -> Matrix:
        derivative = self.powers[1:] * np.arange(1, len(self.powers))[:, None, None]
        return np.asarray(np.polynomial.polynomial.polyval(y, derivative, tensor=False))

    @property
    def divisor(self) -> Vector:
        return 1 - np.sum(self.b @ self.prices * self.prices, axis=0) / 2

    def utility(self, shares: Matrix) -> Vector:
        q = self.prices
        bend = np.sum(np.sum(self.a * q, axis=1) * q, axis=0) / 2
        return np.asarray((self.spending - np.sum(q * shares, axis=0) + bend) / self.divisor)

    def solve(self, errors: Matrix | float = 0.0) -> Vector:
        """Return the y at which the shares, with these errors, give that y."""
        y = self.spending - self.prices.mean(axis=0)
        nothing = self.utility(0 * self.prices)
        for _ in range(_ITERATIONS):
            gap = (y - nothing) * self.divisor + np.sum(
                self.prices * (self.shares(y) + errors), axis=0
            )
            step = gap / self.pace(y)
            y = y - step
            if not np.abs(step).max() > 1e-10:
                break
        return y

    def pace(self, y: Vector) -> Vector:
        """Return the derivative of log spending by y."""
        return self.divisor + np.sum(self.prices * self.slopes(y), axis=0)


@dataclass(frozen=True)
class EasiFit:
    """`scores` gives some rows' weighted influence on the parameters."""

    parameters: Vector
    converged: bool
    scores: Callable[[slice], Matrix]


class Easi:
    """Each equation has the terms of y and z, and then a block of relative prices for 1, z and y.

    The blocks are symmetric, so the parameters hold only their upper triangles.
    """

    def __init__(self, budgets: Budgets, powers: int, interactions: Sequence[str]) -> None:
        self.budgets = budgets
        self.powers = powers
        self.size = len(budgets.goods) - 1
        z = budgets.demographic_names
        self.zy = len(z) if "zy" in interactions else 0
        self.pz = len(z) if "pz" in interactions else 0
        self.py = "py" in interactions
        self.own_names = [CONSTANT, "y", *(f"y^{r}" for r in range(2, powers + 1)), *z]
        self.own_names += [f"{name}:y" for name in z[: self.zy]]
        self.block_names = ["", *(f"{name}:" for name in z[: self.pz])]
        if self.py:
            self.block_names.append("y:")
        of_terms = np.arange(len(self.own_names) * self.size).reshape(-1, self.size)
        i, j = np.triu_indices(self.size)
        pairs = np.empty((self.size, self.size), np.int64)
        pairs[i, j] = pairs[j, i] = np.arange(len(i))
        blocks = [of_terms.size + at * len(i) + pairs for at in range(len(self.block_names))]
        self.places = np.vstack([of_terms, *blocks])
        self.price_origin, self.spending_origin = _origins(budgets)

    def centred(self, points: Points) -> tuple[Matrix, Vector]:
        """Return log prices and log spending, from their origins and over the last good's price."""
        prices = points.log_prices - self.price_origin[:, None]
        return prices[:-1] - prices[-1], points.log_spending - self.spending_origin - prices[-1]

    def curves(self, parameters: Vector, points: Points) -> Curves:
        q, x = self.centred(points)
        z = points.demographics
        cuts = np.cumsum([self.powers + 1, len(z), self.zy])
        of_y, of_z, of_zy, blocks = np.split(parameters[self.places], cuts)
        blocks = blocks.reshape(-1, self.size, self.size)
        a = blocks[0][..., None]
        b = blocks[-1] if self.py else np.zeros_like(blocks[-1])
        if self.pz:
            a = a + np.tensordot(blocks[1 : 1 + self.pz], z, (0, 0))
        powers = np.repeat(of_y[..., None], len(points), axis=2)
        powers[0] += of_z.T @ z + np.sum(a * q, axis=1)
        powers[1] += of_zy.T @ z[: self.zy] + b @ q
        return Curves(powers, a, b, q, x)

    def responses(self, parameters: Vector, points: Points) -> Responses:
        at = self.curves(parameters, points)
        y = at.solve()
        shares = whole(at.shares(y), 1.0)
        by_spending = whole(at.slopes(y) / at.pace(y))
        compensated = whole(whole(at.a + at.b[..., None] * y), axis=1)
        return Responses(shares, compensated - by_spending[:, None] * shares, by_spending)

    def errors_at(self, parameters: Vector) -> Matrix:
        """Return the shares less their predictions, as in the other systems."""
        at = self.curves(parameters, self.budgets.points)
        return self.budgets.shares[:-1] - at.shares(at.solve())

    def log_costs(self, parameters: Vector, change: Vector) -> tuple[Vector, Vector]:
        """They are exact, and each household keeps its own errors."""
        points = self.budgets.points
        shares = self.budgets.shares[:-1]
        moved = change[:-1] - change[-1]
        old, new = (self.curves(parameters, at) for at in (points, points.repriced(change)))
        before = old.utility(shares)
        errors = shares - old.shares(before)
        after = new.solve(errors)

        def rise(at: Curves, y: Vector, sign: int) -> Vector:
            bend = moved @ np.tensordot(moved, at.a, 1) + moved @ at.b @ moved * y
            return np.asarray(sign * (change[-1] + moved @ (at.shares(y) + errors)) + bend / 2)

        needed = points.log_spending + rise(old, before, 1)
        worth = points.log_spending + rise(new, after, -1)
        return needed, worth

    def labels(self) -> list[tuple[str, str]]:
        goods = self.budgets.goods
        terms = self.own_names + [f"{a}price[{good}]" for a in self.block_names for good in goods]
        return [(good, term) for good in goods for term in terms]

    def reported(self, parameters: Vector) -> Vector:
        of_terms, blocks = np.split(parameters[self.places], [len(self.own_names)])
        blocks = whole(blocks.reshape(-1, self.size, self.size), axis=1).reshape(-1, self.size)
        table = whole(np.vstack([of_terms, blocks]), axis=1)
        table[0, -1] += 1
        return table.T.ravel()

    def fit(self, sampling: Sampling) -> EasiFit:
        budgets = self.budgets.reweighted(sampling)
        weights = sampling.weights
        q, x = self.centred(budgets.points)
        shares = budgets.shares[:-1]
        stand_in = x - budgets.mean_shares[:-1] @ q - spending_residuals(budgets).sum(axis=0)
        instruments = Columns(self._terms(stand_in), self._names())
        with located("easi"):
            basis = instruments.values @ orthonormaliser(instruments, weights)
        weighted = (weights[:, None] * basis).T
        y = x - np.sum(q * shares, axis=0)
        target = weighted @ shares.T
        converged = False
        for _ in range(_ITERATIONS):
            terms = self._terms(y)
            cross = weighted @ terms
            first, _ = self._solve(cross, target, np.eye(self.size))
            white = normal_loglik(shares - (terms @ first[self.places]).T, weights)[1]
            precision = white.T @ white
            parameters, normal = self._solve(cross, target, precision)
            before, y = y, self.curves(parameters, budgets.points).utility(shares)
            converged = bool(np.abs(y - before).max() < 1e-9)
            if converged:
                break
        scored = (shares.T - terms @ parameters[self.places]) @ precision
        fitted = weighted.T @ cross
        loadings = np.linalg.inv(normal)[self.places.ravel()]
        return EasiFit(
            parameters, converged, lambda at: row_kron(fitted[at], scored[at]) @ loadings
        )

    def _solve(self, cross: Matrix, target: Matrix, precision: Matrix) -> tuple[Vector, Matrix]:
        places = self.places.ravel()
        count = self.places.max() + 1
        pairs = places[:, None] * count + places
        products = np.kron(cross.T @ cross, precision)
        normal = np.bincount(pairs.ravel(), products.ravel()).reshape(count, count)
        sums = np.bincount(places, (cross.T @ target @ precision).ravel())
        return np.asarray(np.linalg.solve(normal, sums)), np.asarray(normal, float)

    def _terms(self, y: Vector) -> Matrix:
        q = self.centred(self.budgets.points)[0]
        z = self.budgets.points.demographics
        terms = [np.vander(y, self.powers + 1, increasing=True).T, z, z[: self.zy] * y]
        blocks = [q, *(demographic * q for demographic in z[: self.pz])]
        if self.py:
            blocks.append(y * q)
        return np.vstack([*terms, *blocks]).T

    def _names(self) -> list[str]:
        goods = self.budgets.goods[:-1]
        return self.own_names + [f"{a}price[{good}]" for a in self.block_names for good in goods]


def _origins(budgets: Budgets) -> tuple[Vector, float]:
    """Logs that a file ships around zero have a base of its own choosing, which is kept."""
    logs = budgets.points.log_prices
    mean = budgets.sampling.mean
    if budgets.shipped_in_logs and np.all((logs.min(axis=1) <= 0) & (logs.max(axis=1) >= 0)):
        spending = budgets.points.log_spending
        return np.zeros(len(logs)), 0.0 if spending.min() <= 0 else float(mean(spending))
    return mean(logs.T), float(mean(budgets.points.log_spending))
