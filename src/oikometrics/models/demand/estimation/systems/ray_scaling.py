"""AIDS and QUAIDS in which demographics scale spending and tilt the Engel curves (Ray 1983)."""

from dataclasses import replace

import numpy as np

from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.systems.almost_ideal import AlmostIdeal, State, whole
from oikometrics.numerics.arrays import Array, Matrix, Vector

EVERY_GOOD = "all goods"


class RayScaled(AlmostIdeal):
    """m0 = 1 + rho'z, and beta(z) = beta + eta z. Eta and rho are the last coefficients."""

    def __init__(self, budgets: Budgets, alpha0: float, quadratic: bool) -> None:
        super().__init__(budgets, alpha0, quadratic)
        terms = len(budgets.scaling_names)
        self.of_eta = slice(self.count, self.count + self.size * terms)
        self.of_rho = slice(self.of_eta.stop, self.of_eta.stop + terms)
        self.count = self.of_rho.stop

    def state(self, coefficients: Vector, points: Points) -> State:
        at = super().state(coefficients, points)
        z = self._terms(points)
        beta = at.beta + coefficients[self.of_eta].reshape(self.size, -1) @ z
        scale = 1 + coefficients[self.of_rho] @ z
        return replace(
            at,
            beta=beta,
            real=at.real - np.log(np.where(scale > 0, scale, np.nan)),
            deflator=np.exp(np.sum(beta * points.relative_prices, axis=0)),
        )

    def jacobian(self, coefficients: Vector, points: Points) -> Array:
        slopes = super().jacobian(coefficients, points)
        z = self._terms(points)
        by_beta = slopes[:, self.of_beta]
        by_spending = self.state(coefficients, points).by_spending
        slopes[:, self.of_eta] = (by_beta[:, :, None] * z).reshape(self.size, -1, len(points))
        slopes[:, self.of_rho] = -by_spending[:, None] * z / (1 + coefficients[self.of_rho] @ z)
        return slopes

    def reported(self, coefficients: Vector) -> dict[tuple[str, str], float]:
        names = self.budgets.scaling_names
        etas = coefficients[self.of_eta].reshape(self.size, -1)
        named = super().reported(coefficients)
        for good, of_good in zip(self.budgets.goods, whole(etas), strict=True):
            named |= {(good, f"eta[{name}]"): eta for name, eta in zip(names, of_good, strict=True)}
        rhos = zip(names, coefficients[self.of_rho], strict=True)
        return named | {(EVERY_GOOD, f"rho[{name}]"): rho for name, rho in rhos}

    def scattered(self, coefficients: Vector, stream: np.random.Generator) -> Vector:
        """Rho is weakly identified, so it starts anywhere that keeps m0 positive."""
        z = self._terms(self.budgets.points)
        moved = coefficients.copy()
        rho = stream.random(len(z)) / z.std(axis=1) / 2
        moved[self.of_rho] = rho / max(1.0, -2 * np.min(rho @ z))
        return super().scattered(moved, stream)

    def _terms(self, points: Points) -> Matrix:
        return points.demographics[len(self.budgets.demographic_names) :]
