"""The planned jobs of one Snakefile, and where their files go."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from oikometrics.pipeline.chain import Chain
from oikometrics.pipeline.declarations import PLANNED
from oikometrics.pipeline.tasks import Task
from oikometrics.results.published import PUBLISHED

# By its first output, the script and the inputs and params of each job that was planned here.
_JOBS: dict[str, tuple[str, dict[str, list[str]], dict[str, Any]]] = {}


class Plan:
    def __init__(self, results: Path) -> None:
        self.results = results
        self.chains: dict[str, Chain] = {}

    def add(self, chain: Chain) -> None:
        name = chain.study.name
        self.chains[name] = chain
        for job in chain.jobs.values():
            PLANNED[name, job.key] = job.scope
            inputs = {
                role: [self.path(name, feeding.file) for feeding in jobs]
                for role, jobs in job.inputs.items()
            }
            params = {**job.params, "job": chain.about(job)}
            _JOBS[self.path(name, job.file)] = job.stage.script, inputs, params
        staged = {"staged": [self.path(name, chain.report.file)]}
        _JOBS[self.path(name, PUBLISHED["tables"])] = "scripts/stamp.py", staged, {}

    @property
    def models(self) -> list[str]:
        return sorted({model for chain in self.chains.values() for model in chain.models})

    def path(self, study: str, file: str) -> str:
        return (self.results / study / file).as_posix()

    def stage_file(self, file: str) -> str:
        return self.path("{study}", f"stages/{file}")

    def log_file(self, file: str) -> str:
        return self.path("{study}", f"logs/{file}")

    def published(self, what: str) -> str:
        return self.path("{study}", PUBLISHED[what])

    def staged_report(self, wildcards: Any) -> str:
        return self.path(wildcards.study, self.chains[wildcards.study].report.file)

    def targets(self) -> list[str]:
        return [
            self.path(name, file)
            for name, chain in self.chains.items()
            for file in (chain.report.file, *PUBLISHED.values())
        ]


def planned_task(
    rule: str, outputs: Iterable[str], logs: Iterable[str], threads: int
) -> tuple[str, Task] | None:
    """Return the script and the task of a job of Snakemake's, unless another workflow owns it."""
    output, log = str(next(iter(outputs), "")), str(next(iter(logs), ""))
    if output not in _JOBS:
        return None
    script, inputs, params = _JOBS[output]
    return script, Task(rule, inputs, Path(output), params, threads, Path(log))
