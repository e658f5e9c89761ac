"""Unpack a zip, gzip, bzip2 or xz file, whatever format is inside."""

import bz2
import gzip
import lzma
import re
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from oikometrics.survey.formats.request import Request, chosen
from oikometrics.survey.formats.suffixes import COMPRESSED, FORMATS
from oikometrics.survey.source import check_unpacked

_OPENERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_PAPERS = r"(?i)read.?me|licen[cs]e|codebook|notes?\b|dic[ct]"


def format_suffix(name: str) -> str:
    """Return the extension that names the format. A packed file without one holds text."""
    path = PurePosixPath(name.lower())
    return PurePosixPath(path.stem).suffix if path.suffix in COMPRESSED else path.suffix


def unpacked(request: Request) -> Request:
    """Return the request for the file inside. R compresses its files without saying so."""
    request = _decompressed(request)
    if request.suffix != ".zip":
        return request
    with zipfile.ZipFile(request.path) as archive:
        members = {}
        for entry in archive.infolist():
            name = entry.filename.replace("\\", "/")
            if format_suffix(name) in FORMATS and not re.search(r"(^|/)(\.|__MACOSX/)", name):
                members[name] = entry
        data = [name for name in members if not re.match(_PAPERS, PurePosixPath(name).name)]
        by_name = [name for name in members if PurePosixPath(name).name == request.member]
        if len(by_name) == 1 or (len(data) == 1 and request.member not in members):
            name = (by_name or data)[0]
        else:
            names = data if data and not request.member else list(members)
            name = chosen(names, request.member, "member", "data file")
        check_unpacked(members[name].file_size)
        with archive.open(members[name]) as file:
            path = _copy(file, request.scratch / "member")
    # A name that is no file's may be that of a data set within the one file.
    member = None if request.member in (name, PurePosixPath(name).name) else request.member
    return _decompressed(replace(request, path=path, suffix=format_suffix(name), member=member))


def _decompressed(request: Request) -> Request:
    with request.path.open("rb") as file:
        head = file.read(8)
    for magic, opener in _OPENERS.items():
        if re.match(magic, head):
            with opener(request.path) as file:
                target = request.scratch / f"inside {request.path.name[:100]}"
                return replace(request, path=_copy(file, target))
    return request


def _copy(file: IO[bytes], target: Path) -> Path:
    with target.open("wb") as copy:
        while block := file.read(2**24):
            check_unpacked(copy.tell() + len(block))
            copy.write(block)
    return target
