"""A typed table as a stage's file."""

import dataclasses
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.results.storage import Place, read_fields, write_fields
from oikometrics.survey.column import TEXT, Column, Texts
from oikometrics.survey.tables import Table

_ARRAYS = ("values", "faults", "spelling", "stored", "missing_codes", "true_anyway")


def store_table(table: Table, place: Place) -> None:
    fields: dict[str, Any] = {
        key: getattr(table, key) for key in ("name", "rows", "header", "remarks", "joins")
    }
    fields["columns"] = {}
    for at, (name, column) in enumerate(table.columns.items()):
        plain = [each.name for each in dataclasses.fields(Column) if each.name not in _ARRAYS]
        fields["columns"][name] = {key: getattr(column, key) for key in plain} | {
            "faults": [*column.faults]
        }
        fields[f"{at} faults"] = np.array([*column.faults.values()], bool)
        fields[f"{at} stored"] = column.stored
        fields[f"{at} codes"] = column.missing_codes
        if column.is_exact:
            fields[f"{at} exact"] = pd.DataFrame({"exact": list(map(str, column.values))})
        else:
            fields[f"{at} values"] = column.values
        if column.spelling is not None:
            fields[f"{at} places"] = column.spelling.places
            fields[f"{at} blanks"] = column.spelling.blanks
            fields[f"{at} words"] = column.spelling.words.to_frame("word")
    write_fields(fields, place)


def load_table(place: Place) -> Table:
    fields, columns = read_fields(place), {}
    for at, (name, about) in enumerate(fields["columns"].items()):
        about["faults"] = dict(zip(about["faults"], fields[f"{at} faults"], strict=True))
        if f"{at} exact" in fields:
            about["values"] = np.array(list(map(_exact, fields[f"{at} exact"]["exact"])), object)
        else:
            about["values"] = fields[f"{at} values"]
        if f"{at} words" in fields:
            about["spelling"] = Texts(
                fields[f"{at} places"],
                fields[f"{at} words"]["word"].astype(TEXT),
                fields[f"{at} blanks"],
            )
        columns[name] = Column(
            **about, stored=fields[f"{at} stored"], missing_codes=fields[f"{at} codes"]
        )
    return Table(
        fields["name"],
        fields["rows"],
        fields["header"],
        columns,
        fields["remarks"],
        fields["joins"],
    )


def _exact(text: str) -> int | float | Fraction:
    if "/" in text:
        return Fraction(text)
    return int(text) if text.lstrip("-").isdigit() else float(text)
