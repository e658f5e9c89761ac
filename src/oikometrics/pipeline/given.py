"""A study that is given from Python: settings in a dictionary, and data in a DataFrame."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError, located
from oikometrics.models.registry import SETTINGS
from oikometrics.pipeline.disk.keeping import mark_as_private
from oikometrics.pipeline.studies import FRAME, OpenStudy
from oikometrics.results.storage import atomically, write_table
from oikometrics.study.extending import extended, with_paths
from oikometrics.study.loading import Study, check_settings, checked_study
from oikometrics.study.settings import Source

DEFAULT_NAME = "study"


def study_in_memory(
    settings: Mapping[str, Any], data: pd.DataFrame | None = None, name: str = DEFAULT_NAME
) -> OpenStudy:
    """Open the study as if its file lay in the working folder."""
    file = Path(f"{name}.yaml").absolute()
    with located(name):
        study = checked_study(file, extended(file, _as_written(settings, data), []), SETTINGS)
        if data is not None:
            _check_no_reader_keys(study)
    return OpenStudy.opening(study, None if data is None else _storable(data))


def write_study(
    settings: Mapping[str, Any], data: pd.DataFrame | None, results: Path, name: str
) -> Path:
    """Write the study and its data beside its results, and return its file."""
    if Path(name).name != name or name.startswith("."):
        raise OikometricsError(
            f'name: "{name}" cannot be a folder\'s name. Use letters and digits.'
        )
    with located(name):
        given = _as_written(settings, data)
        if isinstance(given.get("extends"), str):
            given["extends"] = _absolute(given["extends"])
        else:
            check_settings(given, SETTINGS)
    # The user's relative paths start from the working folder, not from where this file is put.
    given, file = with_paths(given, _absolute), results / name / "inputs" / f"{name}.yaml"
    if data is not None:
        given["data"]["path"] = FRAME
        write_table(_storable(data), file.with_name(FRAME))
        mark_as_private(file.parent)
    with atomically(file) as temporary:
        temporary.write_text(json.dumps(given, indent=2, ensure_ascii=False), encoding="utf-8")
    return file


def _as_written(settings: Mapping[str, Any], data: pd.DataFrame | None) -> dict[str, Any]:
    given = json.loads(json.dumps(dict(settings), default=_plain))
    source = given["data"] = given.get("data") or {}
    if data is None:
        return given
    if not isinstance(data, pd.DataFrame):
        raise OikometricsError(
            f"data: found a {type(data).__name__}, but it should be a pandas DataFrame. Name a "
            "file under data.path."
        )
    if isinstance(source, dict):
        if named := [key for key in Source.model_fields if key in source]:
            raise OikometricsError(
                f"data.{named[0]}: a DataFrame was passed too. Give one of them."
            )
        source["path"] = FRAME
    return given


def _check_no_reader_keys(study: Study) -> None:
    for key in ("sheet", "member", "encoding"):
        if getattr(study.settings.data, key) is not None:
            raise OikometricsError(f"data.{key}: it has no use with a DataFrame. Remove the key.")


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().absolute())


def _plain(value: Any) -> Any:
    """Turn numpy's and pandas' values, ranges and paths into what JSON holds."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, range) else str(value)


def _storable(data: pd.DataFrame) -> pd.DataFrame:
    """Give each column one type, as parquet needs. The reader sorts out text from numbers."""
    table = data.rename(columns=str)
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise OikometricsError(f'data: two columns are named "{twice}". Rename one.')
    mixed = [name for name, kind in table.dtypes.items() if kind == np.dtype(object)]
    return table.astype(dict.fromkeys(mixed, "string")) if mixed else table
