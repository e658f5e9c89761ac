"""The likelihood of one specification: a system, its coordinates, and its errors."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from oikometrics.models.demand.estimation.budgets import Budgets, Points
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.estimation.systems.almost_ideal import AlmostIdeal
from oikometrics.models.demand.estimation.systems.costs import log_costs
from oikometrics.models.demand.estimation.systems.local_curvature import LocalCurvature
from oikometrics.models.demand.estimation.systems.minflex import Minflex
from oikometrics.models.demand.estimation.systems.system import Box, Coordinates, Responses, System
from oikometrics.numerics.arrays import Matrix, Vector, row_blocks
from oikometrics.numerics.likelihood.copulas import copula_named
from oikometrics.numerics.likelihood.joint_errors import JointErrors


class Likelihood:
    """The parameters are the coordinates' and then the errors'.

    `options` are those of the study that the system needs: alpha0, reference, minflex_b.
    """

    def __init__(
        self, budgets: Budgets, specification: Specification, options: Mapping[str, Any]
    ) -> None:
        self.budgets, self.specification = budgets, specification
        self.system, self.coordinates = _system(budgets, specification, options)
        skewed = specification.skewed
        self.errors = JointErrors(skewed, copula_named(specification.copula, len(skewed)))
        low, high = zip(self.coordinates.bounds, self.errors.bounds, strict=True)
        self.bounds = (np.concatenate(low), np.concatenate(high))
        self.width = len(low[0])

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.bounds[0]) - isinstance(self.system, Minflex)

    def split(self, parameters: Vector) -> tuple[Vector, Vector]:
        """Return the system's coefficients, and the errors' parameters."""
        return self.coordinates.coefficients(parameters[: self.width]), parameters[self.width :]

    def residuals(self, coefficients: Vector, rows: slice = slice(None)) -> Matrix:
        return self.budgets.shares[:-1, rows] - self.system.shares(
            coefficients, self.budgets.points[rows]
        )

    def errors_at(self, parameters: Vector) -> Matrix:
        return self.residuals(self.split(parameters)[0])

    def responses(self, parameters: Vector, points: Points) -> Responses:
        return self.system.responses(self.split(parameters)[0], points)

    def log_costs(self, parameters: Vector, change: Vector) -> tuple[Vector, Vector]:
        return log_costs(self.system, self.split(parameters)[0], self.budgets, change)

    def loglik(self, parameters: Vector) -> float:
        coefficients, of_errors = self.split(parameters)
        return float(
            self.errors.density(self.residuals(coefficients), of_errors)[0]
            @ self.budgets.sampling.weights
        )

    def scores(self, parameters: Vector) -> Matrix:
        """Return each row's derivatives by the parameters."""
        coefficients, of_errors = self.split(parameters)
        size = self.errors.size
        blocks = []
        chain, _ = self.coordinates.chain(parameters[: self.width], np.zeros(self.width))
        for rows in self._blocks():
            _, slopes = self.errors.density(self.residuals(coefficients, rows), of_errors)
            jacobian = self.system.jacobian(coefficients, self.budgets.points[rows])
            blocks.append(
                np.vstack(
                    [-chain.T @ np.einsum("in,ipn->pn", slopes[:size], jacobian), slopes[size:]]
                )
            )
        return np.hstack(blocks).T

    def influence(self, parameters: Vector) -> Matrix:
        """Return each row's weighted influence on the parameters. One on a bound does not move."""
        free = np.flatnonzero((parameters > self.bounds[0]) & (parameters < self.bounds[1]))
        information = self.objective(parameters)[2]
        bread = np.zeros_like(information)
        bread[np.ix_(free, free)] = np.linalg.inv(information[np.ix_(free, free)])
        return self.budgets.sampling.weights[:, None] * self.scores(parameters) @ bread

    def objective(self, parameters: Vector) -> tuple[float, Vector, Matrix]:
        """A trial step may overflow, or pass a pole. It is then just a bad step."""
        with np.errstate(all="ignore"):
            coefficients, of_errors = self.split(parameters)
            sums = zip(
                *(self._block(coefficients, of_errors, rows) for rows in self._blocks()),
                strict=True,
            )
            value, gradient, information = (np.sum(terms, axis=0) for terms in sums)
            of_system = slice(self.width)
            whole = np.eye(len(parameters))
            whole[of_system, of_system], added = self.coordinates.chain(
                parameters[of_system], gradient[of_system]
            )
            gradient = gradient @ whole
            information = whole.T @ information @ whole
            information[of_system, of_system] += added
        if isinstance(self.system, Minflex):
            # The shares ignore the coefficients' scale, so this fixes it and is zero at the top.
            totals = self.system.totals
            rows = self.budgets.sampling.rows
            gap = totals @ coefficients - 1
            value -= rows * gap**2 / 2
            gradient[of_system] -= rows * gap * totals
            information[of_system, of_system] += rows * np.outer(totals, totals)
        if not np.isfinite(value + information.sum()):
            return -np.inf, np.zeros_like(parameters), np.eye(len(parameters))
        return float(value), gradient, (information + information.T) / 2

    def _blocks(self) -> list[slice]:
        return row_blocks(self.budgets.sampling.rows, self.errors.size * len(self.bounds[0]))

    def _block(
        self, coefficients: Vector, of_errors: Vector, rows: slice
    ) -> tuple[float, Vector, Matrix]:
        points = self.budgets.points[rows]
        weights = self.budgets.sampling.weights[rows]
        size = self.errors.size
        residuals = self.residuals(coefficients, rows)
        jacobian = self.system.jacobian(coefficients, points)
        values, slopes, with_errors, others = self.errors.expansion(residuals, of_errors, weights)
        with_errors *= weights
        loadings = weights * slopes[:size]
        gradient = -np.sum(jacobian @ loadings[:, :, None], axis=0)[:, 0]
        through = np.einsum("ijn,jpn->ipn", with_errors[:, :size], jacobian)
        square = self.system.bend(coefficients, points, loadings) - np.sum(
            jacobian @ through.mT, axis=0
        )
        crossed = np.sum(jacobian @ with_errors[:, size:].mT, axis=0)
        information = np.block([[square, crossed], [crossed.T, -others]])
        return float(values @ weights), np.append(gradient, slopes[size:] @ weights), information


def _system(
    budgets: Budgets, specification: Specification, options: Mapping[str, Any]
) -> tuple[System, Coordinates]:
    imposed = specification.curvature == "imposed"
    if specification.system == "minflex":
        minflex = Minflex(budgets, options.get("minflex_b"))
        return minflex, Box(minflex.lowest(imposed))
    system = AlmostIdeal(budgets, alpha0_of(budgets, options), specification.system == "quaids")
    if not imposed:
        return system, Box(np.full(system.count, -np.inf))
    given = options.get("reference") or {"prices": {}, "expenditure": None}
    means = budgets.means
    units = np.exp(np.broadcast_to(budgets.price_base, len(budgets.goods)))
    prices = [
        given["prices"].get(good, mean * unit) / unit
        for good, (mean,), unit in zip(budgets.goods, np.exp(means.log_prices), units, strict=True)
    ]
    spending = np.log([given["expenditure"]]) if given["expenditure"] else means.log_spending
    return system, LocalCurvature(
        system, Points(np.log(prices)[:, None], spending, means.demographics)
    )


def alpha0_of(budgets: Budgets, options: Mapping[str, Any]) -> float:
    return (
        budgets.least_real_spending if options.get("alpha0") is None else float(options["alpha0"])
    )
