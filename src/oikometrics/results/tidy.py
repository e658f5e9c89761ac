"""Tidy tables that several models fill."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.hypotheses import HypothesisTest
from oikometrics.numerics.resampling.sampling import Sampling

EFFECT_COLUMNS: dict[str, type] = {
    "quantity": str,
    "subject": str,
    **dict.fromkeys(["estimate", "std_error", "lower", "upper"], float),
}
STANDING_COLUMNS: dict[str, type] = {
    "unit": str,
    "rows": int,
    "clusters": int,
    "standing": str,
    "reason": str,
}
# The quantity of the effects that a study derives from its coefficients.
DERIVED = "derived"
# A column of `coefficients` that only the engine sees.
COVARIANCES = "(covariances)"
# The standings of an effect.
FIRM, FRAGILE, VOID = "firm", "fragile", "void"


def typed_table(rows: Iterable[Sequence[Any]], /, **kinds: type) -> pd.DataFrame:
    """The columns keep their types even with no rows, so that the table can be stored."""
    columns = list(zip(*rows, strict=True)) or [()] * len(kinds)
    typed = zip(kinds.items(), columns, strict=True)
    return pd.DataFrame(
        {name: pd.Series(list(values), dtype=kind) for (name, kind), values in typed}
    )


def coefficient_table(
    fit: str, equations: Mapping[str, Sequence[str]], estimates: Vector, std_errors: Vector
) -> pd.DataFrame:
    """`equations` gives each equation's terms, in the order in which the estimates are stacked."""
    labels = [(fit, equation, term) for equation, terms in equations.items() for term in terms]
    table = typed_table(labels, fit=str, equation=str, term=str)
    return table.assign(estimate=np.ravel(estimates), std_error=np.ravel(std_errors))


def with_covariance(coefficients: pd.DataFrame, covariance: Matrix) -> pd.DataFrame:
    """Hand over one fit's covariance with its rows of `coefficients`, in their order."""
    rows = pd.Series(list(covariance), coefficients.index, dtype=object)
    return coefficients.assign(**{COVARIANCES: rows}) if len(rows) else coefficients


def effect_table(
    quantity: str, subjects: Sequence[str], estimates: Any, std_errors: Any, level: float
) -> pd.DataFrame:
    """Return rows of `effects`, with normal intervals."""
    estimates = np.asarray(estimates)
    half = ndtri((1 + level) / 2) * np.asarray(std_errors)
    values = (subjects, estimates, std_errors, estimates - half, estimates + half)
    return typed_table([(quantity, *row) for row in zip(*values, strict=True)], **EFFECT_COLUMNS)


def hypothesis_table(fit: str, tests: Iterable[HypothesisTest]) -> pd.DataFrame:
    rows = [(fit, *astuple(test)) for test in tests]
    return typed_table(
        rows,
        fit=str,
        test=str,
        subject=str,
        statistic=float,
        df=float,
        p_value=float,
        note=str,
        law=str,
        wald=str,
    )


def shown_tests(tests: pd.DataFrame) -> pd.DataFrame:
    """Leave out the columns that only the design and the pooling of implicates need."""
    return tests.drop(columns=["law", "wald"])


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True)


def failure_table(fit: str, failures: list[str]) -> pd.DataFrame:
    """Count a bootstrap's replicates by how they ended."""
    counts = Counter(reason or "succeeded" for reason in failures)
    rows = [(fit, outcome, count) for outcome, count in counts.most_common()]
    return typed_table(rows, fit=str, outcome=str, count=int)


def merge_records(records: Iterable[Any]) -> dict[str, pd.DataFrame]:
    """Stack the DataFrame fields of stage results by name: a field's name is its table's."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for record in records:
        for name, value in vars(record).items():
            if isinstance(value, pd.DataFrame):
                parts.setdefault(name, []).append(value)
    return {name: stacked(tables) for name, tables in parts.items()}


SUMMARIES = ("mean", "sd", "lower quartile", "median", "upper quartile")


def summarise(values: Matrix, weights: Vector) -> Matrix:
    """Return each column's `SUMMARIES`, as a row."""
    if not weights.any():  # A small group can be absent from a replicate.
        return np.full((values.shape[1], len(SUMMARIES)), np.nan)
    sampling = Sampling.of(len(weights), weights)
    quartiles = [sampling.quantiles(column, np.array([0.25, 0.5, 0.75])) for column in values.T]
    return np.column_stack([sampling.mean(values), sampling.sd(values), quartiles])
