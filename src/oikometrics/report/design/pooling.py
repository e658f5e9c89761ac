"""Pool the implicates' tables: every estimate with an error, and every p-value."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtri, stdtr, stdtrit

from oikometrics.numerics.arrays import Matrix
from oikometrics.numerics.imputation import (
    PooledTest,
    beyond_the_draws,
    pool,
    pooled_chi_squares,
    pooled_wald,
)
from oikometrics.numerics.levels import Level
from oikometrics.numerics.resampling.differences import holm
from oikometrics.results.tidy import EFFECT_COLUMNS, stacked

Tables = dict[str, pd.DataFrame]
# Columns of text or whole numbers that describe a row, and so may differ between implicates.
_NOT_KEYS = ("note", "law", "wald", "missing_replicates", "couples", "rows", "df", "parameters")
_AVERAGED = ("descriptives", "instrument_strength", "local_bins", "local_fit")


def pooled_tables(implicates: Sequence[Tables], degrees: float, level: float, draws: int) -> Tables:
    """Return the tables that pooling changes. They keep the rows of the first implicate's."""
    pooled = {}
    for name, first in implicates[0].items():
        p_columns = [column for column in first if column.endswith(("p_value", "p_bootstrap"))]
        has_errors = "estimate" in first and ("std_error" in first or "uniform_lower" in first)
        if first.empty or not (p_columns or has_errors or name in _AVERAGED):
            continue
        tables = [_aligned(implicate.get(name, first[:0]), first) for implicate in implicates]
        if has_errors:
            pooled[name] = _estimates(tables, degrees, level)
        elif name in _AVERAGED:
            floats = first.select_dtypes(float)
            pooled[name] = first.assign(
                **{column: _of(tables, column).mean(axis=0) for column in floats}
            )
        else:
            pooled[name] = _tests(tables, p_columns, degrees, draws)
    return pooled


def effects_by_implicate(implicates: Sequence[Tables]) -> pd.DataFrame:
    first = implicates[0]["effects"]
    return stacked(
        _aligned(tables["effects"], first).assign(implicate=at)[["implicate", *EFFECT_COLUMNS]]
        for at, tables in enumerate(implicates, 1)
    )


def _aligned(table: pd.DataFrame, first: pd.DataFrame) -> pd.DataFrame:
    """Match rows by their labels, and those with equal labels by their order, as on a grid."""
    keys = [
        name
        for name in first
        if name not in _NOT_KEYS
        and (first[name].dtype.kind == "i" or isinstance(first[name].iloc[0], str))
    ]

    def numbered(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(_at=rows.groupby(keys).cumcount() if keys else range(len(rows)))

    return numbered(first)[[*keys, "_at"]].merge(numbered(table), how="left").drop(columns="_at")


def _of(tables: Sequence[pd.DataFrame], column: str) -> Matrix:
    return np.array([table[column].to_numpy(float) for table in tables])


def _estimates(tables: Sequence[pd.DataFrame], degrees: float, level: float) -> pd.DataFrame:
    """Each arm of an interval grows as the error does, so a lopsided interval stays lopsided."""
    table = tables[0].copy()
    estimates = _of(tables, "estimate")
    before = Level(level, degrees).critical
    if "std_error" in table:
        errors = _of(tables, "std_error")
    else:
        band = "" if "upper" in table else "uniform_"
        errors = (_of(tables, f"{band}upper") - _of(tables, f"{band}lower")) / (2 * before)
    pooled = pool(estimates, errors, degrees)
    after = stdtrit(pooled.degrees, (1 + level) / 2)
    growth = after / before / np.sqrt(np.maximum(1 - pooled.share, 1e-12))
    for name in table:
        if name.endswith(("lower", "upper")):
            arms = np.sqrt(np.mean((_of(tables, name) - estimates) ** 2, axis=0))
            table[name] = pooled.estimates + (1 if name.endswith("upper") else -1) * growth * arms
        elif name.startswith("std_error") and table[name].dtype.kind == "f":
            table[name] = pool(estimates, _of(tables, name)).std_errors
        elif name in ("estimate", "factor", "income") and table[name].dtype.kind == "f":
            table[name] = _of(tables, name).mean(axis=0)
    if "std_error" not in table:
        return table
    if "p_adjusted" in table:
        ratios = np.abs(pooled.estimates) / np.where(
            pooled.std_errors > 0, pooled.std_errors, np.nan
        )
        table["p_value"] = p_values = 2 * stdtr(pooled.degrees, -ratios)
        table["p_adjusted"] = holm(p_values)
    return table.assign(imputation_share=pooled.share, degrees_of_freedom=pooled.degrees)


def _tests(
    tables: Sequence[pd.DataFrame], p_columns: list[str], degrees: float, draws: int
) -> pd.DataFrame:
    """Pool a Wald test by D1. Others go by D2, as the chi-squares that have their p-values."""
    table = tables[0].copy()
    dfs = table["df"].where(table["df"] > 0, 1) if "df" in table else np.ones(len(table))

    def chi_squares(name: str) -> Matrix:
        return np.asarray(chdtri(np.asarray(dfs), np.maximum(_of(tables, name), 1e-300)))

    for name in p_columns:
        squares = chi_squares(name)
        least = 0.0
        if (plain := name.replace("p_bootstrap", "p_value")) != name and plain in table:
            others = chi_squares(plain)
            least = 1 / (draws + 1)
            if "statistic" in table:  # For a test with no asymptotic law, at the draws' scale.
                statistics = _of(tables, "statistic")
                sizes = np.where(statistics > 0, statistics, np.nan)
                others = np.where(np.isnan(others), sizes * np.fmax.reduce(squares / sizes), others)
            columns = zip(squares.T, others.T, 1.5 * least > _of(tables, name).T, strict=True)
            squares = np.column_stack([beyond_the_draws(*test) for test in columns])
        table[name] = [
            max(least, pooled_chi_squares(test_squares, df).p_value)
            if np.isfinite(test_squares).all()
            else np.nan
            for test_squares, df in zip(squares.T, dfs, strict=True)
        ]
    for name in table.columns.intersection(["statistic", "criterion"]):
        table[name] = _of(tables, name).mean(axis=0)
    for at in range(len(table)) if "wald" in table else ():
        if test := _wald([implicate["wald"].iloc[at] for implicate in tables], degrees):
            table.loc[table.index[at], "p_value"] = test.p_value
    return table


def _wald(kept: list[str], degrees: float) -> PooledTest | None:
    if not all(isinstance(stored, str) and stored for stored in kept):
        return None
    estimates, covariances = zip(*map(json.loads, kept), strict=True)
    if len({len(vector) for vector in estimates}) > 1:
        return None
    return pooled_wald(np.array(estimates), np.array(covariances), degrees)
