"""Memory, time and threads that follow a job's size, and grow with each attempt."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from oikometrics.pipeline.index import JobIndex

# Python and its packages take about a third of this.
_BASE_MB = 1000
_LARGE_MB = 10


class JobSizes:
    def __init__(self, plan: JobIndex) -> None:
        self._plan = plan

    def memory(self, wildcards: Any, input: Any, attempt: int) -> int:
        return int((_BASE_MB + 12 * self._megabytes(wildcards, input)) * 2 ** (attempt - 1))

    def runtime(self, minutes_per_mb: float) -> Callable[[Any, Any, int], str]:
        def minutes(wildcards: Any, input: Any, attempt: int) -> str:
            first = 10 + minutes_per_mb * self._megabytes(wildcards, input)
            return f"{int(first * 3 ** (attempt - 1))}m"

        return minutes

    def threads(self, wildcards: Any, input: Any) -> int:
        """Small chunks are best run side by side; large ones also share out their own work."""
        return 4 if self._megabytes(wildcards, input) > _LARGE_MB else 1

    def _megabytes(self, wildcards: Any, input: Any) -> float:
        """Stage files are not compressed, so their size is what they take in memory."""
        data = self._plan.job(wildcards).context.get("path")
        return float(input.size_mb) + (
            Path(data).stat().st_size / 2**20 if data and Path(data).exists() else 0
        )
