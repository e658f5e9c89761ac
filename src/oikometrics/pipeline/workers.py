"""Processes that run one small job after another, since its imports take longer than its work.

Each runs one job at a time and ends at its first failure, so no job can harm another.
"""

import atexit
import gc
import os
import pickle
import runpy
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")
# The worker that finished last has the most imported, and is the next to be used.
_idle: list["subprocess.Popen[bytes]"] = []
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMEXPR")
_MEMORY = {
    # Else glibc hands each temporary array back to the system, which costs a tenth of a bootstrap.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**26),
    # Arrow's own pool keeps what reading a large sample has freed.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


def call(function: Callable[..., Result], *arguments: Any, last: bool = False) -> Result:
    """Call a function in an idle worker, or else in a new one. Any thread may do so.

    After its `last` call a worker ends, which frees all its memory.
    """
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _start()
    assert worker.stdin and worker.stdout
    try:
        pickle.dump((function, arguments), worker.stdin)
        worker.stdin.flush()
        result = pickle.load(worker.stdout)
    except (EOFError, OSError):
        raise subprocess.CalledProcessError(worker.wait(), str(arguments[0])) from None
    if last:
        worker.communicate()
    else:
        _idle.append(worker)
    return result


def run_script(script: Path, snakemake: Any) -> None:
    runpy.run_path(str(script), {"snakemake": snakemake})


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_MEMORY | dict(os.environ) | {f"{each}_NUM_THREADS": "1" for each in _ONE_THREAD},
    )


@atexit.register
def _dismiss() -> None:
    while _idle:
        _idle.pop().communicate()


def serve() -> None:
    """Answer calls until the run ends, which closes the pipe even if it was killed."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a job prints must not pass for a reply.
    gc.set_threshold(20_000)  # Imports and figures make many objects that last.
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(function(*arguments), replies)
            replies.flush()
            gc.collect()
            gc.freeze()  # What is left is mostly modules, which no later job need search.
    os._exit(1)
