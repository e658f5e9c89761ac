"""The minimum-distance criterion of many candidates at once, without the rows."""

from collections.abc import Iterator

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.numerics.arrays import Array, Integers, Matrix, Vector, row_blocks
from oikometrics.numerics.linear import whitener

TOO_MANY_PIECES = "Lower splines.pieces, or use fewer outcomes."


class MinDistance:
    """With b the (outcomes, pieces) slopes and V their covariance, the criterion is
    b'V^-1 b - u'A^-1 u, where A = R'V^-1 R and u = R'V^-1 b.

    R sums over runs of pieces, so A and u are differences of cumulative sums.
    """

    def __init__(self, slopes: Matrix, covariance: Matrix) -> None:
        self.outcomes, self.pieces = shape = slopes.shape
        white = whitener(covariance, "the spline's slopes", TOO_MANY_PIECES)
        self.precision = white.T @ white
        scores = self.precision @ slopes.ravel()
        self.of_flat = float(slopes.ravel() @ scores)
        # A product with this is a cumulative sum from zero, and quicker than numpy's own.
        summer = np.tri(self.pieces + 1, self.pieces, -1)
        self._scores = summer @ scores.reshape(shape).T
        halfway = (self.precision.reshape(-1, self.pieces) @ summer.T).reshape(*shape, -1)
        blocks = (summer @ halfway).reshape(self.outcomes, len(summer), self.outcomes, -1)
        blocks = blocks.transpose(1, 3, 0, 2)
        self._blocks = blocks.reshape(-1, self.outcomes, self.outcomes)

    def criteria(self, shape: Shape, candidates: Integers) -> Vector:
        if not shape.slopes:
            return np.full(len(candidates), self.of_flat)
        if shape.slopes == self.pieces:
            return np.zeros(len(candidates))
        size = shape.slopes * self.outcomes + 1
        batches = row_blocks(len(candidates), size**2, cells=2**17)
        explained = [self._explained(shape, candidates[batch]) for batch in batches]
        return np.maximum(self.of_flat - np.concatenate([np.empty(0), *explained]), 0.0)

    def search(
        self, shape: Shape, slopes: Array, among: Integers | None = None
    ) -> tuple[Vector, Integers]:
        """Return the best criterion and joins of each of many (outcomes, pieces) slopes."""
        count = len(slopes)
        candidates = shape.candidates(self.pieces) if among is None else among
        flat = slopes.reshape(count, -1)
        of_flat = np.sum(flat @ self.precision * flat, axis=1)
        if not shape.slopes:
            return of_flat, candidates[[0] * count]
        if shape.slopes == self.pieces:
            return np.zeros(count), candidates[[0] * count]
        most, best = np.zeros(count), np.zeros(count, np.int64)
        for batch, explained in self._explained_of_many(shape, slopes, candidates):
            best = np.where(
                explained.max(axis=0) > most, batch.start + explained.argmax(axis=0), best
            )
            most = np.maximum(most, explained.max(axis=0))
        return np.maximum(of_flat - most, 0.0), candidates[best]

    def shortlists(self, shape: Shape, slopes: Array, length: int) -> Integers:
        """Return the best few candidates for each of many slopes."""
        candidates = shape.candidates(self.pieces)
        kept: Matrix = np.empty((0, len(slopes)))
        places: Integers = np.empty(kept.shape, np.int64)
        for batch, explained in self._explained_of_many(shape, slopes, candidates):
            numbers = np.broadcast_to(np.arange(batch.start, batch.stop)[:, None], explained.shape)
            kept = np.vstack([kept, explained])
            places = np.vstack([places, numbers])
            if len(kept) > 4 * length or batch.stop == len(candidates):
                best = np.argpartition(kept, -length, axis=0)[-length:]
                kept = np.take_along_axis(kept, best, 0)
                places = np.take_along_axis(places, best, 0)
        return candidates[places.T]

    def _explained_of_many(
        self, shape: Shape, slopes: Array, candidates: Integers
    ) -> Iterator[tuple[slice, Matrix]]:
        """They share this covariance, so a candidate's A is factorised once for them all."""
        count = len(slopes)
        size = shape.slopes * self.outcomes
        summed = np.zeros((self.pieces + 1, self.outcomes, count))
        scores = slopes.reshape(count, -1) @ self.precision
        summed[1:] = scores.reshape(slopes.shape).T.cumsum(axis=0)
        for batch in row_blocks(len(candidates), size * max(size, count), cells=2**18):
            bounds = self._bounds(candidates[batch])
            roots = _cholesky(self._normal_matrices(shape, bounds, size))
            u = np.hstack([summed[bounds[b]] - summed[bounds[a]] for a, b in shape.sloping_spans()])
            solved = np.linalg.inv(roots) @ u
            yield batch, np.einsum("ijk,ijk->ik", solved, solved)

    def best_slopes(self, shape: Shape, slopes: Array) -> Array:
        """Return the pieces' slopes under the shape, at the joins that `search` finds."""
        joins, of_draw = np.unique(self.search(shape, slopes)[1], axis=0, return_inverse=True)
        ties = np.kron(np.eye(self.outcomes), shape.restriction(joins, self.pieces))
        scores = (slopes.reshape(len(slopes), -1) @ self.precision)[..., None]
        normal = (ties.mT @ self.precision @ ties)[of_draw.ravel()]
        ties = ties[of_draw.ravel()]
        return (ties @ np.linalg.solve(normal, ties.mT @ scores)).reshape(slopes.shape)

    def _explained(self, shape: Shape, joins: Integers) -> Vector:
        """Return u'A^-1 u, which one Cholesky factorisation of A bordered by u gives."""
        bounds = self._bounds(joins)
        scores = self._scores
        bordered = self._normal_matrices(shape, bounds, shape.slopes * self.outcomes + 1)
        bordered[:, -1, :-1] = np.hstack(
            [scores[bounds[high]] - scores[bounds[low]] for low, high in shape.sloping_spans()]
        )
        bordered[:, -1, -1] = 2 * self.of_flat + 1  # Any corner that keeps it positive definite.
        solved = _cholesky(bordered)[:, -1, :-1]
        return np.asarray(np.einsum("ij,ij->i", solved, solved))

    def _bounds(self, joins: Integers) -> list[Integers]:
        return [np.zeros(len(joins), np.int64), *joins.T, np.full(len(joins), self.pieces)]

    def _normal_matrices(self, shape: Shape, bounds: list[Integers], size: int) -> Array:
        """Return matrices of this size that start with the lower triangle of each candidate's A."""
        spans = shape.sloping_spans()
        width = self.outcomes
        matrices = np.empty((len(bounds[0]), size, size))
        for row, (low, high) in enumerate(spans):
            rows = slice(row * width, (row + 1) * width)
            for column, span in enumerate(spans[: row + 1]):
                block = self._strip(bounds[high], bounds, span)
                if low:
                    block -= self._strip(bounds[low], bounds, span)
                matrices[:, rows, column * width : (column + 1) * width] = block
        return matrices

    def _strip(self, upto: Integers, bounds: list[Integers], span: tuple[int, int]) -> Array:
        start = upto * (self.pieces + 1)
        strip = self._blocks.take(start + bounds[span[1]], axis=0)
        if span[0]:
            strip -= self._blocks.take(start + bounds[span[0]], axis=0)
        return strip


def _cholesky(lower_triangles: Array) -> Array:
    try:
        return np.asarray(np.linalg.cholesky(lower_triangles), float)
    except np.linalg.LinAlgError:
        raise EstimationError(
            "the pieces differ too much in width for the join search. Drop the factor's "
            "outliers with data.keep, or use its log."
        ) from None
