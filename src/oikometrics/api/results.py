"""A finished study, whether it was run on disk or fitted in memory."""

import base64
import html
import io
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from oikometrics.api.rows import Rows
from oikometrics.api.summary import Summary, square_covariance, summary_of
from oikometrics.errors import OikometricsError, suggestion
from oikometrics.models.contract import Model
from oikometrics.report.findings import Findings
from oikometrics.results import published
from oikometrics.results.published import FAILURE, PUBLISHED, VARIANTS, folder_name
from oikometrics.results.storage import Held, as_stored, read_table
from oikometrics.study.loading import restore_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from oikometrics.report.composing import Report
    from oikometrics.report.page import Reporting

_NOTEBOOK_DPI = 160


class Results:
    """A finished study. `fit`, `run` and `load_results` return one."""

    def __init__(self, source: "Path | Report", rows: Rows | None = None) -> None:
        self._source, self._rows = source, rows
        self.record: dict[str, Any]
        self.tables: dict[str, pd.DataFrame]
        self.figure_names: list[str]
        self.variants: dict[str, Results]
        self.report: Path | None = None
        if isinstance(source, Path):
            self._read(source)
        else:
            self._take(source)
        self.answer: str = " ".join(self.record["answer"])
        self.cautions: list[str] = self.record["cautions"]

    def _read(self, folder: Path) -> None:
        """Read all at once, since a later run may replace the folder's files."""
        if (record := published.read_run_record(folder)) is None:
            raise OikometricsError(
                f"{folder} holds no finished study. Name the folder with its report.html, or run "
                "it first."
            )
        self.record, self.report = record, folder / PUBLISHED["report"]
        files = sorted((folder / PUBLISHED["tables"]).glob("*.parquet"))
        self.tables = {file.stem: read_table(file)[0] for file in files}
        self.figure_names = sorted(file.stem for file in folder.glob("figures/*.pdf"))
        self.variants = {
            name: Results(place, self._rows and self._rows.of_variant(name))
            for name, place in _variant_folders(record, folder).items()
            if place.is_dir() and not (place / FAILURE).exists()
        }

    def _take(self, report: "Report") -> None:
        tables = report.findings.tables
        self.record = report.record(files=[])
        self.tables = {name: as_stored(tables[name]) for name in sorted(tables)}
        self.figure_names = sorted(self._figures())
        self.variants = {
            name: Results(held.get(), self._rows and self._rows.of_variant(name))
            for name, held in report.variants.items()
            if isinstance(held, Held) and not held.problems
        }

    def figure(self, name: str) -> "Figure":
        """Draw a figure afresh from the tables, as a matplotlib figure that can be restyled."""
        from oikometrics.report.plots import house_style

        if name not in (figures := self._figures()):
            raise OikometricsError(f'no figure "{name}". {suggestion(name, figures)}')
        with house_style():
            return figures[name]()

    def summary(self) -> Summary:
        """Return the leading fit as text: each coefficient with its error, test and interval."""
        return summary_of(self._findings())

    def covariance(self) -> pd.DataFrame:
        """Return that of the leading fit's coefficients, labelled by equation and term."""
        return square_covariance(self._findings())

    def sample(self, all_rows: bool = False) -> pd.DataFrame:
        """Return the built sample, indexed as the data is. `all_rows` keeps the dropped rows."""
        return self._own_rows().sample(all_rows)

    def predictions(self) -> pd.DataFrame:
        """Return each household's fitted values and other results, indexed as `sample()` is."""
        return self._own_rows().predictions(self.record["headline"])

    def _own_rows(self) -> Rows:
        if self._rows is None:
            raise OikometricsError(
                "saved results hold no rows. Get them from `run` or `fit` on the study; `run` "
                "reuses its finished stages."
            )
        return self._rows

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the report, the tables and the figures into a folder. Return the report's path."""
        from oikometrics.report.publishing import write_report

        target = Path(folder).expanduser().absolute()
        if isinstance(self._source, Path):
            write = partial(published.copy_results, self._source, self.record["key"])
        else:
            write = partial(write_report, self._reporting(), self._source)
        published.save_results(write, target)
        self._point_at(target)
        return target / PUBLISHED["report"]

    def _point_at(self, folder: Path) -> None:
        self.report = folder / PUBLISHED["report"]
        self.record = published.read_run_record(folder) or self.record
        if isinstance(self._source, Path):
            self._source = folder
        for name, variant in self.variants.items():
            variant._point_at(folder / VARIANTS / folder_name(name))

    def _reporting(self) -> "Reporting[Any]":
        return Model(self.record["settings"]["model"]).reporting.load()

    def _figures(self) -> dict[str, Callable[[], "Figure"]]:
        from oikometrics.report.composing import figures_of

        return figures_of(self._reporting(), self._findings())

    def _findings(self) -> Findings[Any]:
        settings = restore_settings(self._reporting().settings, self.record["settings"])
        return Findings(self.tables, self.record, settings)

    def _repr_html_(self) -> str:
        """A notebook shows the answer, the lead figure and the cautions."""
        first, *rest = map(html.escape, self.record["answer"])
        parts = [f"<p><strong>{first}</strong> {' '.join(rest)}</p>"]
        if self.record.get("picture") in self.figure_names:
            content = base64.b64encode(self._picture()).decode()
            parts.append(
                f'<img width="520" alt="The lead figure" src="data:image/png;base64,{content}">'
            )
        if cautions := "".join(f"<li>{html.escape(caution)}</li>" for caution in self.cautions):
            parts.append(f"<details><summary>Cautions</summary><ul>{cautions}</ul></details>")
        # Jupyter would set text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _picture(self) -> bytes:
        from oikometrics.report.plots import house_style

        content = io.BytesIO()
        with house_style():
            self.figure(self.record["picture"]).savefig(content, format="png", dpi=_NOTEBOOK_DPI)
        return content.getvalue()

    def __repr__(self) -> str:
        return f"<Results of {self.record['study']}: {self.record['answer'][0]}>"


def _variant_folders(record: dict[str, Any], folder: Path) -> dict[str, Path]:
    names = [variant["name"] for variant in record.get("variants", [])]
    return {name: folder / VARIANTS / folder_name(name) for name in names}
