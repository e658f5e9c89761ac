"""A study's files as their authors wrote them, less this machine's paths and their address."""

import posixpath
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import yaml

from oikometrics.commands.packing.places import Places
from oikometrics.study.encodings import decode
from oikometrics.study.extending import base_of, with_paths
from oikometrics.study.merging import resolved
from oikometrics.study.parsing import parse_study, scalars

_ADDRESS = "you@example.org"
_EMAIL = re.compile(r"[\w.+-]+@[\w-]+(\.[\w-]+)+")
_FOLDERS = re.compile(r"(?<![\w.:/\\-])(~|[A-Za-z]:|\\)?[/\\]([^\s/\\]+[/\\]+)+")


def as_written(file: Path, packed: Callable[[Path], str]) -> dict[str, bytes]:
    """Return the file and those that it extends. `packed` says where a data file goes."""
    chain = [file.resolve()]
    while base := base_of(chain[-1], parse_study(chain[-1])[0]):
        chain.append(base.resolve())
    places = Places(chain)
    return {
        places.of(each): _cleaned(each, dict(_new_paths(each, places, packed))).encode()
        for each in chain
    }


def _new_paths(
    file: Path, places: Places, packed: Callable[[Path], str]
) -> Iterator[tuple[str, str]]:
    """Yield each absolute path, and what takes its place."""
    given, paths = parse_study(file)[0], list[str]()

    def listed(path: str) -> str:
        paths.append(path)
        return path

    with_paths(given, listed)
    folder = posixpath.dirname(f"as_written/{places.of(file)}")
    targets = {path: packed(resolved(file.parent, path)) for path in paths}
    if base := base_of(file, given):
        targets[given["extends"]] = f"as_written/{places.of(base.resolve())}"
    for path, target in targets.items():
        if resolved(Path(), path).is_absolute():
            yield path, posixpath.relpath(target, folder)


def _cleaned(file: Path, new_paths: dict[str, str]) -> str:
    """What lies between the values is punctuation and comments, which may hold old settings."""
    text = decode(file.read_bytes()).replace("\u00a0", " ")
    parts, end, before = [], 0, ""
    for value, start, stop in scalars(text):
        written = text[start:stop]
        if value in new_paths:
            written = yaml.safe_dump(new_paths[value], default_style='"', width=2**20).strip()
        elif before == "contact" and "@" in value:
            written = _ADDRESS
        parts += [_without_traces(text[end:start]), written]
        end, before = stop, value
    return "".join([*parts, _without_traces(text[end:])])


def _without_traces(comments: str) -> str:
    return _FOLDERS.sub("", _EMAIL.sub(_ADDRESS, comments))
