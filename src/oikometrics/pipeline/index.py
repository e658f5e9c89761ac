"""Planned jobs, in the form that Snakemake's rules ask for."""

from pathlib import Path
from typing import Any

from oikometrics.errors import OikometricsError
from oikometrics.pipeline.graph import Graph, Job, as_list


class JobIndex:
    """Rules find a job by its wildcards: the study's name, and the job's own."""

    def __init__(self, results: Path) -> None:
        self.results = results
        self._graphs: dict[str, Graph] = {}
        self._titles: dict[str, str] = {}

    def add(self, study: str, title: str, graph: Graph) -> None:
        """`title` names the study in messages."""
        self._graphs[study], self._titles[study] = graph, title

    def pattern(self, file: str) -> str:
        return str(self.results / "{study}" / file)

    def output(self, stage: str) -> str:
        return self.pattern(f"stages/{stage}/{{job}}.parquet")

    def log(self, stage: str) -> str:
        return self.pattern(f"logs/{stage}/{{job}}.log")

    def inputs(self, wildcards: Any) -> dict[str, str | list[str]]:
        folder = self.results / wildcards.study
        files: dict[str, str | list[str]] = {}
        for name, jobs in self.job(wildcards).inputs.items():
            paths = [str(folder / job.file) for job in as_list(jobs)]
            files[name] = paths if isinstance(jobs, list) else paths[0]
        return files

    def params(self, wildcards: Any) -> dict[str, Any]:
        job = self.job(wildcards)
        return {
            "study": self._titles[wildcards.study],
            "name": job.name,
            "settings": job.settings,
            "context": job.context,
            "code": job.code,
        }

    def megabytes(self, wildcards: Any) -> float:
        """Return the size of a job's inputs, which are not compressed, or else of the raw data."""
        jobs = [job for each in self.job(wildcards).inputs.values() for job in as_list(each)]
        files = [self.results / wildcards.study / job.file for job in jobs]
        written = sum(file.stat().st_size for file in files if file.exists())
        return max(written, self._graphs[wildcards.study].data_bytes) / 2**20

    def job(self, wildcards: Any) -> Job:
        jobs = self._graphs.get(wildcards.study, Graph()).jobs
        # Only a study's last job, its report, has fixed file names and so no job wildcard.
        if (job := jobs.get(wildcards.get("job", next(reversed(jobs), "")))) is None:
            raise OikometricsError(
                f"{wildcards.study}: no such job. If the study, its data or the code changed "
                "during the run, run again."
            )
        return job
