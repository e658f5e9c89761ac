"""A job as its script sees it, whether Snakemake, a worker or a fit in memory starts the script."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

from oikometrics.pipeline.fingerprint import Fingerprint, source_path

# Past this many megabytes of input, a job shares out its work, and its memory matters.
LARGE_MB = 10
MOST_THREADS = 4


@dataclass(frozen=True)
class About:
    """`study` is the name of the study's file."""

    study: str
    key: str
    wildcards: dict[str, Any]
    code: Fingerprint | None
    may_fail: bool


@dataclass(frozen=True)
class Task:
    """`inputs` and `output` are paths, or else `Held`. In memory there is no log."""

    rule: str
    inputs: dict[str, list[Any]]
    output: Any
    params: dict[str, Any]
    threads: int = 1
    log: Path | None = None


def task_of(script_globals: dict[str, Any]) -> Task:
    if "task" in script_globals:
        return script_globals["task"]
    snakemake = script_globals["snakemake"]
    inputs = {
        name: [files] if isinstance(files, str) else list(files)
        for name, files in snakemake.input.items()
    }
    output, log = Path(snakemake.output[0]), Path(snakemake.log[0])
    return Task(
        snakemake.rule, inputs, output, dict(snakemake.params.items()), snakemake.threads, log
    )


def run_script(script: str, task: Task) -> None:
    exec(_compiled(script), {"task": task})


@cache
def _compiled(script: str) -> CodeType:
    path = source_path(script)
    return compile(path.read_bytes(), str(path), "exec")
