"""Run a study, and read its results, from Python."""

import base64
import html
import json
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from oikometrics.errors import OikometricsError, located, suggestion
from oikometrics.models.registry import MODELS, SETTINGS
from oikometrics.pipeline.commands.launch import launch
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.report.findings import Findings
from oikometrics.results.published import FAILURE, PUBLISHED, VARIANTS, folder_name, read_run_record
from oikometrics.results.storage import atomically, read_table, write_table
from oikometrics.study.extending import with_paths
from oikometrics.study.loading import check_settings, restore_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results:
    """A finished study. `run` and `load_results` return one."""

    def __init__(self, folder: Path) -> None:
        if (record := read_run_record(folder)) is None:
            raise OikometricsError(
                f"{folder} holds no finished study. Name the folder with its report.html, or run "
                "it first."
            )
        self.record: dict[str, Any] = record
        files = sorted((folder / PUBLISHED["tables"]).glob("*.parquet"))
        self.tables: dict[str, pd.DataFrame] = {file.stem: read_table(file)[0] for file in files}
        self.answer: str = " ".join(self.record["answer"])
        self.cautions: list[str] = self.record["cautions"]
        self.report: Path = folder / PUBLISHED["report"]
        self.figure_names: list[str] = sorted(
            file.stem for file in (folder / PUBLISHED["figures"]).glob("*.pdf")
        )

    @cached_property
    def variants(self) -> dict[str, "Results"]:
        """The results of each variant that could be fitted."""
        names = [each["name"] for each in self.record.get("variants", [])]
        folders = {name: self.report.parent / VARIANTS / folder_name(name) for name in names}
        return {name: Results(own) for name, own in folders.items() if not (own / FAILURE).exists()}

    def figure(self, name: str) -> "Figure":
        """Draw a figure afresh from the tables, as a matplotlib figure that can be restyled."""
        from oikometrics.report.plots import house_style
        from oikometrics.report.publishing import figures_of

        reporting = MODELS[self.record["settings"]["model"]].reporting.load()
        settings = restore_settings(reporting.settings, self.record["settings"])
        figures = figures_of(reporting, Findings(self.tables, self.record, settings))
        if name not in figures:
            raise OikometricsError(f'no figure "{name}". {suggestion(name, figures)}')
        with house_style():
            return figures[name]()

    def _repr_html_(self) -> str:
        """A notebook shows the answer, the lead figure and the cautions."""
        first, *rest = map(html.escape, self.record["answer"])
        parts = [f"<p><strong>{first}</strong> {' '.join(rest)}</p>"]
        picture = self.report.parent / PUBLISHED["figures"] / f"{self.record.get('picture')}.png"
        if picture.exists():
            content = base64.b64encode(picture.read_bytes()).decode()
            parts.append(
                f'<img width="520" alt="The lead figure" src="data:image/png;base64,{content}">'
            )
        if cautions := "".join(f"<li>{html.escape(each)}</li>" for each in self.cautions):
            parts.append(f"<details><summary>Cautions</summary><ul>{cautions}</ul></details>")
        # Jupyter would set text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def __repr__(self) -> str:
        return f"<Results of {self.record['study']}: {self.record['answer'][0]}>"


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Read a finished study from its own folder, such as `results/couples`."""
    return Results(Path(folder).absolute())


def run(
    study: str | os.PathLike[str] | Mapping[str, Any],
    data: pd.DataFrame | None = None,
    *,
    name: str | None = None,
    results: str | os.PathLike[str] = "results",
    options: Sequence[str] = (),
) -> Results:
    """Run a study file, or settings with the same keys, and return its results.

    With settings, `data` may take the place of a data file, and `name` (by default "study") names
    the folder under `results`. `options` go to Snakemake. Finished stages are reused.
    """
    root = Path(results).absolute()
    if isinstance(study, Mapping):
        file = _write_study(study, data, root, name or "study")
    elif data is not None or name is not None:
        raise OikometricsError(
            "a study file names itself and its data. Pass settings, or drop `data` and `name`."
        )
    else:
        file = Path(study)
    launch([OpenStudy.of(file).file], root, options).problems.raise_any()
    return Results(root / file.stem)


def _write_study(
    study: Mapping[str, Any], data: pd.DataFrame | None, root: Path, name: str
) -> Path:
    if Path(name).name != name or name.startswith("."):
        raise OikometricsError(
            f'name: "{name}" cannot be a folder\'s name. Use letters and digits.'
        )
    folder = root / name / "inputs"
    settings = json.loads(json.dumps(dict(study), default=_plain))
    source = settings["data"] = settings.get("data") or {}
    with located(name):
        if data is not None:
            if given := [key for key in ("path", "example", "simulate", "ce") if key in source]:
                raise OikometricsError(
                    f"data.{given[0]}: a DataFrame was passed too. Give one of them."
                )
            source["path"] = "data.parquet"
        if isinstance(settings.get("extends"), str):
            settings["extends"] = _absolute(settings["extends"])
        else:
            check_settings(settings, SETTINGS)
    # The user's relative paths start from the working folder, not from where this file is put.
    settings = with_paths(settings, _absolute)
    if data is not None:
        settings["data"]["path"] = "data.parquet"
        write_table(_storable(data), folder / "data.parquet")
    with atomically(folder / f"{name}.yaml") as temporary:
        temporary.write_text(json.dumps(settings, indent=2, ensure_ascii=False), encoding="utf-8")
    return folder / f"{name}.yaml"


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
        raise OikometricsError(
            f'data: two columns are named "{table.columns[table.columns.duplicated()][0]}". Rename '
            "one."
        )
    mixed = [name for name in table if table[name].dtype == object]
    return table.astype(dict.fromkeys(mixed, "string"))
