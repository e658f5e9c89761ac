"""What every script runs inside: one BLAS thread, and a failure that reads as one message."""

import gc
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np
from threadpoolctl import threadpool_limits

from oikometrics.errors import (
    MESSAGE_MARK,
    OUT_OF_MEMORY,
    EstimationError,
    OikometricsError,
    RunError,
    located,
)
from oikometrics.numerics.levels import Level
from oikometrics.pipeline.fingerprint import check_code
from oikometrics.pipeline.tasks import About, Task, task_of
from oikometrics.results.published import write_failed_variant
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.storage import Place, atomically, write_failure, write_record
from oikometrics.survey.sample import Sample, main_sample, read_sample


class RunningJob(StageFiles):
    """A rule's inputs, its output, and the values of its params and wildcards."""

    def __init__(self, task: Task) -> None:
        super().__init__(task.inputs)
        self.about: About = task.params["job"]
        self.params = SimpleNamespace(**task.params, **self.about.wildcards)
        self.output: Place = task.output
        self.threads = task.threads

    @cached_property
    def sample(self) -> Sample:
        return read_sample(self.place("sample"))

    @cached_property
    def main_sample(self) -> Sample:
        """Its rule has the input `main_sample=MAIN_SAMPLE`."""
        return main_sample(self, self.sample)

    @property
    def sample_for_draws(self) -> Sample:
        return self.sample.for_draws()

    @property
    def level(self) -> Level:
        """The rule's level, with the design's degrees of freedom."""
        return Level(self.params.level, self.sample.sampling.degrees)

    def write(self, record: Any) -> None:
        write_record(record, self.output)


@contextmanager
def running(script_globals: dict[str, Any]) -> Iterator[RunningJob]:
    task = task_of(script_globals)
    job = RunningJob(task)
    logged = _logged(task.rule, job.about.study, task.log) if task.log else nullcontext()
    # The number of BLAS threads changes the last digits, and joblib brings its own threads.
    with logged, located(job.about.study), threadpool_limits(1), _kept_as_failure(job):
        if job.about.code:
            check_code(job.about.code)
        yield job


@contextmanager
def _logged(rule: str, study: str, log: Path) -> Iterator[None]:
    """A job in a process of its own ends that process if it fails, and says why in its log."""
    started = time.perf_counter()
    gc.freeze()  # Collecting what the imports made would take a sixth of a short job.
    try:
        yield
    except OikometricsError as error:
        _fail(log, error.problems)
    except KeyboardInterrupt:
        sys.exit(130)
    except MemoryError:
        _fail(log, [f"{study}: {rule} {OUT_OF_MEMORY}"])
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        message = f"{study}: {rule} failed ({cause}). Please report this, with {log.resolve()}."
        _fail(log, [message], traceback.format_exc())
    with suppress(OSError):
        log.write_text(f"{rule} finished after {time.perf_counter() - started:.3f} s of work.\n")


@contextmanager
def _kept_as_failure(job: RunningJob) -> Iterator[None]:
    """A variant that cannot be fitted is a result, and must not stop the others."""
    try:
        with _singular_as_refusal():
            yield
    except OikometricsError as error:
        if isinstance(error, RunError) or not job.about.may_fail:
            raise
        problems = str(error).splitlines()
        if isinstance(job.output, Path) and not job.output.suffix:
            with atomically(job.output) as folder:
                write_failed_variant(problems, folder)
        else:
            write_failure(problems, job.output)


@contextmanager
def _singular_as_refusal() -> Iterator[None]:
    try:
        yield
    except np.linalg.LinAlgError as error:
        raise EstimationError(
            f"these rows cannot carry the model ({str(error).lower().rstrip('.')}). Too few rows "
            "or clusters, or a rare category, is the usual cause: use fewer terms, or more rows."
        ) from None


def _fail(log: Path, problems: list[str], detail: str = "") -> NoReturn:
    message = "".join(f"{MESSAGE_MARK}{problem}\n" for problem in problems)
    sys.stderr.write(message)
    with suppress(OSError):  # The disk may be what failed.
        log.write_text(detail + message, encoding="utf-8")
    sys.exit(1)
