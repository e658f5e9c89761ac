"""Processes that run one small job after another, since its imports take longer than its work.

Each runs one job at a time and ends at its first failure, so no job can harm another.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import LifoQueue
from typing import IO, Any, TypeVar, cast

import psutil

Result = TypeVar("Result")

# What every job imports.
_JOB_MODULES = ("oikometrics.pipeline.job",)
# A worker that has grown past this ends, which frees all its memory.
_MOST_BYTES = 500 * 2**20
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMEXPR")}
_MEMORY = {
    # Else glibc hands each temporary array back to the system, which costs a tenth of a bootstrap.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**26),
    # Arrow's own pool keeps what reading a large sample has freed.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


class _Worker:
    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_MEMORY | dict(os.environ) | _ONE_THREAD,
        )

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        requests, replies = cast(IO[bytes], self.process.stdin), self.process.stdout
        try:
            pickle.dump((Path.cwd(), function, arguments), requests)
            requests.flush()
            return pickle.load(cast(IO[bytes], replies))
        except (EOFError, OSError):
            raise subprocess.CalledProcessError(self.process.wait(), function.__name__) from None

    @property
    def is_large(self) -> bool:
        return psutil.Process(self.process.pid).memory_info().rss > _MOST_BYTES


_lock = threading.Lock()
_workers: set[_Worker] = set()
_callers: set[int] = set()
# The worker that finished last has the most imported, and is the next to be used.
_idle: LifoQueue[_Worker] = LifoQueue()


def start(modules: Sequence[str] = _JOB_MODULES) -> None:
    """Start a worker, which is free for calls once it has imported these."""
    worker = _Worker()
    _workers.add(worker)

    def warm_up() -> None:
        with suppress(subprocess.CalledProcessError):  # Its first caller meets the error.
            worker.call(_import_all, modules)
        _idle.put(worker)

    threading.Thread(target=warm_up, daemon=True).start()


def call(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function in the first worker to come free. Any thread may do so."""
    with _lock:
        _callers.add(threading.get_ident())
        if len(_workers) < len(_callers):
            start()
    worker, is_kept = _idle.get(), False
    try:
        result = worker.call(function, *arguments)
        is_kept = not worker.is_large
        return result
    finally:
        with _lock:
            _callers.remove(threading.get_ident())
            if is_kept:
                _idle.put(worker)
            else:
                _workers.remove(worker)
                _end(worker)


@atexit.register
def _end_all() -> None:
    for worker in list(_workers):
        _end(worker)


def _end(worker: _Worker) -> None:
    """A worker keeps nothing between jobs, so it need not be asked."""
    worker.process.kill()
    worker.process.wait()


def _import_all(modules: Sequence[str]) -> None:
    gc.disable()  # All that imports make is kept.
    for module in modules:
        import_module(module)
    gc.freeze()
    gc.enable()


def serve() -> None:
    """Answer calls until the run ends, which closes the pipe even if it was killed."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a job prints must not pass for a reply.
    gc.set_threshold(20_000)  # Imports and figures make many objects that last.
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            folder, function, arguments = pickle.load(sys.stdin.buffer)
            os.chdir(folder)
            pickle.dump(function(*arguments), replies)
            replies.flush()
            gc.collect()
            gc.freeze()  # What is left is mostly modules, which no later job need search.
    os._exit(1)
