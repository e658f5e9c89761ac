"""What a reader is asked for."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from oikometrics.errors import OikometricsError, quoted, suggestion


@dataclass(frozen=True)
class Request:
    """`path` is unpacked, and `scratch` lasts as long as the source.

    `wanted`, the columns in use, helps to find a header below a title.
    """

    path: Path
    suffix: str
    scratch: Path
    wanted: Collection[str]
    most_rows: int
    sheet: str | None = None
    member: str | None = None
    encoding: str | None = None
    codebook: Path | None = None


def chosen(names: Sequence[str], given: str | None, key: str, noun: str) -> str:
    """Return the one of a file's parts that is meant."""
    if given is None and len(names) > 1:
        raise OikometricsError(f"it has the {noun}s {quoted(names[:20])}. Name one in data.{key}.")
    if not names:
        raise OikometricsError(f"it holds no {noun}. Check that it is the right file.")
    if given is None or given in names:
        return given or names[0]
    alike = [name for name in names if name.casefold() == given.casefold()]
    if len(alike) == 1:
        return alike[0]
    raise OikometricsError(f'data.{key}: no {noun} "{given}". {suggestion(given, names)}')
