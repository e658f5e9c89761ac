"""What every reader gives: column names at once, and chosen columns on request."""

import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import pandas as pd

from oikometrics import limits
from oikometrics.errors import OikometricsError

# How far down a header may sit, below titles and notes.
HEADER_ROWS = 60


@dataclass(frozen=True)
class Source:
    """`read` takes positions among `columns`. `decimal` is the mark that the layout suggests."""

    columns: list[str]
    read: Callable[[list[int]], list[pd.Series]]
    labels: dict[str, str] = field(default_factory=dict)
    decimal: str | None = "."
    first_cells: list[str] = field(default_factory=list)


def clean_name(name: object) -> str:
    """Trim a name, and give its accents and inner spaces one spelling."""
    return " ".join(unicodedata.normalize("NFC", str(name)).replace("\ufeff", "").split())


def header_score(row: Sequence[object], wanted: Collection[str]) -> tuple[int, int]:
    """Rank a row as the header: by the study's columns in it, then by its cells that hold names."""
    cells = {clean_name(cell).strip('"').casefold() for cell in row if isinstance(cell, str)}
    names = [cell for cell in cells if cell[:1].isalpha() or cell[:1] == "_"]
    return len(cells & {name.casefold() for name in wanted}), len(names)


def check_rows(rows: int | None) -> None:
    if rows and rows > limits.ROWS:
        raise OikometricsError(
            f"the file has more than the limit of {limits.ROWS:,} rows. Use an extract of it."
        )


def check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise OikometricsError(
            f"the file unpacks to more than the limit of {limits.UNPACKED_BYTES // 2**30} GB. Use "
            "an extract with fewer columns or rows."
        )


def frame_source(table: pd.DataFrame) -> Source:
    table = table.reset_index(drop=True)
    names = [clean_name(name) for name in table.columns]
    return Source(names, lambda positions: [table.iloc[:, at] for at in positions])
