"""The ordered probit: P(level j) = Phi(cut_j - index) - Phi(cut_(j-1) - index)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from oikometrics.errors import EstimationError
from oikometrics.numerics.arrays import Array, Columns, Integers, Matrix, Vector
from oikometrics.numerics.likelihood.maximum import Maximum, maximise
from oikometrics.numerics.likelihood.separation import predicted_perfectly
from oikometrics.numerics.linear import triangular_factor

# Stands for an infinite cut point: the normal density is 1e-196 there, and its square is zero.
_FAR = 30.0


def normal_density(values: Array) -> Array:
    return np.exp(-0.5 * values**2) / np.sqrt(2 * np.pi)


class Intervals:
    """The intervals in which the errors must lie, and derivatives of their log probabilities."""

    def __init__(self, cuts: Vector, levels: Integers, index: Array) -> None:
        edges = np.concatenate([[-np.inf], cuts, [np.inf]])
        self.upper = (edges[levels + 1] - index).clip(-_FAR, _FAR)
        self.lower = (edges[levels] - index).clip(-_FAR, _FAR)
        # In the right tail, the difference of two numbers near 1 has no digits left.
        side = np.where(self.upper + self.lower > 0, -1.0, 1.0)
        self.chance = np.abs(ndtr(side * self.upper) - ndtr(side * self.lower)) + 1e-200
        self.above = normal_density(self.upper) / self.chance
        self.below = normal_density(self.lower) / self.chance
        # The derivative by the index: the generalised residual.
        self.residual = self.below - self.above

    def moment(self, power: int) -> Array:
        """Return the score of adding t^power to the argument t of Phi."""
        return self.above * self.upper**power - self.below * self.lower**power

    @property
    def crossed(self) -> tuple[Array, Array]:
        """Return minus the second derivatives by the index and the upper cut, and the lower."""
        return self.above * (self.residual - self.upper), self.below * (self.lower - self.residual)


@dataclass(frozen=True)
class Answers:
    """Levels numbered from 0, each of which occurs."""

    levels: Integers

    @cached_property
    def cuts(self) -> int:
        return int(self.levels.max())

    @cached_property
    def marks(self) -> tuple[Matrix, Matrix]:
        """Return dummies for the cut above each row's level, and for the one below."""
        dummies = np.eye(self.cuts + 1)[self.levels]
        return dummies[:, :-1], dummies[:, 1:]

    def scores(self, errors: Intervals, slopes: Matrix) -> Matrix:
        of_cuts = self._at_cuts(errors.above, -errors.below)
        return np.hstack([errors.residual[:, None] * slopes, of_cuts])

    def objective(
        self, errors: Intervals, slopes: Matrix, weights: Vector
    ) -> tuple[float, Vector, Matrix]:
        """Return the log-likelihood, its gradient, and the information if the index is linear.

        `slopes` are the index's derivatives by all the parameters, which end in the cuts.
        """
        # Keep the order of these sums: the maximum score magnifies the last bit of its start.
        upper, lower = self.marks
        cuts = slice(-self.cuts, None)
        with_upper, with_lower = (weights * each for each in errors.crossed)
        gradient = (weights * errors.residual) @ slopes
        gradient[cuts] += (weights * errors.above) @ upper - (weights * errors.below) @ lower
        information = -(slopes.T * (with_upper + with_lower)) @ slopes
        crossed = (slopes.T * with_upper) @ upper + (slopes.T * with_lower) @ lower
        information[:, cuts] += crossed
        information[cuts, :] += crossed.T
        both = weights * errors.above * errors.below
        neighbours = np.diag((both @ upper)[1:], 1)
        diagonal = (both - with_upper) @ upper + (both - with_lower) @ lower
        information[cuts, cuts] += np.diag(diagonal) - neighbours - neighbours.T
        return float(weights @ np.log(errors.chance)), gradient, information

    def _at_cuts(self, upper: Vector, lower: Vector) -> Matrix:
        """Return (rows, cuts), with each row's values at the cuts above and below its level."""
        placed = np.zeros((len(upper), self.cuts + 2))
        rows = np.arange(len(upper))
        placed[rows, self.levels + 1], placed[rows, self.levels] = upper, lower
        return placed[:, 1:-1]


def out_of_order(parameters: Vector) -> tuple[float, Vector, Matrix]:
    """Return what an objective gives for cuts that cross, so that the step is shortened."""
    return -np.inf, np.zeros_like(parameters), np.eye(len(parameters))


def chances(cuts: Vector, index: Vector) -> Matrix:
    """Return each row's probability of each level."""
    return np.diff(ndtr(cuts - index[:, None]), prepend=0.0, append=1.0)


class OrderedProbit:
    """The parameters are the slopes and then the cut points. The cuts stand in for a constant."""

    def __init__(self, levels: Integers, regressors: Columns) -> None:
        self.answers = Answers(levels)
        self.regressors, self.width = regressors, len(regressors)
        if not self.answers.cuts:
            raise EstimationError("every row gives the same answer.")
        self._slopes = np.pad(regressors.values, ((0, 0), (0, self.answers.cuts)))

    def errors(self, parameters: Vector) -> Intervals:
        index = self.regressors.values @ parameters[: self.width]
        return Intervals(parameters[self.width :], self.answers.levels, index)

    def scores(self, parameters: Vector) -> Matrix:
        return self.answers.scores(self.errors(parameters), self.regressors.values)

    def fit(self, weights: Vector, start: Vector | None = None) -> Maximum:
        x, width = self.regressors.values, self.width
        if start is None:
            reached = np.cumsum(np.bincount(self.answers.levels, weights))
            start = np.append(np.zeros(width), ndtri(reached[:-1] / reached[-1]))

        def objective(parameters: Vector) -> tuple[float, Vector, Matrix]:
            if np.any(np.diff(parameters[width:]) <= 0):
                return out_of_order(parameters)
            return self.answers.objective(self.errors(parameters), self._slopes, weights)

        maximum = maximise(objective, start, lambda step: np.append(x @ step[:width], step[width:]))
        if not maximum.converged:
            triangular_factor(Columns(x - x.mean(axis=0), self.regressors.names))
            step = maximum.last_step[:width]
            raise predicted_perfectly(step, self.regressors, "answer", "ordered probit")
        return maximum
