"""Fan and Li's tests of the single index and of the partially linear model."""

import re

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr

from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.numerics.arrays import Columns, Matrix
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest
from oikometrics.numerics.linear import partial_out
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.numerics.smoothing.cross_validation import LeaveOut
from oikometrics.numerics.smoothing.fan_li import MULTIPLES, fan_li_statistics

# A column's name within a term's, which is no function's and no category's.
_COLUMN = re.compile(r"`[^`]+`|\b[^\W\d]\w*\b(?!\()")
_CATEGORY = re.compile(r"\[[^]]*\]")


class KernelTests:
    """Both models smooth over one factor, and are linear, to first order, in their slopes."""

    def __init__(self, people: Respondents, fit: Fit) -> None:
        self.people = people
        self.bandwidth = float(fit.bandwidths[0])
        x = people.regressors.values
        factor, directions = people.income, x[:, 1:]
        if fit.name == "single_index":
            factor = x @ fit.estimates
            # Over a few bandwidths, because the link's slope is far noisier than the link.
            grid, link = fit.grids[0], fit.curves[0]
            ahead, behind = (
                np.interp(grid + side * 2 * self.bandwidth, grid, link) for side in (1, -1)
            )
            span = np.minimum(grid + 2 * self.bandwidth, grid[-1]) - np.maximum(
                grid - 2 * self.bandwidth, grid[0]
            )
            directions = np.interp(factor, grid, (ahead - behind) / span)[:, None] * directions
        self.leave_out = LeaveOut(factor, people.sampling)
        # The factor's own residual takes out what a local mean misses of a straight trend.
        self.directions = Columns(
            self._unsmoothed(np.column_stack([factor, directions])), people.regressors.names
        )
        mass = self.leave_out.smoother.sums_at_rows(people.weights[:, None], self.bandwidth)
        self.emphasis = people.weights[:, None] * mass / mass.mean()
        self.residuals = self._residuals(people.answers[:, None])

    def observed(self) -> list[HypothesisTest]:
        largest, *by_bandwidth = self._statistics(self.residuals)[0].tolist()
        tests = [
            HypothesisTest(
                "fan_li", f"bandwidth times {multiple:g}", value, p_value=float(ndtr(-value))
            )
            for multiple, value in zip(MULTIPLES, by_bandwidth, strict=True)
        ]
        together = min(1.0, len(by_bandwidth) * float(ndtr(-largest)))
        return [HypothesisTest("fan_li", JOINT, largest, p_value=together), *tests]

    def draw(self, streams: list[np.random.Generator], threads: int) -> Replicates:
        """A wild bootstrap. The draws share the kernel, so they are computed together."""
        signs = np.column_stack([self.people.sampling.signs(stream) for stream in streams])
        redrawn = self._residuals(self.people.answers[:, None] + (signs - 1) * self.residuals)
        statistics = self._statistics(np.hstack([self.residuals, redrawn]))[1:]
        return Replicates(statistics, [""] * len(streams))

    def _statistics(self, residuals: Matrix) -> Matrix:
        """Return a row for each column of residuals: the largest statistic, and each one."""
        x, sampling = _standardised(self.people), self.people.sampling
        usual = sampling.rows ** (-1 / (4 + x.shape[1]))
        by_bandwidth = fan_li_statistics(x, self.emphasis * residuals, sampling.clusters, usual)
        return np.column_stack([by_bandwidth.max(axis=0), by_bandwidth.T])

    def _unsmoothed(self, values: Matrix) -> Matrix:
        return values - self.leave_out.means(values, self.bandwidth)

    def _residuals(self, answers: Matrix) -> Matrix:
        return partial_out(self._unsmoothed(answers), self.directions, self.people.weights)


def _standardised(people: Respondents) -> Matrix:
    """Return the regressors in the units in which the kernel measures distances.

    Controls that share a column, such as a category's dummies or an age and its square, are made
    uncorrelated. Distances then depend neither on the base category nor on the age's origin.
    """
    sampling, first = people.sampling, people.composition.stop
    x = people.regressors.values / sampling.sd(people.regressors.values)
    names = people.regressors.names[first:]
    sources = [set(_COLUMN.findall(_CATEGORY.sub("", name))) for name in names]
    is_linked = np.array([[bool(one & other) for other in sources] for one in sources])
    families = connected_components(is_linked)[1] if names else np.empty(0, int)
    for family in np.flatnonzero(np.bincount(families) > 1):
        at = first + np.flatnonzero(families == family)
        centred = x[:, at] - sampling.mean(x[:, at])
        root = np.sqrt(sampling.weights / sampling.weights.sum())[:, None]
        x[:, at] = np.linalg.solve(np.linalg.qr(root * centred).R.T, centred.T).T
    return x
