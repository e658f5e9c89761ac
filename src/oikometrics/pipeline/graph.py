"""A study's jobs. Each output is named by a hash of all that went into it, so none can go stale."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from oikometrics.pipeline.fingerprint import Fingerprint, fingerprint

Inputs: TypeAlias = Mapping[str, "Job | list[Job]"]


@dataclass(frozen=True)
class Job:
    """`context` reaches the script like `settings`, but cannot change what it writes."""

    stage: str
    name: str
    inputs: Inputs
    settings: dict[str, Any]
    context: dict[str, Any]
    code: Fingerprint

    @property
    def file(self) -> str:
        return f"stages/{self.stage}/{self.name}.parquet"


class Graph:
    def __init__(self) -> None:
        self.jobs: dict[str, Job] = {}
        self.data_bytes = 0  # A guess at the jobs' size, for as long as their inputs are not there.

    def add(
        self,
        stage: str,
        label: str = "",
        *,
        inputs: Inputs | None = None,
        settings: dict[str, Any] | None = None,
        context: dict[str, Any] | None = None,
        modules: tuple[str, ...] = (),
    ) -> Job:
        """Add a job that runs scripts/<stage>.py. `label` only makes its file easy to find."""
        inputs, settings, code = inputs or {}, settings or {}, fingerprint(stage, modules)
        upstream = {name: [job.file for job in as_list(jobs)] for name, jobs in inputs.items()}
        # Keys stay unsorted: the order of definitions and of roles matters.
        described = json.dumps([stage, settings, code, upstream])
        key = hashlib.sha256(described.encode()).hexdigest()[:16]
        job = Job(stage, f"{label}-{key}" if label else key, inputs, settings, context or {}, code)
        return self.jobs.setdefault(job.name, job)

    def add_chunks(
        self,
        stage: str,
        label: str,
        count: int,
        size: int,
        inputs: Inputs,
        settings: dict[str, Any],
        modules: tuple[str, ...] = (),
    ) -> list[Job]:
        """Add whole chunks that cover `count` numbers, so that a higher count reuses them all."""
        return [
            self.add(
                stage,
                f"{label}-{start // size}",
                inputs=inputs,
                settings={**settings, "numbers": (start, start + size)},
                modules=modules,
            )
            for start in range(0, count, size)
        ]


def as_list(jobs: Job | list[Job]) -> list[Job]:
    return jobs if isinstance(jobs, list) else [jobs]
