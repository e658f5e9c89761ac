"""Where a study sets `smallest_cell`, withhold every figure that rests on fewer rows."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from oikometrics.errors import OikometricsError
from oikometrics.numerics.arrays import Vector
from oikometrics.report.answers.effects import Effect
from oikometrics.report.findings import Findings
from oikometrics.study.settings import Settings
from oikometrics.survey.sample import Sample


def check_large_enough(sample: Sample, settings: Settings) -> None:
    if settings.smallest_cell and sample.sampling.rows < settings.smallest_cell:
        raise OikometricsError(
            f"smallest_cell: the sample has fewer than {settings.smallest_cell:,} rows, so nothing "
            "may be published. Keep more rows."
        )


def withhold(
    findings: Findings[Settings],
    sample: Sample,
    effects: Sequence[Effect],
    behind: Mapping[str, Vector],
) -> None:
    """`behind` counts, for the model's own tables, the sample's rows behind each of theirs."""
    tables, smallest = findings.tables, findings.settings.smallest_cell
    columns = {name: column.dropna().to_numpy() for name, column in sample.described().items()}
    telling = {name: telling_rows(values) for name, values in columns.items()}
    coefficients = tables["coefficients"]
    counts = {
        "descriptives": tables["descriptives"]["variable"].map(telling),
        "coefficients": np.fmin(
            *(coefficients[part].map(telling).astype(float) for part in ("term", "equation"))
        ),
    }
    counts["effects"] = [effect.basis.fewest_rows for effect in effects]
    if "implicates" in tables:
        counts["implicates"] = np.resize(counts["effects"], len(tables["implicates"]))
    if "local_bins" in tables:
        counts["local_bins"] = tables["local_bins"]["rows"]
    for name, rows in [*counts.items(), *behind.items()]:
        tables[name] = blanked(tables[name], np.asarray(rows) < smallest)
    described = tables["descriptives"]
    for end in ("minimum", "maximum"):
        ends = zip(described["variable"], described[end], strict=True)
        shared_by = np.array([np.sum(columns[name] == value) for name, value in ends])
        described[end] = described[end].mask(shared_by < smallest)


def blanked(table: pd.DataFrame, is_withheld: np.ndarray) -> pd.DataFrame:
    figures = table.select_dtypes(float).columns
    return table.assign(**{name: table[name].mask(is_withheld) for name in figures})


def telling_rows(values: Vector) -> int:
    """A dummy for three households, or a good that three buy, tells of those three."""
    counts = np.unique(values, return_counts=True)[1]
    return int(len(values) - counts.max()) if len(counts) > 1 else len(values)
