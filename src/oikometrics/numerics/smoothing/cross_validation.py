"""Bandwidths by least-squares cross-validation, leaving out each row's whole cluster."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oikometrics.numerics.arrays import Integers, Matrix, Vector
from oikometrics.numerics.optimise import refine_minimum
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.smoothing.kernel import THIN, Smoother, exact_sums

# A larger cluster is cheaper to smooth on nodes than to sum pair by pair.
_PAIRWISE_ROWS = 32
_GRID_STEPS_PER_DOUBLING = 3


class LeaveOut:
    """Predicts each row from the rows of all other clusters."""

    def __init__(self, factor: Vector, sampling: Sampling) -> None:
        self.factor = factor
        self.sampling = sampling
        self.smoother = Smoother(factor)
        order, bounds = sampling.members
        sizes = np.diff(bounds)
        self._small: list[Integers] = [
            order[bounds[:-1][sizes == size, None] + np.arange(size)]
            for size in np.unique(sizes[(sizes > 1) & (sizes <= _PAIRWISE_ROWS)])
        ]
        large = [
            order[bounds[at] : bounds[at + 1]] for at in np.flatnonzero(sizes > _PAIRWISE_ROWS)
        ]
        self._large = [(rows, Smoother(factor[rows])) for rows in large]

    def means(self, values: Matrix, bandwidth: float) -> Matrix:
        weights, clusters = self.sampling.weights, self.sampling.clusters
        mass = np.column_stack([weights, weights[:, None] * values])
        sums = self.smoother.sums_at_rows(mass, bandwidth)
        sums -= self._own_sums(mass, bandwidth)
        if (thin := sums[:, 0] < THIN * weights.sum()).any():
            rows = np.flatnonzero(weights > 0)
            rows = rows[np.argsort(self.factor[rows])]
            widths = np.full(thin.sum(), bandwidth)
            groups = clusters[thin], clusters[rows]
            sums[thin], _ = exact_sums(
                self.factor[thin], widths, self.factor[rows], mass[rows], groups
            )
        return sums[:, 1:] / sums[:, :1]

    def criterion(self, values: Matrix, bandwidth: float) -> Vector:
        """Return each column's mean squared prediction error."""
        return self.sampling.mean((values - self.means(values, bandwidth)) ** 2)

    def _own_sums(self, mass: Matrix, bandwidth: float) -> Matrix:
        cluster_sums = mass.copy() if self.sampling.clustered else mass
        for rows in self._small:
            scaled = self.factor[rows] / bandwidth
            cluster_sums[rows] = (
                np.exp(-0.5 * (scaled[:, :, None] - scaled[:, None, :]) ** 2) @ mass[rows]
            )
        for rows, smoother in self._large:
            cluster_sums[rows] = smoother.sums_at_rows(mass[rows], bandwidth)
        return cluster_sums


@dataclass(frozen=True)
class Bandwidth:
    value: float
    note: str = ""


def common_bandwidth(factor: Vector, values: Matrix, sampling: Sampling) -> Bandwidth:
    """Return one bandwidth, at most sd(factor), for the sum of the standardised criteria."""
    leave_out = LeaveOut(factor, sampling)
    standard = (values - sampling.mean(values)) / sampling.sd(values)
    grid = _log_grid(factor, sampling, float(sampling.sd(factor)))

    def criterion(bandwidth: float) -> float:
        return float(leave_out.criterion(standard, bandwidth).sum())

    return _best(criterion, grid, np.array([criterion(bandwidth) for bandwidth in grid]))


def own_bandwidths(factor: Vector, values: Matrix, sampling: Sampling) -> list[Bandwidth]:
    """Return a bandwidth for each column: infinite where its plain mean predicts as well.

    One exception keeps the results of R's np: a dip that is the lowest point up to sd(factor)
    stands even if the mean does slightly better, and its note says so.
    """
    leave_out = LeaveOut(factor, sampling)
    centred = values - sampling.mean(values)
    sd = float(sampling.sd(factor))
    usual = _log_grid(factor, sampling, sd)
    step = usual[-1] / usual[-2]
    beyond = sd * step ** np.arange(1, np.log(4 * np.ptp(factor) / sd) / np.log(step))
    grid = np.concatenate([usual, beyond])
    on_grid = np.array([leave_out.criterion(centred, bandwidth) for bandwidth in grid])
    of_mean = leave_out.criterion(centred, np.inf)

    def best_for(column: int) -> Bandwidth:
        outcome, curve = centred[:, [column]], on_grid[:, column]

        def criterion(bandwidth: float) -> float:
            return float(leave_out.criterion(outcome, bandwidth)[0])

        if curve.min() * (1 + 1e-12) < of_mean[column]:
            return _best(criterion, grid, curve)
        if not 0 < curve[: len(usual)].argmin() < len(usual) - 1:
            return Bandwidth(np.inf, "the plain mean predicts as well as any bandwidth")
        dip = _best(criterion, usual, curve[: len(usual)])
        if (loss := criterion(dip.value) / of_mean[column] - 1) < 0:
            return dip
        return Bandwidth(dip.value, f"a local minimum: the plain mean is {loss:.2%} better")

    return [best_for(column) for column in range(values.shape[1])]


def _log_grid(factor: Vector, sampling: Sampling, highest: float) -> Vector:
    """Start far below any useful bandwidth, even where outliers inflate the factor's sd."""
    sd = float(sampling.sd(factor))
    lower, upper = sampling.quantiles(factor, np.array([0.05, 0.95]))
    lowest = min(sd, upper - lower or sd) / 64
    steps = int(np.ceil(_GRID_STEPS_PER_DOUBLING * np.log2(highest / lowest) - 1e-9))
    return np.geomspace(lowest, highest, steps + 1)


def _best(criterion: Callable[[float], float], grid: Vector, on_grid: Vector) -> Bandwidth:
    # Below the spacing of a discrete factor all bandwidths tie; rounding must not choose.
    tied = np.flatnonzero(on_grid <= on_grid.min() * (1 + 1e-10))
    best = int(tied[-1])
    if best == len(grid) - 1:
        return Bandwidth(float(grid[best]), "at the upper bound of the search")
    if tied[0] == 0:
        return Bandwidth(float(grid[best]), "at the lower bound of the search")
    around = slice(best - 1, best + 2)
    log_best = refine_minimum(
        lambda at: criterion(np.exp(at)), np.log(grid[around]), on_grid[around]
    )
    dips = np.sum((on_grid[1:-1] < on_grid[:-2] * (1 - 1e-10)) & (on_grid[1:-1] < on_grid[2:]))
    return Bandwidth(float(np.exp(log_best)), f"the lowest of {dips} minima" if dips > 1 else "")
