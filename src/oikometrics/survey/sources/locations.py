"""Find the files that a `path` names."""

import glob
import os
import re
from dataclasses import dataclass
from pathlib import Path

from oikometrics.errors import OikometricsError, suggestion
from oikometrics.study.merging import resolved
from oikometrics.survey.formats.suffixes import COMPRESSED, FORMATS


@dataclass(frozen=True)
class Location:
    """`paths` has each file under a name that tells it from the others."""

    name: str
    paths: dict[str, Path]
    stacked: bool = False

    @property
    def files(self) -> list[Path]:
        """All that is read: the data, and any codebooks."""
        return [*self.paths.values(), *filter(None, map(codebook_of, self.paths.values()))]

    @property
    def size(self) -> int:
        return sum(path.stat().st_size for path in self.paths.values())

    @property
    def unpacked_size(self) -> int:
        """A guess: survey files pack to about a fifth."""
        packed = any(path.suffix.lower() in (*COMPRESSED, ".zip") for path in self.paths.values())
        return self.size * (5 if packed else 1)


def codebook_of(path: Path) -> Path | None:
    """Return the DDI codebook that IPUMS gives an extract, which has the same name."""
    if not (extract := re.fullmatch(r"(?i)(.+)\.(dat|csv)(\.gz)?", path.name)):
        return None
    for codebook in (path.with_name(extract[1] + suffix) for suffix in (".xml", ".XML")):
        if codebook.is_file():
            with codebook.open("rb") as file:
                head = file.read(2**13)
            # Other archives put such a codebook beside files that have a header of their own.
            if b"<codeBook" in head and b"IPUMS" in head:
                return codebook
    return None


def _data_of(path: Path) -> Path:
    """A study may name the codebook, as IPUMS's own readers do."""
    if path.suffix.lower() != ".xml":
        return path
    for suffix in (".dat.gz", ".dat", ".csv.gz", ".csv"):
        if (data := path.with_name(path.stem + suffix)).is_file():
            return data
    raise OikometricsError(f"{path.name} holds no data. Put {path.stem}.dat.gz beside it.")


def locate(given: str | list[str], folder: Path) -> Location:
    listed = [given] if isinstance(given, str) else given
    found = [_data_of(path) for each in listed for path in _files(each, folder)]
    if isinstance(given, str) and resolved(folder, given).is_file():
        name = resolved(folder, given).name
        return Location(name, {name: found[0]})
    if twice := [path for at, path in enumerate(found) if path in found[:at]]:
        raise OikometricsError(
            f"{twice[0].name} is named twice, so its rows would be too. Name it once."
        )
    root = os.path.commonpath([path.parent for path in found])
    paths = {path.relative_to(root).as_posix(): path for path in found}
    first, more = next(iter(paths)), len(paths) - 1
    if not more:
        return Location(first, paths, True)
    return Location(f"{first} and {more} more {'files' if more > 1 else 'file'}", paths, True)


def _files(given: str, folder: Path) -> list[Path]:
    path = resolved(folder, given)
    if path.is_file():
        # A link's own name gives the format, unless it has none.
        return [path.parent.resolve() / path.name if path.suffix else path.resolve()]
    if re.search(r"[*?[]", given):
        pattern = str(resolved(Path(), given))
        matched = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (it may be absolute)
        # Excel leaves ~$ files beside those that are open.
        files = [folder / each for each in sorted(matched) if not Path(each).name.startswith("~$")]
        if files := [file.parent.resolve() / file.name for file in files if file.is_file()]:
            return files
        raise OikometricsError(f"no file matches {path}. A path is relative to the study file.")
    readable = (*FORMATS, *COMPRESSED, ".zip")
    beside = [file.name for file in path.parent.glob("*.*") if file.suffix.lower() in readable]
    alike = [name for name in beside if name.lower().startswith(f"{path.name.lower()}.")]
    advice = f'Did you mean "{min(alike)}"?' if alike else suggestion(path.name, beside)
    advice = advice if advice.startswith("Did") else "A path is relative to the study file."
    raise OikometricsError(f"there is no file {path.resolve()}. {advice}")
