"""The search over join points, a chunk at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oikometrics.models.allocation.estimation.splines.min_distance import MinDistance
from oikometrics.models.allocation.estimation.splines.recycled_weight import (
    RecycledWeight,
    precision_root,
)
from oikometrics.models.allocation.estimation.splines.restricted import in_full, restricted_fit
from oikometrics.models.allocation.estimation.splines.restricted_gmm import RestrictedGmm
from oikometrics.models.allocation.estimation.splines.shapes import Shape, feasible
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit, as_weighted
from oikometrics.numerics.arrays import Integers, Vector
from oikometrics.numerics.resampling.replicates import spread
from oikometrics.survey.sample import Sample

Criteria = Callable[[Shape, Integers], Vector]
_CANDIDATES_PER_TASK = 2000


@dataclass(frozen=True)
class SearchChunk:
    """The criteria of a run of candidates, taken shape after shape."""

    estimator: str
    criteria: Vector


def search_chunk(
    fit: SplineFit,
    rows: Callable[[], Sample],
    *,
    estimator: str,
    shapes: list[str],
    numbers: tuple[int, int],
    threads: int = 1,
) -> SearchChunk:
    """Score the candidates with these numbers. `rows` is called only for over-identified `gmm`."""
    criteria = _criteria(fit, rows, estimator)
    tasks = []
    start, stop = numbers
    for shape in feasible(shapes, fit.pieces):
        candidates = shape.candidates(fit.pieces)
        in_chunk = candidates[max(start, 0) : max(stop, 0)]
        steps = range(0, len(in_chunk), _CANDIDATES_PER_TASK)
        tasks += [(shape, in_chunk[at : at + _CANDIDATES_PER_TASK]) for at in steps]
        start, stop = start - len(candidates), stop - len(candidates)
    by_task = spread(lambda task: criteria(*task), tasks, threads)
    return SearchChunk(estimator, np.concatenate([np.empty(0), *by_task]))


def by_shape(chunks: list[SearchChunk], shapes: list[Shape], pieces: int) -> dict[Shape, Vector]:
    """Return each shape's criteria, in the order of its candidates."""
    criteria = np.concatenate([chunk.criteria for chunk in chunks])
    ends = np.cumsum([shape.candidate_count(pieces) for shape in shapes])
    return dict(zip(shapes, np.split(criteria, ends[:-1]), strict=True))


def _criteria(fit: SplineFit, rows: Callable[[], Sample], estimator: str) -> Criteria:
    if estimator == "min_distance":
        return MinDistance(fit.slopes, fit.slope_covariance).criteria
    if estimator == "recycled_weight" or not fit.over_identified:
        return RecycledWeight(fit).criteria
    sample = as_weighted(rows(), fit)
    root = precision_root(fit)
    if sample.sampling.design is None:
        return RestrictedGmm(sample, fit).criteria

    def refit(shape: Shape, joins: Integers) -> float:
        restriction = shape.restriction(joins, fit.pieces)
        full = in_full(
            restricted_fit(sample, fit, "gmm", restriction, refit=False), fit, restriction
        )
        return float(np.sum((root @ (fit.coefficients - full).ravel()) ** 2))

    return lambda shape, candidates: np.array([refit(shape, joins) for joins in candidates])
