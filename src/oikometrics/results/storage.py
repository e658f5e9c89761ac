"""Parquet in and out. A file appears under its name only once it is whole."""

import dataclasses
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from oikometrics.errors import OikometricsError, RunError

FORMAT_VERSION = 1
_METADATA = b"oikometrics"
_VALUES_PER_ROW = 2**20


@dataclasses.dataclass
class Held:
    """What takes a stage file's place in memory.

    It holds the Arrow table that the file would, so both ways hand the next stage the same bits.
    """

    content: Any = None
    problems: list[str] = dataclasses.field(default_factory=list)

    def get(self) -> Any:
        if self.problems:
            raise OikometricsError(*self.problems)
        return self.content


PathLike: TypeAlias = str | os.PathLike[str]
Place: TypeAlias = PathLike | Held
Record = TypeVar("Record")


@contextmanager
def atomically(path: PathLike) -> Iterator[Path]:
    """Yield a temporary name beside `path`, and rename it when the block ends well."""
    target = Path(path)
    temporary = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(target)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise RunError(
            f"cannot write {target}: {cause}. Free some space or choose another results folder, "
            "then run again. Finished stages are kept."
        ) from None
    finally:
        if temporary.is_dir():
            shutil.rmtree(temporary)
        elif temporary.exists():
            temporary.unlink()


def write_table(table: pd.DataFrame, place: Place, about: dict[str, Any] | None = None) -> None:
    _write(pa.Table.from_pandas(table, preserve_index=False), place, about or {})


def write_failure(problems: list[str], place: Place) -> None:
    """Stand in for a stage that failed. Whatever reads it fails in the same way."""
    if isinstance(place, Held):
        place.problems = problems
    else:
        _write(pa.table({}), place, {"failed": problems})


def read_table(place: Place) -> tuple[pd.DataFrame, dict[str, Any]]:
    table, about = _read(place)
    return table.to_pandas(use_threads=False), about


def as_stored(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with the types that it would be read back with."""
    held = Held()
    write_table(table, held)
    return read_table(held)[0]


def write_record(record: Any, place: Place) -> None:
    write_fields(
        {each.name: getattr(record, each.name) for each in dataclasses.fields(record)}, place
    )


def read_record(place: Place, kind: type[Record]) -> Record:
    return kind(**read_fields(place))


def write_fields(fields: dict[str, Any], place: Place) -> None:
    """Arrays and DataFrames become list columns; the rest is metadata."""
    columns, shapes, plain = {}, {}, {}
    for name, value in fields.items():
        if isinstance(value, np.ndarray):
            columns[name], shapes[name] = pa.array(value.ravel()), value.shape
        elif isinstance(value, pd.DataFrame):
            table = pa.Table.from_pandas(value, preserve_index=False)
            parts = [column.combine_chunks() for column in table.columns]
            columns[name] = pa.StructArray.from_arrays(parts, table.column_names)
        else:
            plain[name] = value
    # A parquet row cannot pass 2 GB, so long arrays run on over several rows.
    rows = 1 + max(map(len, columns.values()), default=0) // _VALUES_PER_ROW
    lists = {
        name: pa.LargeListArray.from_arrays(np.arange(rows + 1) * len(values) // rows, values)
        for name, values in columns.items()
    }
    _write(pa.table(lists), place, {"shapes": shapes, "plain": plain})


def read_fields(place: Place) -> dict[str, Any]:
    table, about = _read(place)
    fields = dict(about["plain"])
    for name in table.column_names:
        values = table[name].combine_chunks().flatten()
        if name in about["shapes"]:
            fields[name] = values.to_numpy(zero_copy_only=False).reshape(about["shapes"][name])
        else:
            fields[name] = pa.RecordBatch.from_struct_array(values).to_pandas(use_threads=False)
    return fields


def _write(table: pa.Table, place: Place, about: dict[str, Any]) -> None:
    stamp = json.dumps({"format": FORMAT_VERSION, **about})
    stamped = table.replace_schema_metadata({**(table.schema.metadata or {}), _METADATA: stamp})
    if isinstance(place, Held):
        place.content = stamped
        return
    with atomically(place) as temporary, temporary.open("wb") as file:
        # Uncompressed, a stage's size tells the cluster how much memory its readers need.
        pq.write_table(
            stamped, file, compression="none", use_dictionary=False, write_page_checksum=True
        )
        file.flush()
        os.fsync(file.fileno())


def _read(place: Place) -> tuple[pa.Table, dict[str, Any]]:
    if isinstance(place, Held):
        table = place.get()
        return table, json.loads(table.schema.metadata[_METADATA])
    try:
        with Path(place).open("rb") as file:
            table = pq.ParquetFile(file, page_checksum_verification=True).read(use_threads=False)
        about = json.loads((table.schema.metadata or {})[_METADATA])
    except (OSError, pa.ArrowException, KeyError, ValueError):
        raise RunError(
            f"{Path(place).absolute()} is damaged or cut short. Delete it and run again: only it "
            "and what follows from it are redone."
        ) from None
    if about.pop("format") > FORMAT_VERSION:
        raise RunError(f"{place} was written by a later oikometrics. Upgrade to read it.")
    if "failed" in about:
        raise OikometricsError(*about["failed"])
    return table, about
