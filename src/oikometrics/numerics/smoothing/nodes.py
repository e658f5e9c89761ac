"""A few nodes that stand in for many rows, wherever a function of the factor is smooth.

The factor's range is cut into panels. A crowded panel gets Chebyshev nodes; a sparse one, or one
with few distinct values, uses those values themselves and is exact.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from oikometrics.numerics.arrays import Integers, Matrix, Vector, row_blocks

PANEL_NODES = 32
# Over six bandwidths, 32 nodes interpolate a Gaussian kernel to about 1e-13.
PANEL_BANDWIDTHS = 6.0

_ANGLES = np.pi * np.arange(PANEL_NODES) / (PANEL_NODES - 1)
_UNIT_NODES = (1 - np.cos(_ANGLES)) / 2
_BARYCENTRIC = (-1.0) ** np.arange(PANEL_NODES) * np.r_[0.5, np.ones(PANEL_NODES - 2), 0.5]
# Maps values at the nodes to the three highest Chebyshev coefficients, which gauge the error.
_TAIL = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(PANEL_NODES))))[-3:]


@dataclass(frozen=True)
class Panel:
    rows: Integers
    nodes: slice
    basis: Matrix
    exact: bool


class Nodes:
    """Nodes for kernels of at least this bandwidth. `points` holds them in increasing order."""

    def __init__(self, factor: Vector, bandwidth: float) -> None:
        self.factor = factor
        self.panels: list[Panel] = []
        order = np.argsort(factor, kind="stable")
        distinct, firsts = np.unique(factor[order], return_index=True)
        bounds = np.append(firsts, len(factor))
        points = []
        start = 0
        used = 0
        while start < len(distinct):
            stop = int(
                distinct.searchsorted(distinct[start] + PANEL_BANDWIDTHS * bandwidth, "right")
            )
            exact = stop - start <= PANEL_NODES
            if exact:
                stop = min(start + PANEL_NODES, len(distinct))
            low, high = distinct[start], distinct[stop - 1]
            nodes = distinct[start:stop] if exact else low + (high - low) * _UNIT_NODES
            rows = order[bounds[start] : bounds[stop]]
            basis = _lagrange_basis(factor[rows], nodes)
            self.panels.append(Panel(rows, slice(used, used + len(nodes)), basis, exact))
            points.append(nodes)
            start = stop
            used = used + len(nodes)
        self.points: Vector = np.concatenate(points)

    def project(self, values: Matrix) -> Matrix:
        """Move values from rows to nodes, keeping the sum of values times any smooth function."""
        at_nodes = np.zeros((len(self.points), values.shape[1]))
        for nodes, rows, basis in self._blocks(values.shape[1]):
            at_nodes[nodes] += basis.T @ values.take(rows, axis=0)
        return at_nodes

    def interpolate(self, at_nodes: Matrix) -> Matrix:
        at_rows = np.empty((len(self.factor), at_nodes.shape[1]))
        for nodes, rows, basis in self._blocks(at_nodes.shape[1]):
            at_rows[rows] = basis @ at_nodes[nodes]
        return at_rows

    def evaluate(self, function: Callable[[Vector], Matrix], tolerance: Vector | float) -> Matrix:
        """Return a function at the rows: interpolated where that is accurate, else computed."""
        at_nodes = function(self.points)
        at_rows = self.interpolate(at_nodes)
        for panel in self.panels:
            if not panel.exact and np.any(np.abs(_TAIL @ at_nodes[panel.nodes]) > tolerance):
                at_rows[panel.rows] = function(self.factor[panel.rows])
        return at_rows

    def _blocks(self, width: int) -> Iterator[tuple[slice, Integers, Matrix]]:
        """One panel can hold most of a large sample, so it is taken in parts that fit the cache."""
        for panel in self.panels:
            for block in row_blocks(len(panel.rows), width, 2**16):
                yield panel.nodes, panel.rows[block], panel.basis[block]


def _lagrange_basis(points: Vector, nodes: Vector) -> Matrix:
    basis = points[:, None] - nodes
    on_node = nodes[nodes.searchsorted(points).clip(max=len(nodes) - 1)] == points
    hits = basis[on_node] == 0
    with np.errstate(divide="ignore", invalid="ignore"):
        np.divide(_BARYCENTRIC[: len(nodes)], basis, out=basis)
    basis[on_node] = hits
    basis *= 1 / (basis @ np.ones((len(nodes), 1)))
    return basis
