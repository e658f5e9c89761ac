"""Random streams, replicates, and what is read off them: p-values and bands."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.numerics.arrays import Array, Integers, Mask, Matrix

Item = TypeVar("Item")
Result = TypeVar("Result")


def random_stream(seed: int, purpose: str, number: int = 0) -> np.random.Generator:
    """Return a stream that depends on nothing else: not on chunks, threads or other draws."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), number])


def clustered_normals(stream: np.random.Generator, clusters: Integers, *width: int) -> Array:
    """Draw standard normals, half of whose variance is shared within a cluster."""
    shared = stream.standard_normal((clusters[-1] + 1, *width))[clusters]
    return (shared + stream.standard_normal((len(clusters), *width))) / np.sqrt(2)


def spread(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> list[Result]:
    """Map in order. numpy releases the interpreter's lock, so threads can share the work."""
    if threads == 1:
        return [work(item) for item in items]
    from joblib import Parallel, delayed

    return list(Parallel(n_jobs=threads, prefer="threads")(delayed(work)(item) for item in items))


@dataclass(frozen=True)
class Replicates:
    """A row of numbers for each replicate. A failed one is all missing, and keeps its reason.

    Refits under replicate weights have a `centre`, and their values are scaled gaps from it.
    """

    values: Matrix
    failures: list[str]
    centre: Matrix = field(default_factory=lambda: np.empty((0, 0)))

    @classmethod
    def first(cls, count: int, chunks: "list[Replicates]") -> "Replicates":
        """Join chunks, and cut off what the last one computed beyond `count`."""
        if not count:
            return cls(np.empty((0, 0)), [])
        failures = [reason for chunk in chunks for reason in chunk.failures]
        values = np.vstack([chunk.values for chunk in chunks])
        if len(chunks[0].centre):
            # The variance needs every replicate weight, so one failure voids all the draws.
            drawn = chunks[0].centre + _mixed(values, max(count, 2 * len(values)))
            return cls(drawn, [next(filter(None, failures), "")] * len(drawn))
        return cls(values[:count], failures[:count])

    def __len__(self) -> int:
        return len(self.failures)

    @property
    def succeeded(self) -> Mask:
        return np.array([not reason for reason in self.failures], dtype=bool)

    @property
    def usable(self) -> Matrix:
        return self.values[self.succeeded]

    def enough(self) -> Matrix:
        """Return the usable replicates, unless they are too few to say anything."""
        if (count := int(self.succeeded.sum())) < 10:
            raise EstimationError(
                f"only {count} of {len(self.failures)} bootstrap replicates could be fitted. In "
                f"the first that failed, {next(filter(None, self.failures))}"
            )
        return self.usable


def _mixed(gaps: Matrix, count: int) -> Matrix:
    """Return near-normal draws whose mean is zero and whose covariance is gaps' gaps, exactly."""
    normals = random_stream(0, "replicate weights").standard_normal((count, len(gaps)))
    mixer, factor = np.linalg.qr(normals - normals.mean(axis=0))
    return np.asarray(np.sqrt(count - 1) * (mixer * np.sign(np.diag(factor))) @ gaps)


def run_replicates(
    statistic: Callable[[Item], Array],
    width: int,
    streams: Iterable[Item],
    threads: int = 1,
) -> Replicates:
    def attempt(stream: Item) -> tuple[Array, str]:
        try:
            return np.ravel(statistic(stream)), ""
        except EstimationError as error:
            return np.full(width, np.nan), str(error)

    values, failures = zip(*spread(attempt, streams, threads), strict=True)
    return Replicates(np.array(values), list(failures))


def chunk_streams(seed: int, purpose: str, numbers: tuple[int, int]) -> list[np.random.Generator]:
    return [random_stream(seed, purpose, number) for number in range(*numbers)]


def bootstrap_p_value(observed: float, draws: Array) -> float:
    """Return (1 + count) / (1 + draws), where count is the draws at least as large as observed."""
    draws = draws[~np.isnan(draws)]
    if np.isnan(observed) or not len(draws):
        return np.nan
    # A tie counts against rejection, and rounding must not break it.
    count = np.sum(draws >= observed - 1e-9 * max(1.0, abs(observed)))
    return float((1 + count) / (1 + len(draws)))


def bootstrap_p_values(observed: Array, drawn: Replicates) -> Array:
    """Return the p-value of each statistic. They are missing if nothing was drawn."""
    if not drawn:
        return np.full(len(observed), np.nan)
    return np.array(list(map(bootstrap_p_value, observed, drawn.usable.T)))


def combined_p_value(observed: Array, draws: Matrix) -> float:
    """Calibrate the smallest of several p-values by the same draws (Westfall and Young 1993).

    Bonferroni's rule would take correlated tests for separate chances, and lose power.
    """
    every = np.vstack([observed, draws])
    slack = 1e-9 * np.maximum(1.0, np.abs(every))
    # Among draws that share a rank, the furthest from its test's mean counts as the more extreme.
    scores = (every - every.mean(axis=0)) / np.maximum(every.std(axis=0), 1e-9)
    ranks = np.column_stack(
        [
            np.sort(column).searchsorted(column - tie)
            for column, tie in zip(every.T, slack.T, strict=True)
        ]
    )
    extremeness = ranks.max(axis=1) + np.arctan(scores.max(axis=1) / 10) / np.pi
    return bootstrap_p_value(extremeness[0], extremeness[1:])


def critical_value(draws: Array, level: float) -> Array:
    """Return the order statistic above which `bootstrap_p_value` is at most 1 - level."""
    rank = min(len(draws), int(np.ceil(level * (len(draws) + 1) - 1e-9)))
    return np.sort(draws, axis=0)[rank - 1]


def percentile_interval(replicates: Array, level: float) -> tuple[Array, Array]:
    lower, upper = np.nanquantile(replicates, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return lower, upper
