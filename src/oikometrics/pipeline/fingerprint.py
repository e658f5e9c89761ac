"""What code a stage runs: its script, the library modules it reaches, and their packages."""

import ast
import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TypedDict

from oikometrics.errors import OikometricsError
from oikometrics.pipeline.home import PACKAGE, WORKFLOW

# The packages whose release can change a result, by import name.
PACKAGES = {
    "formulaic": "formulaic",
    "jinja2": "jinja2",
    "matplotlib": "matplotlib",
    "numpy": "numpy",
    "pandas": "pandas",
    "pyarrow": "pyarrow",
    "pyreadstat": "pyreadstat",
    "python_calamine": "python-calamine",
    "scipy": "scipy",
}


class Fingerprint(TypedDict):
    files: dict[str, str]
    packages: dict[str, str]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_unchanged(path: Path, digest: str) -> None:
    """A job must not store, under the old content's key, what it computed from new content."""
    if not file_digest(path).startswith(digest):
        raise OikometricsError(f"{path} changed during the run. Run again.")


def source_path(name: str) -> Path:
    """Return the file that a fingerprint calls by this name, wherever the code is installed."""
    return (WORKFLOW if name.startswith("scripts/") else PACKAGE.parent) / name


@cache
def fingerprint(stage: str, modules: tuple[str, ...] = ()) -> Fingerprint:
    """Follow the imports of a stage's script, and of `modules`, which it imports by name."""
    pending = [f"scripts/{stage}.py", *filter(None, map(_module_file, modules))]
    files, packages = set(), set()
    while pending:
        if (name := pending.pop()) in files:
            continue
        files.add(name)
        # A template belongs to the module of the same name.
        beside = source_path(name).parent.glob(f"{Path(name).stem}.*")
        files |= {
            str(Path(name).with_name(file.name))
            for file in beside
            if file.suffix in (".html", ".css")
        }
        for module in _imports(name):
            packages.add(module.partition(".")[0])
            pending += filter(None, [_module_file(module)])
    return {
        "files": {name: file_digest(source_path(name))[:16] for name in sorted(files)},
        "packages": {name: version(PACKAGES[name]) for name in sorted(packages & set(PACKAGES))},
    }


@cache
def version(package: str) -> str:
    return metadata.version(package)


def _module_file(module: str) -> str | None:
    if not module.startswith("oikometrics."):
        return None
    stem = module.replace(".", "/")
    # An __init__.py holds no computation, so one more model in the registry redoes nothing.
    return f"{stem}.py" if source_path(f"{stem}.py").is_file() else None


@cache
def _imports(name: str) -> list[str]:
    """Return what a file imports anywhere in it, inside functions too."""
    modules = []
    for node in ast.walk(ast.parse(source_path(name).read_bytes())):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return modules
