"""A study file with those that it extends."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from oikometrics import limits
from oikometrics.errors import OikometricsError, located
from oikometrics.study.merging import (
    inherited_takes,
    merged,
    overridden,
    resolved,
    settled,
    taken_names,
)
from oikometrics.study.parsing import BARE, parse_study

Move = Callable[[str], str]


@dataclass(frozen=True)
class Whole:
    """`given` has the merged keys, and `doubts` are about their YAML.

    `own` has those of the file that names the model, and of the files that extend that one.
    `inherited_takes` are the columns of base files' joins, in a study that adds joins of its own.
    """

    given: Any
    doubts: list[str]
    own: Any
    inherited_takes: frozenset[str] = frozenset()


def whole_study(file: Path) -> Whole:
    return extended(file, *parse_study(file))


def extended(file: Path, given: Any, doubts: list[str]) -> Whole:
    """As `whole_study`, for the keys that a file holds, or would hold."""
    whole = _extended(file, given, doubts, ())
    return replace(whole, given=settled(whole.given))


def _extended(file: Path, given: Any, doubts: list[str], below: tuple[Path, ...]) -> Whole:
    """`below` are the files that extend this one."""
    if (base := base_of(file, given)) is None:
        return Whole(given, doubts, given)
    chain = (*below, file.resolve())
    if base.resolve() in chain or len(chain) > limits.EXTENDED_FILES:
        names = " extends ".join(link.name for link in (*chain, base))
        fault = "a cycle" if base.resolve() in chain else f"over {limits.EXTENDED_FILES} files"
        raise OikometricsError(f"extends: {names}, which is {fault}. Remove one link.")
    with located(base.name):
        inherited = _extended(base, *parse_study(base), chain)
        if not isinstance(inherited.given, dict):
            raise OikometricsError('a study is lines of "key: value".')

    def from_here(path: str) -> str:
        is_fixed = resolved(Path(), path).is_absolute()
        return (
            path
            if is_fixed
            else os.path.relpath(resolved(base.parent, path).resolve(), file.parent.resolve())
        )

    whole = overridden(with_paths(inherited.given, from_here), given, file.parent)
    inherits_its_model = "model" in inherited.given and "model" not in given
    return Whole(
        whole,
        [*doubts, *(f"{base.name}, {doubt}" for doubt in inherited.doubts)],
        merged(inherited.own, given) if inherits_its_model else given,
        frozenset(inherited_takes(whole, given) or inherited.inherited_takes - taken_names(given)),
    )


def base_of(file: Path, given: Any) -> Path | None:
    if isinstance(given, dict) and isinstance(given.get("extends"), str):
        return resolved(file.parent, given["extends"])
    return None


def with_paths(section: Any, move: Move, move_study: Move | None = None) -> Any:
    """Return a study, or a part of one, with each path changed. The settings check for faults.

    `move_study` is for the paths of linked studies, where those go elsewhere than the data.
    """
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
        folder = ce.get("folder") if ce.get("folder") not in (None, BARE, "") else "."
        moved["ce"] = {**ce, "folder": move(str(folder))}
    moved |= {key: with_paths(section[key], move) for key in section.keys() & {"data", "join"}}
    moved |= _with_links(section, move_study or move)
    compare = section.get("compare")
    named = compare.get("specifications") if isinstance(compare, dict) else None
    if isinstance(compare, dict) and isinstance(named, dict):
        moved["compare"] = {
            **compare,
            "specifications": {
                name: with_paths(changes, move, move_study) for name, changes in named.items()
            },
        }
    return moved


def _with_links(study: dict[str, Any], move: Move) -> dict[str, Any]:
    """Return the keys of a study that can name another study, with its path changed."""

    def moved(section: Any, key: str) -> Any:
        link = section.get(key) if isinstance(section, dict) else None
        path = link.get("study") if isinstance(link, dict) else None
        if not isinstance(path, str) or path in (BARE, ""):
            return section
        return {**section, key: {**section[key], "study": move(path)}}

    linking = moved({key: study[key] for key in study.keys() & {"scale"}}, "scale")
    if isinstance(reforms := study.get("reforms"), dict):
        linking["reforms"] = {name: moved(reform, "responses") for name, reform in reforms.items()}
    return linking
