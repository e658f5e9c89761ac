"""The wild bootstrap: the criteria when a shape is true and its joins are searched for."""

import numpy as np

from oikometrics.models.allocation.estimation.splines.join_excess import JoinExcess
from oikometrics.models.allocation.estimation.splines.null_shapes import FreeSpline, NullShape
from oikometrics.models.allocation.estimation.splines.shapes import Shape, feasible, nested_pairs
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.numerics.arrays import Matrix
from oikometrics.numerics.resampling.replicates import (
    Replicates,
    chunk_streams,
    spread,
)
from oikometrics.numerics.resampling.sign_flips import SignFlips
from oikometrics.survey.sample import Sample


def generals(shape: Shape, shapes: list[Shape], pairs: str) -> list[Shape]:
    return [general for restricted, general in nested_pairs(shapes, pairs) if restricted == shape]


def split_draws(values: Matrix, shapes: list[Shape], pairs: str) -> dict[Shape, Matrix]:
    """Return each shape's columns: its `NullShape.statistics`, and last its true joins' excess."""
    widths = [2 + len(generals(shape, shapes, pairs)) for shape in shapes]
    return dict(zip(shapes, np.split(values, np.cumsum(widths)[:-1], axis=1), strict=True))


def calibration_chunk(
    sample: Sample,
    fit: SplineFit,
    *,
    shapes: list[str],
    pairs: str,
    seed: int,
    numbers: tuple[int, int],
    nulls: list[str] | None = None,
    threads: int = 1,
) -> Replicates:
    """Run these draws under each shape, or only under `nulls` (the other columns are missing)."""
    free = FreeSpline(sample, fit)
    searched = feasible(shapes, fit.pieces)
    imposed = [shape for shape in searched if nulls is None or shape.name in nulls]
    flips = SignFlips(sample.sampling, chunk_streams(seed, "calibration", numbers))
    tested = spread(
        lambda shape: NullShape(free, shape).statistics(generals(shape, searched, pairs), flips),
        imposed,
        threads,
    )
    excess = JoinExcess(free, seed, numbers)
    excesses = [excess.draws(shape, threads) for shape in imposed]
    width = sum(2 + len(generals(shape, searched, pairs)) for shape in searched)
    values = np.full((excess.count, width), np.nan)
    columns = split_draws(values, searched, pairs)
    for shape, statistics, draws in zip(imposed, tested, excesses, strict=True):
        columns[shape][:] = np.column_stack([statistics, draws.values])
    by_draw = zip([""] * excess.count, *(draws.failures for draws in excesses), strict=True)
    return Replicates(values, [next(filter(None, reasons), "") for reasons in by_draw])
