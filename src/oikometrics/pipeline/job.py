"""What every script runs inside: one BLAS thread, and a failure that reads as one message."""

import gc
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from threadpoolctl import threadpool_limits

from oikometrics.errors import MESSAGE_MARK, OikometricsError
from oikometrics.pipeline.fingerprint import check_unchanged, source_path


@contextmanager
def running(snakemake: Any) -> Iterator[dict[str, Any]]:
    """Yield the job's settings."""
    job, log = snakemake.params.job, Path(snakemake.log[0])
    started = time.perf_counter()
    gc.freeze()  # Collecting what the imports made would take a sixth of a short job.
    try:
        for name, digest in job["code"]["files"].items():
            check_unchanged(source_path(name), digest)
        # The number of BLAS threads changes the last digits, and joblib brings its own threads.
        with threadpool_limits(1):
            yield {**job["settings"], **job["context"]}
    except OikometricsError as error:
        _fail(log, [f"{job['study']}: {problem}" for problem in error.problems])
    except KeyboardInterrupt:
        sys.exit(130)
    except MemoryError:
        _fail(log, [f"{job['study']}: {snakemake.rule} ran out of memory. Run with fewer cores."])
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        message = (
            f"{job['study']}: {snakemake.rule} failed ({cause}). Please report this, with "
            f"{log.resolve()}."
        )
        _fail(log, [message], traceback.format_exc())
    with suppress(OSError):
        log.write_text(
            f"{snakemake.rule} finished after {time.perf_counter() - started:.3f} s of work.\n"
        )


def _fail(log: Path, problems: list[str], detail: str = "") -> NoReturn:
    message = "".join(f"{MESSAGE_MARK}{problem}\n" for problem in problems)
    sys.stderr.write(message)
    with suppress(OSError):  # The disk may be what failed.
        log.write_text(detail + message)
    sys.exit(1)
