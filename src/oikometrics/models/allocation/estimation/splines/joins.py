"""Where the joins may lie: the runners-up, the criterion's profile, and intervals."""

import numpy as np
import pandas as pd
from scipy.special import chdtri

from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.resampling.replicates import critical_value
from oikometrics.results.tidy import typed_table

RUNNERS_UP = 10


def join_ranking(fit: SplineFit, criteria: dict[Shape, Vector]) -> pd.DataFrame:
    rows = []
    for shape, values in criteria.items():
        for rank, at in enumerate(np.argsort(values, kind="stable")[:RUNNERS_UP], start=1):
            joins = shape.candidates(fit.pieces)[at]
            rows.append((shape.name, rank, joins, fit.edges[joins], values[at]))
    return pd.DataFrame(rows, columns=["shape", "rank", "joins", "join_values", "criterion"])


def join_profiles(fit: SplineFit, criteria: dict[Shape, Vector]) -> pd.DataFrame:
    """Return the lowest criterion with one join held at each knot and the others free."""
    rows = []
    for shape, values in criteria.items():
        for join, knots in enumerate(shape.candidates(fit.pieces).T, start=1):
            rows += [
                (shape.name, join, knot, fit.edges[knot], values[knots == knot].min())
                for knot in np.unique(knots)
            ]
    return typed_table(rows, shape=str, join=int, knot=int, factor=float, criterion=float)


def join_intervals(
    fit: SplineFit, criteria: dict[Shape, Vector], excess: dict[Shape, Vector], level: float
) -> pd.DataFrame:
    """Keep the candidates whose criterion exceeds the best by no more than the true joins' would.

    `excess` holds bootstrap draws of that gap; without any, it is taken to be chi-square. A true
    join can lie between knots, so an interval runs on to the next knot on either side.
    """
    rows = []
    for shape, values in criteria.items():
        joins = shape.segments - 1
        if not joins:
            continue
        calibrated = len(excess[shape]) > 0
        allowed = critical_value(excess[shape], level) if calibrated else chdtri(joins, 1 - level)
        candidates = shape.candidates(fit.pieces)
        kept = candidates[values <= values.min() + allowed * fit.design_effect]
        ends = fit.edges[[candidates[values.argmin()], kept.min(axis=0) - 1, kept.max(axis=0) + 1]]
        rows += [(shape.name, at + 1, *ends[:, at], calibrated) for at in range(joins)]
    return typed_table(
        rows, shape=str, join=int, estimate=float, lower=float, upper=float, calibrated=bool
    )
