"""Let Snakemake start scripts from an environment whose path holds a space."""

import os
import shlex
import sys
from pathlib import Path


def name_python_without_its_path() -> None:
    """Snakemake puts `sys.executable` into shell commands unquoted, so find it through PATH."""
    if shlex.quote(sys.executable) != sys.executable:
        python = Path(sys.executable)
        os.environ["PATH"] = os.pathsep.join([str(python.parent), os.environ.get("PATH", "")])
        sys.executable = python.name
