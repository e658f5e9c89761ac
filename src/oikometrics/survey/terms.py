"""Formulaic terms, with their columns named as the study file spells them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import formulaic
import numpy as np
import pandas as pd

from oikometrics import limits
from oikometrics.errors import OikometricsError
from oikometrics.numerics.arrays import Columns
from oikometrics.survey.expressions import Expression, column_name, from_python, to_python
from oikometrics.survey.source import clean_name

_CONSTANT = formulaic.Formula("1")[0]


@dataclass(frozen=True)
class Term:
    """One entry of a list in the study file. `a*b` is one entry with three parts."""

    text: str
    parts: list[Any]
    expressions: list[Expression]

    @classmethod
    @cache
    def parse(cls, text: str) -> "Term":
        try:
            parts = [
                part for part in formulaic.SimpleFormula.from_spec(to_python(text)) if part != "1"
            ]
            factors = [factor.expr for part in parts for factor in part.factors]
        except Exception:  # formulaic lets Python's own errors through.
            parts = []
        if not parts or _is_arithmetic(text):
            raise OikometricsError(
                f'cannot read the term "{text}". Write arithmetic inside I(), as in I(x**2); put a '
                "name with spaces in backticks, and a term with a comma in double quotes."
            )
        return cls(text, parts, [Expression.parse(factor) for factor in factors])

    @property
    def name(self) -> str:
        plain = self.text.count("`") == 2 and self.text[0] == self.text[-1] == "`"
        return column_name(to_python(self.text)) if plain else self.text


def _is_arithmetic(text: str) -> bool:
    """To formulaic, x**2 is x, and a - b is a: silently not what an economist means."""
    depth = 0
    for character in to_python(text).replace("**", "^"):
        depth += (character in "([{") - (character in ")]}")
        if depth == 0 and character in "^/-+~|":
            return True
    return False


def evaluate_terms(terms: list[Term], data: Mapping[str, pd.Series], rows: int) -> list[Columns]:
    """Return each term's columns. The constant is implied, so a category loses its first level."""
    if not terms:
        return []
    used = {
        i: name for term in terms for part in term.expressions for i, name in part.columns.items()
    }
    frame = pd.DataFrame({i: data[name] for i, name in used.items()}, index=range(rows))
    for term in terms:
        _check_levels(term, frame)
    parts = [part for term in terms for part in term.parts]
    formula = formulaic.SimpleFormula([_CONSTANT, *dict.fromkeys(parts)], _ordering="none")
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            matrix = formula.get_model_matrix(frame, na_action="ignore", context={})
            values = matrix.to_numpy(float)
    except Exception as error:
        cause = from_python(clean_name(error))[:200].rstrip(".")
        raise OikometricsError(f"{cause}. Use terms such as log(x), I(x**2), C(x), a:b.") from None
    positions = matrix.model_spec.term_indices

    def columns(term: Term) -> Columns:
        own = [at for part in term.parts for at in positions[part]]
        names = [from_python(name).replace(".0]", "]") for name in matrix.columns[own]]
        if len(names) == 1 and not names[0].endswith("]"):
            names = [term.name]
        return Columns(values[:, own], names)

    return [columns(term) for term in terms]


def _check_levels(term: Term, frame: pd.DataFrame) -> None:
    """Refuse before formulaic builds a dummy for each of a million values."""
    for part in term.expressions:
        if part.text.startswith("C(") and len(part.columns) == 1:
            identifier, name = next(iter(part.columns.items()))
            levels = frame[identifier].nunique()
            if name not in part.numeric_columns and levels > limits.COLUMNS_IN_USE:
                raise OikometricsError(
                    f'"{term.text}" has {levels:,} categories, past the limit of '
                    f"{limits.COLUMNS_IN_USE} columns. Group them, or drop the C()."
                )
