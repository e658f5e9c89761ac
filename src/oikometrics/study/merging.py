"""How a study's keys take the place of those that it inherits."""

from collections.abc import Container
from pathlib import Path
from typing import Any

from oikometrics.study.parsing import BARE
from oikometrics.study.settings import Source, as_entries, as_takes

_SPECIFICATIONS = ("compare", "specifications")


def overridden(base: dict[str, Any], changes: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Mappings merge, joins add up, and a new source takes the place of the old one.

    The paths of both start from `folder`.
    """
    new, old = changes.get("data"), base.get("data")
    if isinstance(new, dict) and isinstance(old, dict):
        sources = set(Source.model_fields)
        if any(new.get(key) not in (None, BARE) for key in sources):
            kept = {key: old[key] for key in old if key in new or key not in sources}
            base = {**base, "data": kept}
        if _joins(base) and _joins(changes):
            changes = _with_joins(changes, _added(_joins(base), _joins(changes), folder))
    return dict(merged(base, changes))


def merged(base: Any, changes: Any, place: tuple[str, ...] = ()) -> Any:
    if isinstance(base, dict) and changes is BARE:
        return base
    if not isinstance(base, dict) or not isinstance(changes, dict):
        return changes
    # Inside a specification, a null is kept: it has yet to remove the study's own key.
    removes = place[:2] != _SPECIFICATIONS or len(place) == len(_SPECIFICATIONS)
    whole = dict(base)
    for key, value in changes.items():
        if value is None and key in base and removes:
            del whole[key]
        else:
            whole[key] = merged(base.get(key), value, (*place, key))
    return whole


def settled(study: Any) -> Any:
    """Return a whole study without bare keys. A specification's stand against the study's keys."""

    def settle(section: Any, base: Any, place: tuple[str, ...]) -> Any:
        if isinstance(section, list):
            return [settle(item, None, ()) for item in section]
        if not isinstance(section, dict):
            return None if section is BARE else section
        base = study if place[:-1] == _SPECIFICATIONS else base
        known = base if isinstance(base, dict) else {}
        return {
            key: settle(value, known.get(key), (*place, key))
            for key, value in section.items()
            if not (value is BARE and isinstance(known.get(key), dict))
        }

    return settle(study, None, ())


def taken_names(study: Any) -> set[str]:
    """Return the columns that the study's joins give its main file."""
    return {name for entry in _joins(study) for name in _takes(entry)}


def inherited_takes(whole: Any, changes: Any) -> set[str]:
    """Return the columns that come from inherited joins, where `changes` has joins of its own."""
    return taken_names(whole) - taken_names(changes) if _joins(changes) else set()


def without_takes(study: dict[str, Any], names: Container[str]) -> dict[str, Any]:
    entries = (_without(entry, names) for entry in _joins(study))
    return _with_joins(study, [entry for entry in entries if entry is not None])


def resolved(folder: Path, path: str) -> Path:
    return folder / Path(path.replace("\\", "/")).expanduser()


def _added(inherited: list[Any], own: list[Any], folder: Path) -> list[Any]:
    """A join keeps the place of the one that it replaces, as later ones may need its columns."""
    own_names = {name for entry in own for name in _takes(entry)}
    own_files = [_file(entry, folder) for entry in own]
    joins, placed = [], 0
    for entry in inherited:
        if (file := _file(entry, folder)) in own_files:
            # The study's own joins stay in their order too.
            last = max(placed, own_files.index(file) + 1)
            joins += own[placed:last]
            placed = last
        elif (rest := _without(entry, own_names)) is not None:
            joins.append(rest)
    return joins + own[placed:]


def _file(entry: Any, folder: Path) -> tuple[Any, ...]:
    if not isinstance(entry, dict):
        return ()
    paths = entry.get("path")
    listed = paths if isinstance(paths, list) else [paths]
    files = {resolved(folder, str(path)).resolve() for path in listed}
    return files, entry.get("sheet"), entry.get("member")


def _without(entry: Any, names: Container[str]) -> Any:
    """Return a join without these columns, or None if it takes no other."""
    takes = _takes(entry)
    rest = {name: text for name, text in takes.items() if name not in names}
    if len(rest) == len(takes):
        return entry
    return {**entry, "take": rest} if rest else None


def _takes(entry: Any) -> dict[str, Any]:
    takes = as_takes(entry.get("take")) if isinstance(entry, dict) else None
    if not isinstance(takes, dict):
        return {}
    return {str(name).strip("` "): text for name, text in takes.items()}


def _joins(study: Any) -> list[Any]:
    """What is malformed is left for the settings to refuse."""
    data = study.get("data") if isinstance(study, dict) else None
    entries = as_entries(data.get("join")) if isinstance(data, dict) else None
    return entries if isinstance(entries, list) else []


def _with_joins(study: dict[str, Any], entries: list[Any]) -> dict[str, Any]:
    return {**study, "data": {**study["data"], "join": entries}}
