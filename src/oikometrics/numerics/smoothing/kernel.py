"""The Nadaraya-Watson smoother with the kernel exp(-u^2 / 2). It never forms an n by n matrix."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from oikometrics.numerics.arrays import Integers, Mask, Matrix, Vector
from oikometrics.numerics.smoothing.nodes import PANEL_BANDWIDTHS, Nodes

# Beyond this many bandwidths the kernel is under 1e-15.
REACH = 8.5
# Below this share of the total weight, a sum over nodes has too few correct digits.
THIN = 1e-6
# With no row within this many bandwidths, a point has no support.
SUPPORT = 4.0
# The interpolation error allowed, in standard deviations of what is smoothed.
TOLERANCE = 3e-8
_BLOCK_CELLS = 2**16


class Smoother:
    """Smooths any values, under any weights, over one factor."""

    def __init__(self, factor: Vector) -> None:
        self.factor = factor
        self._range = float(np.ptp(factor))
        self._order = np.argsort(factor, kind="stable")
        # A set of nodes takes 256 bytes a row, and a bootstrap replicate uses three.
        kept = 6 if len(factor) < 200_000 else 3
        self._nodes = lru_cache(kept)(lambda bandwidth: Nodes(factor, bandwidth))

    def nodes(self, bandwidth: float) -> Nodes:
        """Return nodes fine enough for the bandwidth. Similar bandwidths share them."""
        panels = max(1.0, np.ceil(self._range / (PANEL_BANDWIDTHS * bandwidth)))
        if panels > 4:
            panels = np.ceil(2 ** (np.ceil(2 * np.log2(panels)) / 2))
        return self._nodes(1.0001 * self._range / (PANEL_BANDWIDTHS * panels))

    def means(
        self, values: Matrix, weights: Vector, bandwidth: float, adaptor: float, points: Vector
    ) -> tuple[Matrix, Matrix]:
        """Return the conditional means of the values at the rows, and at further points."""
        centre = weights @ values / weights.sum()
        if np.isinf(bandwidth):
            return np.tile(centre, (len(values), 1)), np.tile(centre, (len(points), 1))
        widths_at, finest = self.local_bandwidths(weights, bandwidth, adaptor)
        mass = np.ones((len(values), 1 + values.shape[1]))
        centred = np.subtract(values, centre, out=mass[:, 1:])
        sd = np.sqrt(np.einsum("ij,ij->j", centred, centred) / len(centred))
        mass *= weights[:, None]
        nodes = self.nodes(finest)
        sums_at = self._summer(nodes, mass)

        def estimate(targets: Vector) -> Matrix:
            sums, _ = sums_at(targets, widths_at(targets))
            return sums[:, 1:] / sums[:, :1]

        at_rows = nodes.evaluate(estimate, TOLERANCE * sd)
        at_rows += centre
        return at_rows, estimate(points) + centre

    def means_at(self, values: Matrix, weights: Vector, points: Vector, widths: Vector) -> Matrix:
        """Return the conditional means at a few points, each with its own bandwidth."""
        mass = np.column_stack([weights, weights[:, None] * values])
        sums, _ = self._summer(self.nodes(widths.min()), mass)(points, widths)
        return sums[:, 1:] / sums[:, :1]

    def local_bandwidths(
        self, weights: Vector, bandwidth: float, adaptor: float
    ) -> tuple[Callable[[Vector], Vector], float]:
        """Return t -> h (f(t) / G)^-adaptor, and its least value at any row."""
        if not adaptor:
            return lambda targets: np.full(len(targets), bandwidth), bandwidth
        nodes = self.nodes(bandwidth)
        sums_at = self._summer(nodes, weights[:, None])

        def log_density(targets: Vector) -> Matrix:
            sums, log_scale = sums_at(targets, np.full(len(targets), bandwidth))
            return np.log(sums) + log_scale[:, None]

        at_rows = nodes.evaluate(log_density, TOLERANCE)[:, 0]
        log_geometric_mean = weights @ at_rows / weights.sum()

        def widths(log_densities: Vector) -> Vector:
            # Past e^50 the kernel is flat anyway, and the cap prevents an overflow.
            exponent = np.minimum(adaptor * (log_geometric_mean - log_densities), 50.0)
            return bandwidth * np.exp(exponent)

        return lambda targets: widths(log_density(targets)[:, 0]), float(widths(at_rows.max()))

    def supported(self, points: Vector, bandwidth: float) -> Mask:
        return _nearest_distance(points, self.factor[self._order]) <= SUPPORT * bandwidth

    def sums_at_rows(self, mass: Matrix, bandwidth: float) -> Matrix:
        """Return the kernel-weighted sums of each column at each row, its own term included."""
        nodes = self.nodes(bandwidth)
        widths = np.full(len(nodes.points), bandwidth)
        return nodes.interpolate(_sums(nodes.points, widths, nodes.points, nodes.project(mass)))

    def _summer(
        self, nodes: Nodes, mass: Matrix
    ) -> Callable[[Vector, Vector], tuple[Matrix, Vector]]:
        """Return kernel sums as a function of targets and widths. `mass` starts with the weights.

        The true sums are the first result times exp of the second, so that they cannot underflow.
        """
        projected = nodes.project(mass)
        floor = THIN * projected[:, 0].sum()

        def sums_at(targets: Vector, widths: Vector) -> tuple[Matrix, Vector]:
            sums = _sums(targets, widths, nodes.points, projected)
            log_scale = np.zeros(len(targets))
            if (thin := sums[:, 0] < floor).any():
                rows = self._order[mass[self._order, 0] > 0]
                sums[thin], log_scale[thin] = exact_sums(
                    targets[thin], widths[thin], self.factor[rows], mass[rows]
                )
            return sums, log_scale

        return sums_at


def _sums(targets: Vector, widths: Vector, sources: Vector, mass: Matrix) -> Matrix:
    sums = np.empty((len(targets), mass.shape[1]))
    for here, near in _windows(targets, REACH * widths, sources):
        kernel = targets[here, None] - sources[near]
        kernel *= kernel
        kernel *= (-0.5 / widths[here] ** 2)[:, None]
        # exp is many times slower where it underflows.
        sums[here] = np.exp(np.maximum(kernel, -60.0, out=kernel), out=kernel) @ mass[near]
    return sums


def exact_sums(
    targets: Vector,
    widths: Vector,
    sources: Vector,
    mass: Matrix,
    groups: tuple[Integers, Integers] | None = None,
) -> tuple[Matrix, Vector]:
    """Sum over sorted sources, relative to the largest kernel value; return its log too.

    With `groups` (of the targets, of the sources), a target's own group is left out.
    """
    sums = np.empty((len(targets), mass.shape[1]))
    log_scale = np.empty(len(targets))
    nearest = np.inf if groups else _nearest_distance(targets, sources)
    for here, near in _windows(targets, nearest + REACH * widths, sources):
        exponent = -0.5 * ((targets[here, None] - sources[near]) / widths[here, None]) ** 2
        if groups:
            exponent[groups[0][here, None] == groups[1][near]] = -np.inf
        log_scale[here] = exponent.max(axis=1)
        sums[here] = np.exp(np.maximum(exponent - log_scale[here, None], -60.0)) @ mass[near]
    return sums, log_scale


def _windows(targets: Vector, reach: Vector, sources: Vector) -> Iterator[tuple[slice, slice]]:
    """Yield blocks of targets, each with the sorted sources within its reach."""
    if len(targets) * len(sources) <= _BLOCK_CELLS:
        yield slice(None), slice(None)
        return
    lows = sources.searchsorted(targets - reach)
    highs = sources.searchsorted(targets + reach, "right")
    pending = [(0, len(targets))]
    while pending:
        start, stop = pending.pop()
        low, high = lows[start:stop].min(), highs[start:stop].max()
        if (stop - start) * (high - low) <= _BLOCK_CELLS or stop - start == 1:
            yield slice(start, stop), slice(low, high)
        else:
            middle = (start + stop) // 2
            pending += [(start, middle), (middle, stop)]


def _nearest_distance(targets: Vector, sources: Vector) -> Vector:
    above = np.minimum(sources.searchsorted(targets), len(sources) - 1)
    below = np.maximum(above - 1, 0)
    return np.minimum(np.abs(sources[above] - targets), np.abs(sources[below] - targets))
