"""Write a sample in the format that its file's name asks for."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from oikometrics.errors import quoted
from oikometrics.survey.exports.labelled import Labelled
from oikometrics.survey.exports.stata import write_stata


def _write_csv(data: Labelled, path: Path) -> list[str]:
    data.table.to_csv(path, index=False, compression=None)
    notes = []
    if data.value_labels.keys() & set(data.table):
        notes.append("A CSV file holds codes without their labels. A .dta file keeps both.")
    texts = {name: column for name, column in data.table.items() if column.dtype.kind == "O"}
    if zeros := [name for name, column in texts.items() if _any_match(column, r"0\d+$")]:
        notes.append(f"Read {quoted(zeros)} as text, to keep the leading zeros.")
    if risky := [name for name, column in texts.items() if _any_match(column, "[=+@]|-.")]:
        notes.append(f"A spreadsheet would take some text in {quoted(risky)} for formulas.")
    return notes


def _any_match(column: pd.Series, pattern: str) -> bool:
    return bool(column.drop_duplicates().astype("string").str.match(pattern).any())


def _write_parquet(data: Labelled, path: Path) -> list[str]:
    data.frame().to_parquet(path, index=False)
    return []


# Each returns what the user should know of the file.
WRITERS: dict[str, Callable[[Labelled, Path], list[str]]] = {
    ".dta": write_stata,
    ".csv": _write_csv,
    ".parquet": _write_parquet,
}
