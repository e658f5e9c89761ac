"""Fit or run a study, and read its results, from Python."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from oikometrics.api.results import Results
from oikometrics.api.rows import Rows
from oikometrics.errors import OikometricsError
from oikometrics.pipeline.disk.launch import launch
from oikometrics.pipeline.given import DEFAULT_NAME, study_in_memory, write_study
from oikometrics.pipeline.memory import InMemory
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.results.published import keep_results


def fit(
    study: str | os.PathLike[str] | Mapping[str, Any], data: pd.DataFrame | None = None
) -> Results:
    """Fit a study file, or settings with the same keys, in this process. Nothing is written.

    `data` takes the place of the study's data file.
    """
    if isinstance(study, Mapping):
        opened = study_in_memory(study, data)
    elif data is None:
        opened = OpenStudy.of(Path(study))
    else:
        opened = study_in_memory({"extends": Path(study)}, data, Path(study).stem)
    fitted = InMemory(opened)
    rows = Rows.of(opened, data, fitted=fitted)
    return Results(fitted.report(show_progress=True), rows)


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    data: pd.DataFrame | None = None,
    *,
    name: str | None = None,
    results: str | os.PathLike[str] = "results",
    options: Sequence[str] = (),
) -> Results:
    """Run a study file, or settings with the same keys, through Snakemake, and return its results.

    With settings, `data` may take the place of a data file, and `name` (by default "study") names
    the folder under `results`. `options` go to Snakemake. Finished stages are reused.
    """
    root = Path(results).absolute()
    if isinstance(study, Mapping):
        file = write_study(study, data, root, name or DEFAULT_NAME)
    elif data is not None or name is not None:
        raise OikometricsError(
            "a study file names itself and its data. Pass settings, or drop `data` and `name`."
        )
    else:
        file = Path(study)
    opened = OpenStudy.of(file)
    launch([opened], root, options).problems.raise_any()
    folder = root / file.stem
    # The next unnamed run replaces this one's files, which the user did not ask for.
    is_unnamed = isinstance(study, Mapping) and not name
    rows = Rows.of(opened, data, folder=folder)
    return Results(keep_results(folder) if is_unnamed else folder, rows)


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Read a finished study from its own folder, such as `results/couples`."""
    return Results(Path(folder).absolute())
