"""Local linear likelihoods of an ordered probit, solved on nodes and interpolated to the rows."""

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.likelihood.ordered import Answers, Intervals
from oikometrics.numerics.smoothing.nodes import Nodes

# Beyond this many bandwidths the kernel is under 3e-7.
_REACH = 5.5
_NODES_PER_BLOCK = 4
# The pull of each local line towards the global one, worth about one row. Without it a local
# likelihood has no maximum wherever the few rows nearby all give an extreme answer.
PULL = 1.0


class LocalProbits:
    """For given slopes b and cuts, g(t) is the a that maximises, with c,

        sum of w K(d) loglik(a + c d + x b) - PULL / 2 * |(a, c) - the line's|^2,

    where d = (factor - t) / bandwidth, and the line is `slope` times the factor.
    """

    def __init__(
        self,
        answers: Answers,
        factor: Vector,
        terms: Matrix,
        weights: Vector,
        bandwidth: float,
        slope: float,
    ) -> None:
        # The search needs six digits and not thirteen, so half the usual nodes will do.
        self._nodes = Nodes(factor, 2 * bandwidth)
        order = np.argsort(factor)
        points = self._nodes.points / bandwidth
        factor = factor[order] / bandwidth
        self._terms = terms[order]
        self._levels = answers.levels[order]
        self._marks = [marks[order] for marks in answers.marks]
        self._weights = weights[order]
        self._points = points
        self._factor = factor
        self._blocks = []
        for first in range(0, len(points), _NODES_PER_BLOCK):
            nodes = slice(first, first + _NODES_PER_BLOCK)
            ends = factor.searchsorted([points[nodes][0] - _REACH, points[nodes][-1] + _REACH])
            self._blocks.append((nodes, slice(*ends)))
        self._line = slope * bandwidth * np.column_stack([points, np.ones(len(points))])
        self._local = self._line
        self._solved_at = np.zeros(terms.shape[1] + answers.cuts)
        self._derivatives = np.zeros((len(points), 2, len(self._solved_at)))

    def solve(self, parameters: Vector) -> tuple[Vector, Matrix]:
        """Return g at the rows, and its derivatives by the parameters: b and then the cuts."""
        slopes, cuts = np.split(parameters, [self._terms.shape[1]])
        self._local = self._predicted(parameters)
        self._solved_at = parameters
        offsets = self._terms @ slopes
        for nodes, rows in self._blocks:
            self._solve_block(nodes, rows, offsets[rows], cuts)
        at_rows = self._nodes.interpolate(
            np.column_stack([self._local[:, 0], self._derivatives[:, 0]])
        )
        return at_rows[:, 0], at_rows[:, 1:]

    def latest(self, parameters: Vector) -> Vector:
        """Return g at the rows, for parameters at or very near the last that were solved."""
        return self._nodes.interpolate(self._predicted(parameters))[:, 0]

    def _predicted(self, parameters: Vector) -> Matrix:
        return self._local + self._derivatives @ (parameters - self._solved_at)

    def _solve_block(self, nodes: slice, rows: slice, offsets: Vector, cuts: Vector) -> None:
        """Take Newton steps at all of a block's nodes at once."""
        local = self._local[nodes]
        gaps = self._factor[rows] - self._points[nodes, None]
        kernel = np.exp(-0.5 * gaps**2) * self._weights[rows]
        design = np.stack([np.ones_like(gaps), gaps], axis=2)
        loadings = np.stack([kernel, kernel * gaps], axis=1)
        for _ in range(60):
            errors = Intervals(
                cuts, self._levels[rows], local[:, :1] + local[:, 1:] * gaps + offsets
            )
            upper, lower = (loadings * derivative[:, None] for derivative in errors.crossed)
            curvature = -(upper + lower)
            information = curvature @ design + PULL * np.eye(2)
            pull = PULL * (local - self._line[nodes])[:, :, None]
            step = np.linalg.solve(information, loadings @ errors.residual[:, :, None] - pull)[
                ..., 0
            ]
            local += step / np.maximum(1.0, np.abs(step).max(axis=1, keepdims=True))
            if np.abs(step).max() < 1e-3:  # Newton's method leaves about the square of that.
                break
        else:
            raise EstimationError("a local likelihood has no maximum. Fix a larger bandwidth.")
        with_cuts = upper @ self._marks[0][rows] + lower @ self._marks[1][rows]
        crossed = np.concatenate([curvature @ self._terms[rows], with_cuts], axis=2)
        self._derivatives[nodes] = -np.linalg.solve(information, crossed)
