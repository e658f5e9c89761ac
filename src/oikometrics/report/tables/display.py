"""Tables as text cells, ready for HTML or LaTeX."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.report.words import column_decimals, fixed, number, p_cell

Label = Callable[[str], str]
_NAMED_COLUMNS = ("equation", "term", "outcome", "variable", "subject", "group", "of")
# Columns whose values the models name, such as `hansen_j`.
_OUR_NAMES = ("quantity", "fit", "test", "kind", "basis", "measure", "estimator", "model", "by")
_ESTIMATED = ("estimate", "std_error", "lower", "upper", "truth")


@dataclass(frozen=True)
class Display:
    """With `paired`, each second row holds the standard errors of the row above.

    `values` has the number behind each cell that shows one, for a spreadsheet.
    """

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]
    title: str = ""
    paired: bool = False
    values: list[list[float | None]] = field(default_factory=list)


def display(table: pd.DataFrame, label: Label, **headings: str) -> Display:
    """Show every column, or only those given a heading."""
    names = list(headings or table.columns)
    decimals = column_decimals(table["std_error"]) if "std_error" in table else []
    columns = [
        list(map(fixed, table[name], decimals))
        if decimals and name.startswith(_ESTIMATED)
        else [_cell(name, value, label) for value in table[name].tolist()]
        for name in names
    ]
    numeric = [table[name].dtype.kind in "iuf" for name in names]
    values = [
        table[name].tolist() if is_number else [None] * len(table)
        for name, is_number in zip(names, numeric, strict=True)
    ]
    return Display(
        header=[headings.get(name, name.replace("_", " ")) for name in names],
        rows=[list(row) for row in zip(*columns, strict=True)],
        numeric=numeric,
        values=[list(row) for row in zip(*values, strict=True)],
    )


def is_coefficient_table(table: pd.DataFrame) -> bool:
    return {"equation", "term", "estimate", "std_error"} <= set(table.columns) and len(table) > 0


def coefficient_displays(
    table: pd.DataFrame, label: Label, name: Callable[[str, str], str] | None = None
) -> list[Display]:
    """Lay each fit out as journals do: a column for each equation, standard errors in brackets.

    `name` gives words for a fit, and for a term of that fit.
    """
    keys = list(table.columns[: table.columns.get_loc("equation")])
    displays = []
    for key, fit in table.groupby(keys, sort=False):
        columns = [fit[column].tolist() for column in ("equation", "term", "estimate", "std_error")]
        equations, terms = (list(dict.fromkeys(column)) for column in columns[:2])
        cells = {}
        for equation in equations:
            equation_rows = [row[1:] for row in zip(*columns, strict=True) if row[0] == equation]
            decimals = column_decimals([error for *_, error in equation_rows])
            for (term, estimate, error), places in zip(equation_rows, decimals, strict=True):
                bracketed = f"({fixed(error, places)})" if error > 0 else ""
                cells[equation, term] = fixed(estimate, places), bracketed, estimate, error
        fit_name = str(key[0]) if keys[0] == "fit" else ""
        rows, values = [], []
        for term in terms:
            estimates, errors, *numbers = zip(
                *(cells.get((e, term), ("", "", None, None)) for e in equations), strict=True
            )
            values += [[None, *of_row] for of_row in numbers]
            rows += [[name(term, fit_name) if name else label(term), *estimates], ["", *errors]]
        title = ", ".join(f"{column}: {value}" for column, value in zip(keys, key, strict=True))
        title = name(fit_name, "") if name and keys == ["fit"] else title
        numeric = [False] + [True] * len(equations)
        displays.append(Display(["", *map(label, equations)], rows, numeric, title, True, values))
    return displays


def _cell(column: str, value: Any, label: Label) -> str:
    if isinstance(value, str):
        if column in _NAMED_COLUMNS:
            return label(value)
        return value.replace("_", " ") if column in _OUR_NAMES else value
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, list | np.ndarray):
        return ", ".join(number(float(item), 3) for item in value)
    if value is None or value != value:
        return ""
    return p_cell(value) if "p_value" in column or "p_bootstrap" in column else number(value)
