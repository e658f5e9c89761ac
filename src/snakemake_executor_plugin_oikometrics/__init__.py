"""`snakemake --executor oikometrics`: run our rules' scripts in workers that stay warm.

Any other job, and any job in a conda environment or a container, goes to Snakemake's own local
executor. Every Snakemake command imports this module, so it imports oikometrics only when used.
"""

import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from subprocess import CalledProcessError
from typing import TYPE_CHECKING

import psutil
from snakemake_interface_executor_plugins.executors.base import AbstractExecutor, SubmittedJobInfo
from snakemake_interface_executor_plugins.jobs import JobExecutorInterface
from snakemake_interface_executor_plugins.logging import LoggerExecutorInterface
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry
from snakemake_interface_executor_plugins.settings import CommonSettings
from snakemake_interface_executor_plugins.workflow import WorkflowExecutorInterface

if TYPE_CHECKING:
    from oikometrics.pipeline.tasks import Task

common_settings = CommonSettings(
    non_local_exec=False,
    implies_no_shared_fs=False,
    job_deploy_sources=False,
    auto_deploy_default_storage_provider=False,
)

_KILLED = -9
# The scheduler decides how many jobs run at once, and a thread is made only when one is needed.
_MOST_JOBS = 4096


class Executor(AbstractExecutor):  # type: ignore[misc]
    def __init__(
        self, workflow: WorkflowExecutorInterface, logger: LoggerExecutorInterface
    ) -> None:
        super().__init__(workflow, logger)
        self._local = ExecutorPluginRegistry().get_plugin("local").executor(workflow, logger)
        self._waiting = ThreadPoolExecutor(_MOST_JOBS)
        self._is_cancelled = False

    def run_job(self, job: JobExecutorInterface) -> None:
        from oikometrics.pipeline.disk.plan import planned_task

        needs_its_own_process = (
            self.workflow.deployment_settings.deployment_method or job.is_group() or job.benchmark
        )
        planned = planned_task(job.name, job.output, job.log, job.threads)
        if planned is None or needs_its_own_process:
            self._local.run_job(job)
            return
        submitted = SubmittedJobInfo(job)
        self.report_job_submission(submitted)
        self._waiting.submit(self._run, submitted, *planned)

    def _run(self, submitted: SubmittedJobInfo, script: str, task: "Task") -> None:
        from oikometrics.errors import MESSAGE_MARK
        from oikometrics.pipeline.disk import workers
        from oikometrics.pipeline.tasks import run_script

        try:
            _prepare(submitted.job)
            workers.call(run_script, script, task)
        except Exception as error:
            if self._is_cancelled:
                return
            if not isinstance(error, CalledProcessError):
                print(f"{MESSAGE_MARK}{task.rule} could not start: {error}", file=sys.stderr)
            elif error.returncode == _KILLED:  # Otherwise the job has said why it failed.
                killed = "was killed, perhaps for lack of memory. Run with fewer cores."
                print(f"{MESSAGE_MARK}{task.rule} {killed}", file=sys.stderr)
            self.report_job_error(submitted)
        else:
            self.report_job_success(submitted)

    def shutdown(self) -> None:
        self._waiting.shutdown()
        self._local.shutdown()

    def cancel(self) -> None:
        self._is_cancelled = True
        for job in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                job.terminate()
        self._waiting.shutdown(cancel_futures=True)
        self._local.cancel()

    def handle_job_success(self, job: JobExecutorInterface) -> None:
        self._local.handle_job_success(job)

    def handle_job_error(self, job: JobExecutorInterface) -> None:
        self._local.handle_job_error(job)


def _prepare(job: JobExecutorInterface) -> None:
    """Do as Snakemake does before a job: remove its old files, and make their folders."""
    for path in map(Path, [*job.output, *job.log]):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
        path.parent.mkdir(parents=True, exist_ok=True)
