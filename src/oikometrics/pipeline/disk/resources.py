"""Memory, time and threads that follow a job's size, and grow with each attempt."""

import os
from collections.abc import Callable, Iterable
from typing import Any

from oikometrics.pipeline.declarations import scope_of
from oikometrics.pipeline.tasks import LARGE_MB, MOST_THREADS

# Python and its packages take about a third of this.
_BASE_MB = 1000


def sized(minutes_per_mb: float = 0.1) -> dict[str, Callable[..., Any]]:
    """Return a rule's `resources`."""

    def memory(wildcards: Any, input: Any, attempt: int) -> int:
        return int((_BASE_MB + 12 * _megabytes(wildcards, input)) * 2 ** (attempt - 1))

    def runtime(wildcards: Any, input: Any, attempt: int) -> str:
        first = 10 + minutes_per_mb * _megabytes(wildcards, input)
        return f"{int(first * 3 ** (attempt - 1))}m"

    return {"mem_mb": memory, "runtime": runtime}


def threads_by_size(wildcards: Any, input: Any) -> int:
    """Small chunks are best run side by side; large ones also share out their own work."""
    return MOST_THREADS if _megabytes(wildcards, input) > LARGE_MB else 1


def _megabytes(wildcards: Any, files: Iterable[str]) -> float:
    """Return the size of a job's inputs, which are not compressed, or else of the raw data."""
    chain = scope_of(wildcards).chain
    raw = chain.jobs[wildcards.key].params.get("size", chain.study.data_bytes)
    return max(sum(map(_size, files)), raw) / 2**20


def _size(file: str) -> int:
    """Each job's threads and resources ask for this, so it makes one call and no Path."""
    try:
        return os.stat(file).st_size  # noqa: PTH116
    except OSError:
        return 0
