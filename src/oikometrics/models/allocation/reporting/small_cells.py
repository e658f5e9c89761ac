"""Under `smallest_cell`: keep curves off the factor's extremes, and count the rows behind them."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from oikometrics.models.allocation.estimation.design import FEW_VALUES, factor_of
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.reporting import Findings
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.regression.splines import quantile_edges
from oikometrics.report.answers.small_cells import telling_rows
from oikometrics.results.tidy import stacked
from oikometrics.survey.sample import Sample

_SPLINE_KEYS = ["pieces", "estimator", "shape", "outcome"]
_BY_OUTCOME = (
    "local_curves",
    "local_bins",
    "curves",
    "spline_curves",
    "residual_plots",
    "residual_moments",
)


def without_extremes(
    tables: dict[str, pd.DataFrame], factor: Vector, smallest: int
) -> dict[str, pd.DataFrame]:
    """Return the tables that change, if each value shown has `smallest` rows at or beyond it.

    To blank the ends of an even grid would not hide them, so grids are laid anew.
    """
    ordered = np.sort(factor)
    low, high = sorted([ordered[smallest - 1], ordered[-smallest]])

    def clipped(name: str, *columns: str) -> pd.DataFrame:
        table = tables[name]
        inside = {key: table[key].map(lambda at: np.clip(at, low, high)) for key in columns}
        return table.assign(**inside) if len(table) else table

    changed = {
        "curves": _moved(tables["curves"], ["adaptor", "outcome"], low, high, is_grid=True),
        "spline_curves": _moved(tables["spline_curves"], _SPLINE_KEYS, low, high, is_grid=False),
        "shapes": clipped("shapes", "join_values"),
        "join_ranking": clipped("join_ranking", "join_values"),
        "join_profiles": clipped("join_profiles", "factor"),
        "join_intervals": clipped("join_intervals", "estimate", "lower", "upper"),
    }
    if len(np.unique(factor)) > FEW_VALUES:
        curves = tables["local_curves"]
        changed["local_curves"] = _moved(curves, ["outcome"], low, high, is_grid=True)
    points = tables["local_fit"]
    if not points["percentiles"].item():
        ends = [end for end in ("low", "high") if np.sum(factor == points[end].item()) < smallest]
        changed["local_fit"] = points.assign(**dict.fromkeys(ends, np.nan))
    return changed


def _moved(
    table: pd.DataFrame, keys: list[str], low: float, high: float, is_grid: bool
) -> pd.DataFrame:
    curves = []
    for _, curve in table.groupby(keys, sort=False):
        before = curve["factor"].to_numpy()
        after = before.clip(low, high)
        if is_grid:
            after = np.linspace(after[0], after[-1], len(after))
        heights = curve.select_dtypes(float).columns.difference([*keys, "factor"])
        moved = {name: np.interp(after, before, curve[name]) for name in heights}
        curves.append(curve.assign(factor=after, **moved))
    return stacked(curves)


def cells(findings: Findings, sample: Sample) -> dict[str, Vector]:
    tables, factor = findings.tables, factor_of(sample)
    edges = {
        pieces: quantile_edges(factor, pieces, sample.sampling)
        for pieces in findings.settings.splines.pieces
    }
    reach = 2 * tables["bandwidths"]["bandwidth"].min()
    corners = tables["spline_curves"][["pieces", "factor"]].itertuples(index=False)
    tails = ndtr(-tables["residual_plots"]["normal_quantile"].abs().to_numpy())
    counts = {
        "coefficients": _of_pieces(tables["coefficients"], factor, edges),
        "shape_coefficients": _of_shapes(findings, sample, edges),
        "spline_curves": np.array([_around(factor, edges[pieces], at) for pieces, at in corners]),
        "curves": _within(factor, tables["curves"]["factor"], reach),
        "residual_plots": len(factor) * tails,
    }
    if len(np.unique(factor)) <= FEW_VALUES:
        counts["local_curves"] = _within(factor, tables["local_curves"]["factor"], 0.0)
    outcomes = sample["outcomes"]
    of_outcomes = dict(zip(outcomes.names, map(telling_rows, outcomes.values.T), strict=True))
    for name in _BY_OUTCOME:
        telling = tables[name]["outcome"].map(of_outcomes).to_numpy(float)
        counts[name] = np.minimum(counts.get(name, np.inf), telling)
    return counts


def _within(factor: Vector, points: pd.Series, reach: float) -> Vector:
    ordered = np.sort(factor)
    counts = ordered.searchsorted(points + reach, "right") - ordered.searchsorted(points - reach)
    return np.asarray(counts, float)


def _around(factor: Vector, edges: Vector, point: float) -> int:
    """Count the rows between the edges on either side of a point."""
    before = edges[edges < point].max(initial=-np.inf)
    after = edges[edges > point].min(initial=np.inf)
    return int(np.sum((before < factor) & (factor < after)))


def _between(factor: Vector, start: float, stop: float) -> int:
    """A slope from a mass point to a rare value gives that value's mean away."""
    inside = np.sum((start < factor) & (factor < stop))
    return int(inside + min(np.sum(factor == start), np.sum(factor == stop)))


def _of_pieces(coefficients: pd.DataFrame, factor: Vector, edges: dict[int, Vector]) -> Vector:
    behind = {
        (f"{fit}_{pieces}", f"piece_{at}"): _between(factor, knots[at - 1], knots[at])
        for pieces, knots in edges.items()
        for fit in ("splines", "first_stage")
        for at in range(1, len(knots))
    }
    keys = zip(coefficients["fit"], coefficients["term"], strict=True)
    return np.array([behind.get(key, len(factor)) for key in keys])


def _of_shapes(findings: Findings, sample: Sample, edges: dict[int, Vector]) -> Vector:
    factor = factor_of(sample)
    of_columns = {name: telling_rows(column.to_numpy()) for name, column in sample.table().items()}
    of_slopes = {}
    for best in findings.tables["shapes"].itertuples():
        corners = edges[best.pieces][[0, *best.joins, -1]]
        for count, at in enumerate(np.flatnonzero(Shape(best.shape).sloping), 1):
            key = best.pieces, best.estimator, best.shape, f"slope_{count}"
            of_slopes[key] = _between(factor, corners[at], corners[at + 1])
    return np.array(
        [
            min(
                of_slopes.get((row.pieces, row.estimator, row.shape, row.term), len(factor)),
                of_columns.get(row.term, len(factor)),
                of_columns[row.equation],
            )
            for row in findings.tables["shape_coefficients"].itertuples()
        ]
    )
