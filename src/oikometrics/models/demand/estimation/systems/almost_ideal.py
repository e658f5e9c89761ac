"""AIDS and QUAIDS, in prices relative to the last good's, so that homogeneity holds."""

from dataclasses import dataclass

import numpy as np

from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.systems.system import Responses
from oikometrics.numerics.arrays import Array, Matrix, Vector


@dataclass(frozen=True)
class Parts:
    """Coefficients over the modelled goods. `alpha` has a column for 1 and each demographic."""

    alpha: Array
    beta: Array
    lam: Array
    gamma: Array


@dataclass(frozen=True)
class State:
    """`real` is L = log y - log a(p), and `deflator` is b(p). `beta` may differ by row."""

    parts: Parts
    shifters: Matrix
    base: Matrix
    real: Vector
    deflator: Vector
    beta: Matrix

    @property
    def shares(self) -> Matrix:
        lam = self.parts.lam[:, None]
        return self.base + self.beta * self.real + lam * (self.real**2 / self.deflator)

    @property
    def by_spending(self) -> Matrix:
        return self.beta + self.parts.lam[:, None] * (2 * self.real / self.deflator)


def whole(values: Array, total: float = 0.0, axis: int = 0) -> Array:
    """Append what the last good must have for the sum to be the total."""
    return np.concatenate([values, total - values.sum(axis=axis, keepdims=True)], axis=axis)


class AlmostIdeal:
    """The coefficients are alpha, beta, the upper triangle of Gamma, and for QUAIDS lambda."""

    def __init__(self, budgets: Budgets, alpha0: float, quadratic: bool) -> None:
        self.budgets, self.alpha0, self.quadratic = budgets, alpha0, quadratic
        self.size = size = len(budgets.goods) - 1
        self.triangle = np.triu_indices(size)
        counts = [
            size * (1 + len(budgets.demographic_names)),
            size,
            len(self.triangle[0]),
            size if quadratic else 0,
        ]
        ends = np.cumsum(counts).tolist()
        self.of_alpha, self.of_beta, self.of_gamma, self.of_lambda = map(slice, [0, *ends], ends)
        self.count = ends[-1]

    def parts(self, coefficients: Array) -> Parts:
        """Any axes before the last are kept, so that many coefficients can be taken at once."""
        beta = coefficients[..., self.of_beta]
        i, j = self.triangle
        gamma = np.empty((*beta.shape, self.size), coefficients.dtype)
        gamma[..., i, j] = gamma[..., j, i] = coefficients[..., self.of_gamma]
        lam = coefficients[..., self.of_lambda] if self.quadratic else 0 * beta
        return Parts(coefficients[..., self.of_alpha].reshape(*beta.shape, -1), beta, lam, gamma)

    def state(self, coefficients: Vector, points: Points) -> State:
        parts = self.parts(coefficients)
        q = points.relative_prices
        shifting = points.demographics[: len(self.budgets.demographic_names)]
        shifters = np.vstack([np.ones(len(points)), shifting])
        intercepts = parts.alpha @ shifters
        priced = parts.gamma @ q
        index = self.alpha0 + points.log_prices[-1] + np.sum((intercepts + priced / 2) * q, axis=0)
        return State(
            parts,
            shifters,
            intercepts + priced,
            points.log_spending - index,
            np.exp(parts.beta @ q),
            parts.beta[:, None],
        )

    def shares(self, coefficients: Vector, points: Points) -> Matrix:
        return self.state(coefficients, points).shares

    def jacobian(self, coefficients: Vector, points: Points) -> Array:
        at = self.state(coefficients, points)
        q = points.relative_prices
        i, j = self.triangle
        slopes = at.by_spending[:, None] * self._real_slopes(at, q)
        goods = np.arange(self.size)
        square = at.real**2 / at.deflator
        width = len(at.shifters)
        pairs = self.of_gamma.start + np.arange(len(i))
        slopes[goods[:, None], goods[:, None] * width + np.arange(width)] += at.shifters
        slopes[goods, self.of_beta.start + goods] += at.real
        slopes[i, pairs] += q[j]
        slopes[j[i != j], pairs[i != j]] += q[i[i != j]]
        if self.quadratic:
            slopes[:, self.of_beta] -= at.parts.lam[:, None, None] * (q * square)
            slopes[goods, self.of_lambda.start + goods] += square
        return slopes

    def bend(self, coefficients: Vector, points: Points, loadings: Matrix) -> Matrix:
        at = self.state(coefficients, points)
        q = points.relative_prices
        real = self._real_slopes(at, q)
        half = np.zeros((self.count, self.count))
        half[self.of_beta] = loadings @ real.T
        if self.quadratic:
            # The derivatives of L^2 / b are (2 dL - L dlog b) L / b.
            scaled = at.real / at.deflator
            on_square = at.parts.lam @ loadings
            half[self.of_lambda] = 2 * (loadings * scaled) @ real.T
            half[self.of_lambda, self.of_beta] -= (loadings * scaled * at.real) @ q.T
            half += (real * (on_square / at.deflator)) @ real.T
            half[self.of_beta] -= 2 * (q * on_square * scaled) @ real.T
            half[self.of_beta, self.of_beta] += (q * on_square * scaled * at.real / 2) @ q.T
        return half + half.T

    def responses(self, coefficients: Vector, points: Points) -> Responses:
        at = self.state(coefficients, points)
        by_spending = whole(at.by_spending)
        base = whole(at.base, 1.0)
        through_b = whole(at.parts.lam)[:, None, None] * whole(at.beta) * at.real**2 / at.deflator
        by_prices = (
            whole(whole(at.parts.gamma), axis=1)[..., None]
            - by_spending[:, None] * base
            - through_b
        )
        return Responses(whole(at.shares, 1.0), by_prices, by_spending)

    def monotone(self, coefficients: Vector, points: Points) -> Array:
        """Utility always rises with spending, so by Roy's identity these are the shares."""
        return whole(self.shares(coefficients, points), 1.0)

    def reported(self, coefficients: Vector) -> dict[tuple[str, str], float]:
        parts = self.parts(coefficients)
        goods = self.budgets.goods
        terms = {"alpha": whole(parts.alpha[:, 0], 1.0), "beta": whole(parts.beta)}
        terms |= {"lambda": whole(parts.lam)} if self.quadratic else {}
        terms |= zip(
            (f"gamma[{good}]" for good in goods), whole(whole(parts.gamma), axis=1), strict=True
        )
        terms |= zip(self.budgets.demographic_names, whole(parts.alpha[:, 1:]).T, strict=True)
        return {
            (good, term): values[at]
            for at, good in enumerate(goods)
            for term, values in terms.items()
        }

    def start(self) -> Vector:
        coefficients = np.zeros(self.count)
        coefficients[self.of_alpha][:: 1 + len(self.budgets.demographic_names)] = (
            self.budgets.mean_shares[:-1]
        )
        return coefficients

    def scattered(self, coefficients: Vector, stream: np.random.Generator) -> Vector:
        """Change the Engel curves' shape, but not the shares or their slopes at the means.

        That is the direction in which the likelihood has several tops, if alpha0 is far off.
        """
        means = self.budgets.means
        moved = coefficients.copy()
        before = self.responses(coefficients, means)
        scale = self.budgets.mean_shares[:-1] / self.budgets.points.log_spending.std()
        moved[self.of_lambda if self.quadratic else self.of_beta] += (
            0.05 * scale * stream.standard_normal(self.size)
        )
        for _ in range(3):
            if self.quadratic:
                moved[self.of_beta] += (
                    before.by_spending - self.responses(moved, means).by_spending
                )[:-1, 0]
            moved[self.of_gamma] += (before.slutsky - self.responses(moved, means).slutsky)[
                (*self.triangle, 0)
            ] / 2
            gaps = before.shares[:-1] - self.shares(moved, means)
            moved[self.of_alpha][:: 1 + len(self.budgets.demographic_names)] += gaps[:, 0]
        return moved

    def _real_slopes(self, at: State, q: Matrix) -> Matrix:
        """Return the derivatives of L, which is linear in the coefficients."""
        slopes = np.zeros((self.count, q.shape[1]))
        i, j = self.triangle
        slopes[self.of_alpha] = -(q[:, None] * at.shifters).reshape(-1, q.shape[1])
        slopes[self.of_gamma] = -q[i] * q[j] * np.where(i == j, 0.5, 1.0)[:, None]
        return slopes
