"""Implicates that are rows: the file holds the whole sample several times over."""

import numpy as np
import pandas as pd

from oikometrics import limits
from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.numerics.arrays import Integers
from oikometrics.study.roles import Recipe
from oikometrics.survey.column import Remarks
from oikometrics.survey.language.coding import categories
from oikometrics.survey.language.evaluation import evaluate, finite
from oikometrics.survey.language.syntax import parse
from oikometrics.survey.rows import Rows
from oikometrics.survey.tables import Files, Table, read_table
from oikometrics.survey.usage import Needs, check_names

_KEY = "data.implicates"
# In these columns of Stata, mice, SPSS and the ECB, 0 marks the data before it was imputed.
_ZERO_IS_UNIMPUTED = ("_mi_m", "_mj", ".imp", "imputation_", "im0100")


def count_implicates(recipe: Recipe, files: Files) -> int:
    """Read no more than the columns that number them."""
    problems, needs = Problems(), _needs(str(recipe["implicates"]))
    check_names(needs, files.header, [], files.name, problems)
    problems.raise_any()
    return len(implicate_rows(str(recipe["implicates"]), read_table(files, needs, recipe))[0])


def implicate_rows(expression: str, table: Table) -> tuple[list[Integers], Remarks]:
    """Return the rows of each implicate, in the order of the expression's values."""
    with located(_KEY):
        scope = Rows(table, _needs(expression)).scope()
        column = finite(evaluate(parse(expression), scope, expression), expression)
        column = column.whole(table.rows)
        numbered = np.array(column.known_in(table.rows))
        remarks = Remarks()
        if column.kind == "number" and (is_zero := numbered & (column.floats == 0)).any():
            if expression.strip("`").casefold() in _ZERO_IS_UNIMPUTED:
                numbered &= ~is_zero
            else:
                remarks[
                    f"The rows with {expression} = 0 count as an implicate. If they are the data "
                    f"before imputation, give {_KEY} as cond({expression} > 0, {expression}, .)."
                ] = True
        places, values = pd.factorize(categories(column, numbered), sort=True)
        _check_sizes(expression, np.bincount(places))
    if left_out := int((~numbered).sum()):
        remarks[f"{left_out:,} rows of {table.name} are in no implicate, and are left out."] = False
    remarks[
        f"{table.name} holds {len(values)} implicates of {len(places) // len(values):,} rows. "
        "Rows are counted in the first."
    ] = False
    return [np.flatnonzero(numbered)[places == at] for at in range(len(values))], remarks


def _needs(expression: str) -> Needs:
    with located(_KEY):
        return Needs(dict.fromkeys(parse(expression).columns, _KEY))


def _check_sizes(expression: str, sizes: Integers) -> None:
    if not 2 <= len(sizes) <= limits.IMPLICATES:
        raise OikometricsError(
            f'"{expression}" has {len(sizes):,} value{"s" if len(sizes) != 1 else ""}. It must '
            f"number 2 to {limits.IMPLICATES} implicates. If each has its own file, list them all "
            "under data.path."
        )
    if np.ptp(sizes):
        raise OikometricsError(
            f'"{expression}" parts the rows into groups of {sizes.min():,} to {sizes.max():,}, and '
            "implicates are of one size. Each must hold every row, imputed or not; in Stata, use "
            "mi convert flong."
        )
