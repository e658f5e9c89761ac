"""What code a stage runs: its script, the library modules it reaches, and their packages."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TypedDict

from oikometrics.errors import RunError
from oikometrics.pipeline.home import PACKAGE, WORKFLOW

# The packages whose release can change a result.
PACKAGES = (
    *("formulaic", "jinja2", "matplotlib", "numpy", "pandas", "pyarrow", "pyreadstat"),
    *("lark", "python-calamine", "python-docx", "rdata", "scipy", "xlsxwriter"),
)


class Fingerprint(TypedDict):
    files: dict[str, str]
    packages: dict[str, str]


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise RunError(f"cannot read {path}: {error.strerror}. Check its permissions.") from None


def check_unchanged(path: Path, digest: str) -> None:
    """A job must not store, under the old content's key, what it computed from new content."""
    if not file_digest(path).startswith(digest):
        raise RunError(f"{path} changed during the run. Run again.")


def check_content(paths: Iterable[Path], content: list[dict[str, str]]) -> None:
    for path, about in zip(paths, content, strict=True):
        check_unchanged(path, about["sha256"])


def check_code(code: Fingerprint) -> None:
    for name, digest in code["files"].items():
        check_unchanged(source_path(name), digest)
    for package, planned in code["packages"].items():
        if (found := installed_version(package)) != planned:
            raise RunError(
                f"a job has {package} {found}, but the run was planned with {planned}. Give the "
                "jobs the environment that starts the run, and run again."
            )


def source_path(name: str) -> Path:
    """Return the file that a fingerprint calls by this name, wherever the code is installed."""
    return (WORKFLOW if name.startswith("scripts/") else PACKAGE.parent) / name


@cache
def fingerprint(
    script: str, modules: tuple[str, ...], versions: tuple[tuple[str, str], ...]
) -> Fingerprint:
    """Follow the imports of a stage's script, and of the `modules` that it is handed."""
    pending = [script, *filter(None, map(_module_file, modules))]
    files: dict[str, str] = {}
    packages = set()
    while pending:
        if (name := pending.pop()) not in files:
            digests, imported = _read(name)
            files |= digests
            tops = {module.partition(".")[0].replace("_", "-") for module in imported}
            packages |= {"python-docx" if top == "docx" else top for top in tops}
            pending += filter(None, map(_module_file, imported))
    return {
        "files": dict(sorted(files.items())),
        "packages": {name: version for name, version in versions if name in packages},
    }


installed_version = cache(metadata.version)


def job_versions(conda: bool) -> dict[str, str]:
    """Return the versions that jobs will import: under conda, those that its environment pins."""
    if not conda:
        return {name: installed_version(name) for name in PACKAGES}
    from packaging.requirements import Requirement

    python = {"python_version": "3.11", "python_full_version": "3.11.0"}
    pins = map(
        Requirement, (WORKFLOW / "envs" / "requirements.txt").read_text("utf-8").splitlines()
    )
    return {
        pin.name: str(pin.specifier).removeprefix("==")
        for pin in pins
        if pin.name in PACKAGES and (not pin.marker or pin.marker.evaluate(python))
    }


@cache
def _module_file(module: str) -> str | None:
    # An __init__.py holds no computation.
    name = f"{module.replace('.', '/')}.py"
    return name if module.startswith("oikometrics.") and source_path(name).is_file() else None


@cache
def _read(name: str) -> tuple[dict[str, str], list[str]]:
    """Return the digests of a file and of the templates that share its name, and its imports."""
    templates = [name.removesuffix(".py") + suffix for suffix in (".html", ".css")]
    files = [file for file in (name, *templates) if source_path(file).is_file()]
    digests = {file: file_digest(source_path(file))[:16] for file in files}
    return digests, list(_imports(ast.parse(source_path(name).read_bytes())))


def _imports(node: ast.AST) -> Iterator[str]:
    """Yield what is imported anywhere, inside functions too, unless only for its types."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
    elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports(child)
