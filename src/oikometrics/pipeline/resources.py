"""Memory, time and threads that follow a job's size, and grow with each attempt."""

from collections.abc import Callable
from typing import Any

from oikometrics.pipeline.index import JobIndex

# Python and its packages take about a third of this.
_BASE_MB = 1000
_LARGE_MB = 10


class JobSizes:
    def __init__(self, jobs: JobIndex) -> None:
        self._megabytes = jobs.megabytes

    def memory(self, wildcards: Any, attempt: int) -> int:
        return int((_BASE_MB + 12 * self._megabytes(wildcards)) * 2 ** (attempt - 1))

    def runtime(self, minutes_per_mb: float) -> Callable[[Any, int], str]:
        def minutes(wildcards: Any, attempt: int) -> str:
            first = 10 + minutes_per_mb * self._megabytes(wildcards)
            return f"{int(first * 3 ** (attempt - 1))}m"

        return minutes

    def threads(self, wildcards: Any) -> int:
        """Small chunks are best run side by side; large ones also share out their own work."""
        return 4 if self._megabytes(wildcards) > _LARGE_MB else 1
