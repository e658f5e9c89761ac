"""Run a study's own scripts one after another, in this process, with no file between stages."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tqdm import tqdm

from oikometrics.errors import OikometricsError
from oikometrics.pipeline.chain import Chain, Job, every_job, with_upstream
from oikometrics.pipeline.fingerprint import job_versions
from oikometrics.pipeline.inspection import with_groups
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.pipeline.tasks import LARGE_MB, MOST_THREADS, Task, run_script
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.storage import Held
from oikometrics.survey.sample import Sample, read_sample, write_sample

if TYPE_CHECKING:
    from oikometrics.report.composing import Report

# A fit that is over sooner shows no progress bar.
_QUIET_SECONDS = 2


class InMemory:
    """Runs a stage when it is first needed. A ready `sample` takes the place of the study's."""

    def __init__(self, study: OpenStudy, sample: Sample | None = None) -> None:
        self.chain = Chain(with_groups(study), job_versions(conda=False), on_disk=False)
        self._held: dict[Job, Held] = {}
        if sample is not None:
            self._held[self.chain.sample] = Held()
            write_sample(sample, self._held[self.chain.sample])

    def sample(self) -> Sample:
        return read_sample(self.stages("sample").place("sample"))

    def stages(self, *names: str, of: Job | None = None) -> StageFiles:
        """Run only what these inputs of the report, or `of` another job, need, and return them."""
        wanted = {name: (of or self.chain.report).inputs[name] for name in names}
        self._run(with_upstream(every_job(wanted), self._held))
        return StageFiles(self._places(wanted))

    def report(self, show_progress: bool = False) -> "Report":
        jobs = with_upstream([self.chain.report], self._held)
        if show_progress:
            with tqdm(
                jobs, "Fitting", unit="job", leave=False, smoothing=0, delay=_QUIET_SECONDS
            ) as bar:
                self._run(bar)
        else:
            self._run(jobs)
        return self._held[self.chain.report].get()

    def _places(self, inputs: dict[str, list[Job]]) -> dict[str, list[Held]]:
        return {name: [self._held[job] for job in jobs] for name, jobs in inputs.items()}

    def _run(self, jobs: Iterable[Job]) -> None:
        for job in jobs:
            params, output = {**job.params, "job": self.chain.about(job)}, Held()
            task = Task(
                job.stage.rule, self._places(job.inputs), output, params, self._threads(job)
            )
            try:
                run_script(job.stage.script, task)
            except OikometricsError as error:
                # A refusal is for the user, who needs no traceback through the scripts.
                raise error.with_traceback(None) from None
            self._held[job] = output

    def _threads(self, job: Job) -> int:
        samples = [self._held[sample].content for sample in job.inputs.get("sample", [])]
        is_large = any(
            sample is not None and sample.nbytes > LARGE_MB * 2**20 for sample in samples
        )
        return min(MOST_THREADS, os.cpu_count() or 1) if is_large else 1
