"""A study file with those that it extends."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from oikometrics import limits
from oikometrics.errors import OikometricsError, located
from oikometrics.study.parsing import parse_study
from oikometrics.study.settings import Source


def whole_study(file: Path, below: tuple[Path, ...] = ()) -> tuple[Any, list[str]]:
    """Return the merged keys, and doubts about their YAML. `below` are the files that extend it."""
    return extended(file, *parse_study(file), below)


def extended(
    file: Path, given: Any, doubts: list[str], below: tuple[Path, ...] = ()
) -> tuple[Any, list[str]]:
    """As `whole_study`, for the keys that a file holds, or would hold."""
    if (base := base_of(file, given)) is None:
        return given, doubts
    chain = (*below, file.resolve())
    if base.resolve() in chain or len(chain) > limits.EXTENDED_FILES:
        names = " extends ".join(link.name for link in (*chain, base))
        fault = "a cycle" if base.resolve() in chain else f"over {limits.EXTENDED_FILES} files"
        raise OikometricsError(f"extends: {names}, which is {fault}. Remove one link.")
    with located(base.name):
        inherited, more = whole_study(base, chain)
        if not isinstance(inherited, dict):
            raise OikometricsError('a study is lines of "key: value".')

    def from_here(path: str) -> str:
        is_fixed = resolved(Path(), path).is_absolute()
        return (
            path
            if is_fixed
            else os.path.relpath(resolved(base.parent, path).resolve(), file.parent.resolve())
        )

    return overridden(with_paths(inherited, from_here), given), [
        *doubts,
        *(f"{base.name}, {doubt}" for doubt in more),
    ]


def overridden(base: dict[str, Any], changes: dict[str, Any]) -> Any:
    """Mappings merge, and a new source takes the place of the old one, whichever key gave that."""
    new = changes.get("data")
    old = base.get("data")
    sources = set(Source.model_fields)
    if (
        isinstance(new, dict)
        and isinstance(old, dict)
        and any(new.get(key) is not None for key in sources)
    ):
        base = {**base, "data": {key: old[key] for key in old if key in new or key not in sources}}
    return _merged(base, changes)


def base_of(file: Path, given: Any) -> Path | None:
    if isinstance(given, dict) and isinstance(given.get("extends"), str):
        return resolved(file.parent, given["extends"])
    return None


def resolved(folder: Path, path: str) -> Path:
    return folder / Path(path.replace("\\", "/")).expanduser()


def with_paths(section: Any, move: Callable[[str], str]) -> Any:
    """Return a study, or a part of one, with each path changed. The settings check for faults."""
    if isinstance(section, list):
        return [with_paths(item, move) for item in section]
    if not isinstance(section, dict):
        return section
    moved = dict(section)
    paths = section.get("path")
    if isinstance(paths, str):
        moved["path"] = move(paths)
    elif isinstance(paths, list):
        moved["path"] = [move(path) if isinstance(path, str) else path for path in paths]
    ce = section.get("ce")
    if isinstance(ce, dict):
        moved["ce"] = {**ce, "folder": move(str(ce.get("folder") or "."))}
    moved |= {key: with_paths(section[key], move) for key in section.keys() & {"data", "join"}}
    compare = section.get("compare")
    named = compare.get("specifications") if isinstance(compare, dict) else None
    if isinstance(compare, dict) and isinstance(named, dict):
        moved["compare"] = {
            **compare,
            "specifications": {name: with_paths(changes, move) for name, changes in named.items()},
        }
    return moved


def _merged(base: Any, override: Any) -> Any:
    if not isinstance(base, dict) or not isinstance(override, dict | None):
        return override
    # A key whose lines were all commented out reads as null, and changes nothing.
    return base | {key: _merged(base.get(key), value) for key, value in (override or {}).items()}
