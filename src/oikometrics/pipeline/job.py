"""What every script runs inside: one BLAS thread, and a failure that reads as one message."""

import gc
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np
from threadpoolctl import threadpool_limits

from oikometrics.errors import MESSAGE_MARK, OikometricsError, RunError
from oikometrics.numerics.levels import Level
from oikometrics.pipeline.fingerprint import check_code
from oikometrics.results.published import FAILURE
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.storage import atomically, write_failure, write_record
from oikometrics.survey.sample import Sample, read_sample


class RunningJob(StageFiles):
    """A rule's inputs, its first output, and the values of its params and wildcards."""

    def __init__(self, snakemake: Any) -> None:
        super().__init__(snakemake.input.items())
        self.params = SimpleNamespace(**dict(snakemake.params.items()))
        self.output = Path(next(path for _, path in snakemake.output.items()))
        self.threads: int = snakemake.threads

    @cached_property
    def sample(self) -> Sample:
        return read_sample(self.path("sample"))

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
    snakemake = script_globals["snakemake"]
    job, log = RunningJob(snakemake), Path(snakemake.log[0])
    study, started = job.params.job["study"], time.perf_counter()
    gc.freeze()  # Collecting what the imports made would take a sixth of a short job.
    try:
        check_code(job.params.job["code"])
        # The number of BLAS threads changes the last digits, and joblib brings its own threads.
        with threadpool_limits(1), _kept_as_failure(job):
            yield job
    except OikometricsError as error:
        _fail(log, [f"{study}: {problem}" for problem in error.problems])
    except KeyboardInterrupt:
        sys.exit(130)
    except MemoryError:
        _fail(log, [f"{study}: {snakemake.rule} ran out of memory. Run with fewer cores."])
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        message = f"{snakemake.rule} failed ({cause}). Please report this, with {log.resolve()}."
        _fail(log, [f"{study}: {message}"], traceback.format_exc())
    with suppress(OSError):
        log.write_text(
            f"{snakemake.rule} finished after {time.perf_counter() - started:.3f} s of work.\n"
        )


@contextmanager
def _kept_as_failure(job: RunningJob) -> Iterator[None]:
    """A variant that cannot be fitted is a result, and must not stop the others."""
    try:
        yield
    except (OikometricsError, np.linalg.LinAlgError) as error:
        if isinstance(error, RunError) or not job.params.job["may_fail"]:
            raise
        if job.output.suffix:
            write_failure(str(error).splitlines(), job.output)
        else:
            with atomically(job.output) as folder:
                folder.mkdir()
                (folder / FAILURE).write_text(f"{error}\n", encoding="utf-8")


def _fail(log: Path, problems: list[str], detail: str = "") -> NoReturn:
    message = "".join(f"{MESSAGE_MARK}{problem}\n" for problem in problems)
    sys.stderr.write(message)
    with suppress(OSError):  # The disk may be what failed.
        log.write_text(detail + message, encoding="utf-8")
    sys.exit(1)
