"""`oikometrics pack`: the study, the code, exact versions, and the data or its checksums."""

import platform
import posixpath
import shlex
import zipfile
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

from oikometrics.commands.packing.as_written import as_written
from oikometrics.commands.packing.places import Places
from oikometrics.commands.packing.software import built_wheel, requirements
from oikometrics.errors import OikometricsError
from oikometrics.pipeline.disk.progress import paragraph
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.results.published import PUBLISHED, edited_files, read_run_record
from oikometrics.study.extending import with_paths
from oikometrics.study.merging import resolved

# They hold no row of the data.
_EXPECTED = ("effects.csv", "comparison.csv", "differences.csv")
_ON_EXPECTED = (
    "`expected/` has the authors' main figures. "
    "On another machine their last digits may differ.\n\n"
)
_README = """\
# Replication package: {title}

## Data

{data}

## Software

Python {python} on Linux or macOS. `requirements.txt` has the exact version of each package,
and the wheel is the code of oikometrics that the authors had. In this folder:

```sh
python3 -m venv env
. env/bin/activate
pip install -r requirements.txt {wheel}
```

## Results

One command makes every table and figure, under `results/{name}/`.
All random draws follow from the study's seed.

```sh
oikometrics run {study}
```

| what | file |
|---|---|
{outputs}
{expected}`{file}` holds every setting, with its paths pointed at `data/`.
The files as their authors wrote them, less any absolute path or address, are in `as_written/`.
"""


def pack(file: Path, results: Path, output: Path | None, with_data: bool) -> None:
    study = OpenStudy.of(file)
    target = output or Path(f"{study.name}-replication.zip")
    notes = _pack(study, results / study.name, target, with_data)
    print(paragraph(" ".join([f"Wrote {target}.", *notes])))


def _pack(study: OpenStudy, results: Path, target: Path, with_data: bool) -> list[str]:
    """Write the zip, and return what the user should know of it."""
    every = study.with_others
    digests = {path: digest for each in every for path, digest in each.digests.items()}
    # An example comes with its package.
    shipped = {
        path
        for each in every
        if each.settings.data.example and each.location
        for path in each.location.paths.values()
    }
    digests = {path: digest for path, digest in digests.items() if path not in shipped}
    layout = Places(digests)
    places = {path: f"data/{layout.of(path)}" for path in digests}

    def packed(path: Path) -> str:
        whole_path = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
        return f"data/{layout.of(whole_path)}"

    linked = {each.file: each for user in every for each in user.linked.values()}
    names = {path: f"linked/{Places(linked).of(path)}" for path in linked}
    files = {study.file.name: _whole_file(study, "", packed, names)}
    for path, name in names.items():
        files[name] = _whole_file(linked[path], posixpath.dirname(name), packed, names)
    written = as_written([study.file, *linked], packed)
    files |= {f"as_written/{name}": text for name, text in written.items()}
    record = _current_record(study, results)
    expected = [f"{PUBLISHED['tables']}/{name}" for name in _EXPECTED]
    if edited := [name for name in edited_files(results) if record and name in expected]:
        raise OikometricsError(
            f"{results / edited[0]} was changed after the run, so it cannot be the expected "
            "result. Run the study again, which restores it and keeps your copy, and then pack."
        )
    for name in expected if record else ():
        if (results / name).exists():
            files[f"expected/{Path(name).name}"] = (results / name).read_bytes()
    if digests:
        files["SHA256SUMS"] = "".join(
            f"{digests[path]}  {place}\n" for path, place in places.items()
        ).encode()
    wheel = f"oikometrics-{metadata.version('oikometrics')}-py3-none-any.whl"
    files |= {wheel: built_wheel(), "requirements.txt": requirements().encode()}
    files["README.md"] = _readme(study, record, list(places.values()), with_data, wheel).encode()
    _write(target, files, places if with_data else {})
    notes = []
    if digests and with_data:
        notes.append("It holds the data: check that its licence allows that.")
    elif digests:
        notes.append("It holds the data's checksums, and not the data; --with-data adds that.")
    if not record:
        notes.append("Run the study first, and it will hold the expected figures too.")
    return notes


def _whole_file(
    study: OpenStudy, folder: str, packed: Callable[[Path], str], linked: dict[Path, str]
) -> bytes:
    """Return every setting of a study that will lie in this folder of the package."""
    whole = with_paths(
        {key: value for key, value in study.given.items() if key != "extends"},
        lambda path: posixpath.relpath(packed(resolved(study.file.parent, path)), folder or "."),
        lambda path: linked[study.resolve(path)],
    )
    return yaml.safe_dump(_without_contact(whole), sort_keys=False, allow_unicode=True).encode()


def _without_contact(section: Any, name: str = "") -> Any:
    if not isinstance(section, dict):
        return section
    return {
        key: _without_contact(value, key)
        for key, value in section.items()
        if (name, key) != ("ce", "contact")
    }


def _current_record(study: OpenStudy, results: Path) -> dict[str, Any] | None:
    """Return the last run's record, if that run had these settings, data and packages."""
    if (record := read_run_record(results)) is None:
        return None
    now = study.record({name: metadata.version(name) for name in record["versions"]}, [])
    same = all(record.get(key) == now.get(key) for key in ("settings", "data", "versions", "links"))
    return record if same and "checksums" in record else None


def _readme(
    study: OpenStudy, record: dict[str, Any] | None, places: list[str], with_data: bool, wheel: str
) -> str:
    data = study.settings.data
    listed = "".join(f"- `{place}`\n" for place in places)
    about = f"Source: {data.credit.rstrip('.')}. " if data.credit else ""
    if data.simulate is not None:
        about += "The data is simulated from the study's seed. "
    if data.example:
        about += f"The data set `{data.example}` is installed with oikometrics. "
    if places:
        where = (
            "These files are included:"
            if with_data
            else "These files are not included. Obtain them from their publisher, and save them as:"
        )
        about += (
            f"{where}\n\n{listed}\n`sha256sum -c SHA256SUMS` checks that they are the same; "
            "on macOS, write `shasum -a 256` for `sha256sum`."
        )
    tables = [
        (f"Table {at}, {name}", f"tables/paper_{name}.tex")
        for at, name in enumerate(record["paper"] if record else [], 1)
    ]
    outputs = [
        ("the answer, with its figures and methods", "report.html"),
        *(tables or [("each table for the paper", "tables/paper_*.tex")]),
        ("those tables, for Word and Excel", "tables.docx`, `tables.xlsx"),
        ("every table, with all its digits", "tables/*.csv"),
        *(
            (f"the figure {Path(file).stem}", file)
            for file in (record or {}).get("files", [])
            if file.startswith("figures/") and file.endswith(".pdf")
        ),
    ]
    if study.variants:
        outputs.append(("the whole results of each variant", "variants/"))
    return _README.format(
        title=study.settings.title or study.name,
        data=about.strip(),
        python=".".join(platform.python_version_tuple()[:2]),
        wheel=wheel,
        name=study.name,
        study=shlex.quote(study.file.name),
        file=study.file.name,
        outputs="".join(f"| {what} | `{file}` |\n" for what, file in outputs),
        expected=_ON_EXPECTED if record else "",
    )


def _write(target: Path, files: dict[str, bytes], data: dict[Path, str]) -> None:
    from oikometrics.results.storage import atomically

    if target.exists():
        raise OikometricsError(
            f"{target} exists, and was left as it is. Name another with --output."
        )
    with (
        atomically(target) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for name, content in files.items():
            archive.writestr(name, content)
        for path, place in data.items():
            archive.write(path, place)
