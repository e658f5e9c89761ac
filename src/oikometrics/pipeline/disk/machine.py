"""What this machine, its container or its cluster allows a run."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from oikometrics.errors import RunError

# Python and the numerical libraries map about this much before any data.
_LEAST_MAPPED_MB = 650
_SAFE_MAPPED_MB = 2000
# Snakemake asks for its jobs' states at most this many seconds apart, and squeue takes a few more.
_LONGEST_POLL = 180 + 20


def memory_mb(root: Path = Path("/")) -> int:
    """Return the machine's memory, or less if a container or a Slurm job sets a limit."""
    return int(min([psutil.virtual_memory().total, *_group_limits(root)]) // 10**6)


def _group_limits(root: Path) -> Iterator[int]:
    """A limit may stand on the process's control group, or on any above it."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            top = root / "sys/fs/cgroup" / ("memory" if controllers else "")
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                with suppress(OSError, ValueError):  # There is no such file, or it says "max".
                    yield int((top / folder / name).read_text())


def check_address_space() -> None:
    """Past `ulimit -v`, OpenBLAS retries for ever and says nothing, so speak before it loads."""
    if sys.platform != "linux":
        return
    import resource

    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) == resource.RLIM_INFINITY:
        return
    found = f"ulimit -v allows a process {limit // 10**6:,} MB of address space"
    remedy = f"Raise it to {_SAFE_MAPPED_MB:,} MB or more, as with ulimit -v {_SAFE_MAPPED_MB}000."
    if limit < _LEAST_MAPPED_MB * 10**6:
        raise RunError(f"{found}, too little to load the numerical libraries. {remedy}")
    if limit < _SAFE_MAPPED_MB * 10**6:
        print(f"Warning: {found}. If the work stalls, that is why. {remedy}", file=sys.stderr)


def check_conda(options: Sequence[str]) -> None:
    given = " ".join(options)
    asks = re.search(r"--(sdm|deployment|software-deployment-method)[ =](\w\S* )*conda\b", given)
    is_asked = asks or "--use-conda" in options
    if is_asked and "--conda-base-path" not in given and not shutil.which("conda"):
        raise RunError(
            "the option to run jobs under conda needs the program conda, which is not on the "
            "PATH; mamba and micromamba do not serve. Install or load it, or leave the option out."
        )


def slurm_status_options() -> list[str]:
    """squeue forgets a job MinJobAge after its end, and Snakemake would then wait for ever."""
    try:
        command = ["scontrol", "show", "config"]
        shown = subprocess.run(command, capture_output=True, text=True, timeout=30, check=True)
    except (OSError, subprocess.SubprocessError):
        return []  # Submitting will say what is wrong.
    age = re.search(r"(?m)^MinJobAge\s*=\s*(\d+)", shown.stdout)
    # An age of 0 means that jobs are never forgotten.
    if not age or not 0 < int(age[1]) < _LONGEST_POLL:
        return []
    if re.search(r"(?m)^AccountingStorageType\s*=\s*\S*slurmdbd", shown.stdout):
        return ["--slurm-status-command", "sacct"]
    print(
        f"Warning: this Slurm forgets a job {age[1]} s after its end, and keeps no accounts, so "
        "the run may miss one and wait for ever. If it waits with an empty queue, stop it and run "
        "it again: finished stages are kept.",
        file=sys.stderr,
    )
    return []
