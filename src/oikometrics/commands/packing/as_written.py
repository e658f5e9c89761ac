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


def as_written(files: list[Path], packed: Callable[[Path], str]) -> dict[str, bytes]:
    """Return the files and those that they extend. `packed` says where a data file goes."""
    chain = [file.resolve() for file in files]
    for file in chain:
        if (base := base_of(file, parse_study(file)[0])) and base.resolve() not in chain:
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
    given, targets = parse_study(file)[0], dict[str, str]()

    def of_data(path: str) -> str:
        return targets.setdefault(path, packed(resolved(file.parent, path)))

    def of_study(path: str) -> str:
        place = places.of(resolved(file.parent, path).resolve())
        return targets.setdefault(path, f"as_written/{place}")

    with_paths(given, of_data, of_study)
    folder = posixpath.dirname(f"as_written/{places.of(file)}")
    if base_of(file, given):
        of_study(given["extends"])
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
