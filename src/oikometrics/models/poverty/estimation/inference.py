"""Covariances of measures: under the survey's design, and with what other studies estimated."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from oikometrics.models.poverty.estimation.linked import Source
from oikometrics.models.poverty.estimation.population import Population, Survey
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.delta_method import std_errors
from oikometrics.numerics.distribution.intervals import satterthwaite_degrees
from oikometrics.numerics.distribution.linearised import Linearised
from oikometrics.numerics.resampling.differences import Deviations, covariance_between, from_scores
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.sampling import Sampling

Label = tuple[str | float, ...]
Statistic = Callable[[Population], Iterable[tuple[Label, Linearised]]]
# A rate is a step function of an estimate. Its slope is taken over this many errors each way.
REACH = 2.0
FEW_UNITS = 5


@dataclass(frozen=True)
class Estimates:
    """`if_known` is the covariance were the other studies' estimates known.

    `carried` is the share of each estimate's variance that its `FEW_UNITS` largest clusters carry.
    `degrees` are the design's, or fewer where a few clusters make the variance itself uncertain.
    """

    labels: list[Label]
    values: Vector
    covariance: Matrix
    if_known: Matrix
    carried: Vector
    degrees: Vector
    most_degrees: float

    def table(self, *columns: str) -> pd.DataFrame:
        errors = {"std_error": self.covariance, "std_error_if_known": self.if_known}
        return pd.DataFrame(self.labels, columns=list(columns)).assign(
            estimate=self.values,
            **{name: std_errors(covariance) for name, covariance in errors.items()},
            degrees=self.degrees,
        )

    def difference(self, first: int, second: int) -> tuple[float, float, float]:
        """Return the second less the first, its standard error, and Welch's degrees of freedom."""
        pair = self.covariance[np.ix_([first, second], [first, second])]
        variance = pair[0, 0] + pair[1, 1] - 2 * pair[0, 1]
        variances, degrees = np.diag(pair), self.degrees[[first, second]]
        uncertainty = np.sum(variances**2 / degrees)
        welch = variances.sum() ** 2 / uncertainty if uncertainty > 0 else np.inf
        gap = self.values[second] - self.values[first]
        return gap, np.sqrt(np.maximum(variance, 0)), min(welch, self.most_degrees)


class Inference:
    """With `refits`, measures are worked out anew under each replicate weight, as agencies do.

    A jackknife cannot do that for a quantile, so it takes the influence values, as strata do.
    """

    def __init__(self, survey: Survey, sources: Mapping[str, Source], refits: bool = False) -> None:
        self.survey, self.sources, self.refits = survey, sources, refits
        self.given = {name: source.estimated.values for name, source in sources.items()}
        sampling = survey.sample.sampling
        is_by_row = isinstance(sampling.design, ReplicateWeights)
        units = np.arange(survey.rows) if is_by_row else sampling.clusters
        self.population = Population(survey, survey.weights, self.given, units)
        count = int(units.max()) + 1
        self._of_units = Sampling(np.ones(count), np.arange(count), design=sampling.design)

    def estimate(self, statistics: Sequence[Statistic]) -> Iterator[Estimates]:
        """Each statistic's estimates get their joint covariance, so it should not have too many."""
        slopes = self._slopes(statistics)
        refitted = self._refitted(statistics)
        for statistic, of_sources, under_replicates in zip(
            statistics, slopes, refitted, strict=True
        ):
            yield self._estimates(statistic, of_sources, under_replicates)

    def _estimates(self, statistic: Statistic, slopes: Matrix, refitted: Matrix) -> Estimates:
        labels, values, carried, degrees, columns = [], [], [], [], []
        design = self._of_units.design
        for label, estimate in statistic(self.population):
            labels.append(label)
            values.append(estimate.value)
            columns.append(self._deviations(estimate.influence))
            by_unit = columns[-1].values[:, 0]
            if isinstance(design, ReplicateWeights):  # They hide the clusters, but not the rows.
                by_unit = estimate.influence - estimate.influence.mean()
            carried.append(_carried(by_unit))
            degrees.append(satterthwaite_degrees(by_unit))
        gaps = np.hstack([moves.values for moves in columns])
        if isinstance(design, ReplicateWeights) and len(refitted):
            # A small group may be absent from a half sample. It then keeps its influence values.
            exact = design.roots[:, None] * (refitted - values)
            gaps = np.where(np.isfinite(exact).all(axis=0), exact, gaps)
        own = Deviations(gaps, columns[0].clusters, columns[0].units, is_drawn=False)
        if_known = covariance_between(own, own)
        covariance = if_known
        if self.sources:
            crossed = self._with_sources(own, True) @ slopes
            covariance = if_known + slopes.T @ self._among_sources() @ slopes + crossed + crossed.T
        most = self._of_units.degrees
        limited = np.minimum(degrees, most)
        return Estimates(
            labels, np.array(values), covariance, if_known, np.array(carried), limited, most
        )

    def _deviations(self, influence: Vector) -> Deviations:
        if self._of_units.design is None:  # A total's influence values do not sum to zero.
            influence = influence - influence.mean()
        return from_scores(influence[:, None], self._of_units, self.survey.sample.unit_ids)

    def _with_sources(self, moves: Deviations, shares_data: bool) -> Matrix:
        """Return the covariance of these estimates with each direction of the sources' errors."""
        return np.hstack(
            [
                covariance_between(moves, source.estimated.moves)
                if shares_data and source.shares_data
                else np.zeros((moves.values.shape[1], len(source.estimated.steps)))
                for source in self.sources.values()
            ]
        )

    def _among_sources(self) -> Matrix:
        sources = self.sources.values()
        among = np.vstack(
            [self._with_sources(it.estimated.moves, it.shares_data) for it in sources]
        )
        owners = np.repeat(np.arange(len(sources)), [len(it.estimated.steps) for it in sources])
        return np.where(owners[:, None] == owners, np.eye(len(owners)), among)

    def _slopes(self, statistics: Sequence[Statistic]) -> list[Matrix]:
        """Return each statistic's slopes, with a row for each direction of the sources' errors."""
        moved = [
            self._values(statistics, self.survey.weights, {name: self.given[name] + shift * step})
            for name, source in self.sources.items()
            for step, shift in product(source.estimated.steps, (REACH, -REACH))
        ]
        tables = (np.array([values[at] for values in moved]) for at in range(len(statistics)))
        return [(table[::2] - table[1::2]) / (2 * REACH) for table in tables]

    def _refitted(self, statistics: Sequence[Statistic]) -> list[Matrix]:
        design = self._of_units.design
        factors = np.empty((0, 0))
        if self.refits and isinstance(design, ReplicateWeights):
            factors = design.factors.T
        refits = [self._values(statistics, self.survey.weights * factor, {}) for factor in factors]
        return [np.array([values[at] for values in refits]) for at in range(len(statistics))]

    def _values(
        self, statistics: Sequence[Statistic], weights: Vector, moved: Mapping[str, Vector]
    ) -> list[list[float]]:
        """With all rows in one unit, no time goes on influence values."""
        units = np.zeros(self.survey.rows, np.int64)
        population = Population(self.survey, weights, {**self.given, **moved}, units)
        return [[estimate.value for _, estimate in of(population)] for of in statistics]


def _carried(deviations: Vector) -> float:
    squares = deviations**2
    if not (total := squares.sum()) > 0 or len(squares) <= FEW_UNITS:
        return np.nan
    return float(np.partition(squares, -FEW_UNITS)[-FEW_UNITS:].sum() / total)
