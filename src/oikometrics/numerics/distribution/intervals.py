"""Intervals for measures whose estimates are skewed: rates, counts and indices of inequality."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.distribution.linearised import Linearised
from oikometrics.numerics.distribution.people import People
from oikometrics.numerics.levels import Level
from oikometrics.numerics.resampling.replicates import critical_value
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.resampling.strata import Strata

# The ends of an interval, in standard errors below and above the estimate.
Arms = tuple[float, float]
_FEWEST_DRAWS = 10


def plain_interval(estimate: float, error: float, arms: Arms) -> tuple[float, float]:
    return estimate - arms[0] * error, estimate + arms[1] * error


def log_interval(estimate: float, error: float, arms: Arms) -> tuple[float, float]:
    if not estimate > 0:
        return plain_interval(estimate, error, arms)
    with np.errstate(over="ignore"):
        lower, upper = np.exp(plain_interval(np.log(estimate), error / estimate, arms))
    return lower, upper


def logit_interval(estimate: float, error: float, arms: Arms) -> tuple[float, float]:
    if not 0 < estimate < 1:
        return plain_interval(estimate, error, arms)
    slope = 1 / (estimate * (1 - estimate))
    lower, upper = expit(plain_interval(logit(estimate), slope * error, arms))
    return lower, upper


def satterthwaite_degrees(deviations: Vector) -> float:
    """Return the degrees of freedom of a variance that is the sum of these squares.

    They are about as many as the deviations if those are normal, and few if a few are large.
    """
    squares = deviations**2
    if not (total := squares.sum()) > 0:
        return np.inf
    unevenness = np.sum((squares / total) ** 2) - 1 / len(squares)
    return float(2 / unevenness) if unevenness > 0 else np.inf


def largest_unseen_rate(draws: float, level: float) -> float:
    """Return the upper end for a rate of which so many independent draws show no case."""
    return float(1 - ((1 - level) / 2) ** (1 / draws))


class StudentisedBootstrap:
    """Draws the t statistics of the logs of some measures, by resampling the people's clusters.

    A stratum may have too few clusters to give a resample its own error. So clusters are drawn
    across strata, and the part of a measure's influence that lies between strata is taken out.
    """

    def __init__(
        self, people: People, sampling: Sampling, measures: Callable[[People], Sequence[Linearised]]
    ) -> None:
        clusters, units = np.unique(sampling.clusters[people.rows], return_inverse=True)
        self.people = replace(people, units=units, unit_count=len(clusters))
        self.measures = measures
        self.logs, influence = self._logged(self.people)
        self.between = np.zeros_like(influence)
        if isinstance(design := sampling.design, Strata):
            strata = design.of_clusters[clusters]
            sums = np.array([np.bincount(strata, of_measure) for of_measure in influence])
            self.between = sums[:, strata] / design.sizes[strata]

    def draw(self, stream: np.random.Generator) -> Vector:
        count = self.people.unit_count
        copies = np.bincount(stream.integers(count, size=count), minlength=count)
        drawn = self.people.among(copies[self.people.units] > 0)
        logs, influence = self._logged(replace(drawn, weights=drawn.weights * copies[drawn.units]))
        within = influence - copies * self.between
        # Copies of a cluster are independent draws: they add c squares, not c squared.
        variances = within**2 @ (1 / np.maximum(copies, 1)) - within.sum(axis=1) ** 2 / count
        errors = np.sqrt(np.where(variances > 1e-24, variances, np.nan))
        return np.asarray((logs - self.logs - self.between @ (copies - 1)) / errors)

    def _logged(self, people: People) -> tuple[Vector, Matrix]:
        logs = [measure.log() for measure in self.measures(people)]
        return np.array([log.value for log in logs]), np.array([log.influence for log in logs])


def studentised_arms(ratios: Vector, level: Level, clusters: int) -> Arms:
    """`ratios` are drawn from so many clusters. Strata may leave the design fewer degrees."""
    ratios = ratios[np.isfinite(ratios)]
    if len(ratios) < _FEWEST_DRAWS:
        return level.critical, level.critical
    widening = max(1.0, level.critical / Level(level.nominal, clusters - 1).critical)
    below, above = critical_value(np.column_stack([ratios, -ratios]), (1 + level.nominal) / 2)
    return widening * max(below, 0.0), widening * max(above, 0.0)
