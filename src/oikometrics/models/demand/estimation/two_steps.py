"""AIDS and QUAIDS with a control function, with censoring (Shonkwiler and Yen 1999), or both.

The expected share is Phi(k) (f + rho v) + delta phi(k), and the errors are taken as normal.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from oikometrics.models.demand.estimation import first_steps
from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.systems.almost_ideal import AlmostIdeal, whole
from oikometrics.models.demand.estimation.systems.costs import log_costs
from oikometrics.models.demand.estimation.systems.system import Responses, normal_loglik
from oikometrics.numerics.arrays import Array, Matrix, Vector, row_blocks
from oikometrics.numerics.likelihood.marginals import log_normal_density


@dataclass(frozen=True)
class Buying:
    """Each modelled good's probit at some points. An uncensored good is always bought."""

    index: Matrix
    chance: Matrix
    density: Matrix

    def __getitem__(self, rows: slice) -> "Buying":
        return Buying(self.index[:, rows], self.chance[:, rows], self.density[:, rows])


class TwoSteps:
    """The parameters are the system's, rho and delta, which make `width`; and then the probits'."""

    def __init__(self, budgets: Budgets, system: AlmostIdeal, censored: list[int]) -> None:
        self.budgets = budgets
        self.system = system
        self.censored = censored
        self.size = system.size
        self.spending_errors = first_steps.spending_residuals(budgets)
        self.of_rho = slice(system.count, system.count + self.size * len(self.spending_errors))
        self.width = self.of_rho.stop + len(censored)

    def split(self, parameters: Vector) -> tuple[Vector, Matrix, Matrix, Matrix]:
        """Return the system's coefficients; and rho, delta and the probits, with a row a good."""
        delta = np.zeros((self.size, 1))
        probits = np.zeros((self.size, len(first_steps.probit_names(self.budgets))))
        delta[self.censored, 0] = parameters[self.of_rho.stop : self.width]
        probits[self.censored] = parameters[self.width :].reshape(-1, probits.shape[1])
        rho = parameters[self.of_rho].reshape(self.size, len(self.spending_errors))
        return parameters[: self.system.count], rho, delta, probits

    def buying(self, probits: Matrix, points: Points, spending_errors: Matrix) -> Buying:
        index = probits @ first_steps.probit_terms(points, spending_errors)
        chance, density = np.ones_like(index), np.zeros_like(index)
        chance[self.censored] = ndtr(index[self.censored])
        density[self.censored] = np.exp(log_normal_density(index[self.censored]))
        return Buying(index, chance, density)

    def in_sample(self, parameters: Vector) -> Buying:
        return self.buying(self.split(parameters)[3], self.budgets.points, self.spending_errors)

    def latent(self, parameters: Vector) -> Matrix:
        coefficients, rho, _, _ = self.split(parameters)
        return self.system.shares(coefficients, self.budgets.points) + rho @ self.spending_errors

    def errors_at(self, parameters: Vector, buying: Buying | None = None) -> Matrix:
        buying = buying or self.in_sample(parameters)
        delta = self.split(parameters)[2]
        expected = buying.chance * self.latent(parameters) + delta * buying.density
        return self.budgets.shares[:-1] - expected

    def responses(self, parameters: Vector, points: Points) -> Responses:
        """These are of the expected shares, with the first stage's residual at zero."""
        coefficients, _, delta, probits = self.split(parameters)
        latent = self.system.responses(coefficients, points)
        size = self.size
        if not self.censored:
            return latent
        at = self.buying(probits, points, np.zeros((len(self.spending_errors), len(points))))
        entry = at.density * (latent.shares[:-1] - delta * at.index)
        of_prices, of_spending = probits[:, 1 : 1 + size], probits[:, [1 + size]]
        of_prices = np.hstack([of_prices, -of_prices.sum(axis=1, keepdims=True) - of_spending])
        return Responses(
            whole(at.chance * latent.shares[:-1] + delta * at.density, 1.0),
            whole(
                at.chance[:, None] * latent.by_prices[:-1] + entry[:, None] * of_prices[..., None]
            ),
            whole(at.chance * latent.by_spending[:-1] + entry * of_spending),
        )

    def log_costs(self, parameters: Vector, change: Vector) -> tuple[Vector, Vector] | None:
        """Expected shares come from no cost function, and the latent ones are poorly identified."""
        if self.censored:
            return None
        return log_costs(self.system, self.split(parameters)[0], self.budgets, change)

    def labels(self) -> list[tuple[str, str]]:
        goods = self.budgets.goods
        terms = first_steps.probit_names(self.budgets)
        return [
            *self.system.reported(self.system.start()),
            *((good, first_steps.RESIDUAL) for good in goods * len(self.spending_errors)),
            *((goods[at], "delta") for at in self.censored),
            *((goods[at], f"probit[{term}]") for at in self.censored for term in terms),
        ]

    def reported(self, parameters: Vector) -> Vector:
        coefficients, rho, _, _ = self.split(parameters)
        of_system = list(self.system.reported(coefficients).values())
        return np.concatenate([of_system, whole(rho).ravel(), parameters[self.of_rho.stop :]])

    def objective(self, parameters: Vector, buying: Buying) -> tuple[float, Vector, Matrix]:
        """Return the likelihood at the errors' own covariance, its gradient and information."""
        weights = self.budgets.sampling.weights
        gradient = np.zeros(self.width)
        information = np.zeros((self.width, self.width))
        with np.errstate(all="ignore"):
            errors = self.errors_at(parameters, buying)
            value, white = normal_loglik(errors, weights)
            for rows, slopes in (
                self._whitened(parameters, buying, white) if value > -np.inf else ()
            ):
                root = np.sqrt(weights[rows])
                for slope, error in zip(slopes * root, white @ errors[:, rows] * root, strict=True):
                    gradient = gradient + slope @ error
                    information = information + slope @ slope.T
        if not np.isfinite(value + information.sum()):
            return -np.inf, np.zeros(self.width), np.eye(self.width)
        return value, gradient, information

    def influence(self, parameters: Vector, probits: list[first_steps.Probit]) -> Matrix:
        """Return each row's weighted influence on the parameters, through all the steps."""
        budgets = self.budgets
        buying = self.in_sample(parameters)
        _, rho, delta, taus = self.split(parameters)
        weights = budgets.sampling.weights
        errors = self.errors_at(parameters, buying)
        white = normal_loglik(errors, weights)[1]
        entry = buying.density * (self.latent(parameters) - delta * buying.index)
        by_residual = buying.chance * rho.sum(axis=1, keepdims=True) + entry * taus[:, -1:]
        terms = first_steps.probit_terms(budgets.points, self.spending_errors)
        scores, falls = np.empty((2, len(weights), self.width))
        crossed = np.zeros((self.size, len(terms), self.width))
        for rows, slopes in self._whitened(parameters, buying, white):
            scored = np.tensordot(white.T, slopes, 1) * weights[rows]
            scores[rows] = np.einsum("ipn,in->np", scored, errors[:, rows])
            falls[rows] = np.einsum("ipn,in->np", scored, by_residual[:, rows])
            crossed += (entry[:, None, rows] * terms[:, rows]) @ scored.mT
            if self.censored:
                # The slopes move with the probits too. That averages out only if the expected
                # shares have exactly this form, and on real budgets they do not.
                pulls = white.T @ white @ errors[:, rows] * weights[rows]
                turns = self._by_index(np.tensordot(np.linalg.inv(white), slopes, 1), buying[rows])
                turns *= pulls[:, None]
                crossed -= terms[:, rows] @ turns.mT
                falls[rows] -= np.tensordot(taus[:, -1], turns, 1).T
        if len(self.spending_errors):
            scores += first_steps.through_spending(budgets, self.spending_errors, falls)
        for at, probit in zip(self.censored, probits, strict=True):
            scores -= probit.influence @ crossed[at]
        of_second_step = scores @ np.linalg.inv(self.objective(parameters, buying)[2])
        return np.hstack([of_second_step, *(probit.influence for probit in probits)])

    def _by_index(self, slopes: Array, at: Buying) -> Array:
        """Return the derivatives of the expected shares' slopes by each good's probit index."""
        of_latent = at.density / np.maximum(at.chance, np.finfo(float).tiny)
        is_delta = np.arange(self.width)[:, None] >= self.of_rho.stop
        return np.asarray(slopes * np.where(is_delta, -at.index[:, None], of_latent[:, None]))

    def _whitened(
        self, parameters: Vector, buying: Buying, white: Matrix
    ) -> Iterator[tuple[slice, Array]]:
        """Yield the expected shares' derivatives, as (goods, parameters, rows), block by block."""
        points = self.budgets.points
        goods = np.arange(self.size)
        count = self.system.count
        for rows in row_blocks(len(points), self.size * self.width, 2**17):
            at = buying[rows]
            slopes = np.zeros((self.size, self.width, rows.stop - rows.start))
            slopes[:, :count] = self.system.jacobian(parameters[:count], points[rows])
            for errors in self.spending_errors:
                slopes[goods, count + goods] = errors[rows]
            slopes *= at.chance[:, None]
            slopes[self.censored, np.arange(self.of_rho.stop, self.width)] = at.density[
                self.censored
            ]
            yield rows, np.tensordot(white, slopes, 1)
