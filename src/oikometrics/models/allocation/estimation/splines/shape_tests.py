"""Each shape against the unrestricted spline, each nested pair, and what the verdict rests on."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from oikometrics.models.allocation.checks import check_shapes
from oikometrics.models.allocation.estimation.splines.best_fits import (
    best_fit_tables,
    centred_curve,
)
from oikometrics.models.allocation.estimation.splines.calibration import generals, split_draws
from oikometrics.models.allocation.estimation.splines.joins import (
    join_intervals,
    join_profiles,
    join_ranking,
)
from oikometrics.models.allocation.estimation.splines.null_shapes import FreeSpline, NullShape
from oikometrics.models.allocation.estimation.splines.search import SearchChunk, by_shape
from oikometrics.models.allocation.estimation.splines.shapes import (
    UNRESTRICTED,
    Shape,
    feasible,
    nested_pairs,
)
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.hypotheses import adjusted_wald_p_value, not_applicable
from oikometrics.numerics.resampling.replicates import (
    Replicates,
    bootstrap_p_value,
    combined_p_value,
)
from oikometrics.results.tidy import failure_table, hypothesis_table, stacked, typed_table
from oikometrics.survey.sample import Sample

# Calibrated p-values by the true shape, and by what it is tested against.
PValues = Mapping[tuple[str, str], float]
_TOGETHER = "all that the verdict uses"
_NO_DRAWS = np.empty(0)


@dataclass(frozen=True)
class ShapeTests:
    shapes: pd.DataFrame
    shape_tests: pd.DataFrame
    join_ranking: pd.DataFrame
    join_profiles: pd.DataFrame
    join_intervals: pd.DataFrame
    shape_coefficients: pd.DataFrame
    spline_curves: pd.DataFrame
    tests: pd.DataFrame
    replicates: pd.DataFrame


def compare_shapes(
    sample: Sample,
    fit: SplineFit,
    searches: list[SearchChunk],
    calibration: list[Replicates],
    *,
    shapes: list[str],
    pairs: str,
    draws: int,
    level: float,
) -> ShapeTests:
    searched = feasible(shapes, fit.pieces)
    check_shapes(shapes, fit.pieces_asked, fit.pieces)
    drawn = Replicates.first(draws, calibration)
    degrees = sample.sampling.degrees
    parts: dict[str, list[pd.DataFrame]] = {}
    for estimator in dict.fromkeys(chunk.estimator for chunk in searches):
        chunks = [chunk for chunk in searches if chunk.estimator == estimator]
        criteria = by_shape(chunks, searched, fit.pieces)
        nulls: dict[Shape, Matrix] = {}
        if drawn and estimator == "min_distance":
            columns = split_draws(drawn.usable, searched, pairs)
            nulls = {
                shape: values for shape, values in columns.items() if not np.isnan(values).all()
            }
        p_values = _p_values(FreeSpline(sample, fit), nulls, searched, pairs) if nulls else {}
        pair_tests = _pair_tests(fit, criteria, p_values, degrees)
        excess = {shape: nulls[shape][:, -1] if shape in nulls else _NO_DRAWS for shape in searched}
        tables = {
            "shapes": _with_verdict(
                _best_shapes(fit, criteria, p_values, degrees), pair_tests, p_values
            ),
            "shape_tests": pair_tests,
            "join_ranking": join_ranking(fit, criteria),
            "join_profiles": join_profiles(fit, criteria),
            "join_intervals": join_intervals(fit, criteria, excess, level),
            **best_fit_tables(sample, fit, estimator, criteria),
        }
        free = centred_curve(sample, fit, UNRESTRICTED, fit.slopes, np.arange(1, fit.pieces))
        tables["spline_curves"] = stacked([tables["spline_curves"], free])
        for name, table in tables.items():
            table.insert(0, "pieces", fit.pieces_asked)
            table.insert(1, "estimator", pd.Series(estimator, table.index, "str"))
            parts.setdefault(name, []).append(table)
    because = f"it has more segments than the {fit.pieces} pieces left"
    skipped = [
        not_applicable("shape", name, because) for name in shapes if Shape(name) not in searched
    ]
    return ShapeTests(
        **{name: stacked(tables) for name, tables in parts.items()},
        tests=hypothesis_table(fit.name, skipped),
        replicates=failure_table(fit.name, drawn.failures),
    )


def _p_values(
    free: FreeSpline, nulls: dict[Shape, Matrix], searched: list[Shape], pairs: str
) -> PValues:
    p_values = {}
    for shape, draws in nulls.items():
        others = generals(shape, searched, pairs)
        (observed,) = NullShape(free, shape).statistics(others)
        # A shape with a slope for every piece is the unrestricted spline itself.
        if shape.slopes == free.fit.pieces:
            continue
        outcomes = len(free.fit.outcomes)
        used = []
        larger = [(UNRESTRICTED, free.fit.slopes.size, True)]
        larger += [
            (other.name, other.parameters(outcomes), other.extends(shape)) for other in others
        ]
        for at, (name, parameters, in_verdict) in enumerate(larger):
            if parameters - shape.parameters(outcomes) <= free.sample.sampling.degrees:
                p_values[shape.name, name] = bootstrap_p_value(observed[at], draws[:, at])
                if in_verdict:
                    used.append(at)
        if used:
            p_values[shape.name, _TOGETHER] = combined_p_value(observed[used], draws[:, used])
    return p_values


def _asymptotic(fit: SplineFit, criterion: float, df: int, degrees: float) -> float:
    """Under a weight that ignores the design, take Rao and Scott's correction."""
    if fit.is_efficient or not 0 < df <= degrees:
        return adjusted_wald_p_value(criterion, df, degrees)
    return float(fdtrc(df, df * degrees, max(criterion, 0.0) / fit.design_effect / df))


def _best_shapes(
    fit: SplineFit, criteria: dict[Shape, Vector], calibrated: PValues, degrees: float
) -> pd.DataFrame:
    rows = []
    for shape, values in criteria.items():
        joins = shape.candidates(fit.pieces)[values.argmin()]
        criterion = float(values.min())
        parameters = shape.parameters(len(fit.outcomes))
        rows.append(
            {
                "shape": shape.name,
                "joins": joins,
                "join_values": fit.edges[joins],
                "criterion": criterion,
                "parameters": parameters,
                "df": max(0, fit.slopes.size - parameters),
                "p_value": _asymptotic(fit, criterion, fit.slopes.size - parameters, degrees),
                "p_bootstrap": calibrated.get((shape.name, UNRESTRICTED), np.nan),
            }
        )
    return pd.DataFrame(rows)


def _pair_tests(
    fit: SplineFit, criteria: dict[Shape, Vector], calibrated: PValues, degrees: float
) -> pd.DataFrame:
    rows = []
    for restricted, general in nested_pairs(list(criteria)):
        statistic = float(criteria[restricted].min() - criteria[general].min())
        df = general.parameters(len(fit.outcomes)) - restricted.parameters(len(fit.outcomes))
        names = restricted.name, general.name
        p_values = _asymptotic(fit, statistic, df, degrees), calibrated.get(names, np.nan)
        rows.append((*names, statistic, df, *p_values, general.extends(restricted)))
    numbers = {"statistic": float, "df": int, "p_value": float, "p_bootstrap": float}
    return typed_table(rows, restricted=str, general=str, **numbers, in_verdict=bool)


def _with_verdict(
    shapes: pd.DataFrame, pair_tests: pd.DataFrame, calibrated: PValues
) -> pd.DataFrame:
    """Combine each shape's tests, so that they keep one size: the asymptotic by Bonferroni."""
    used = pair_tests[pair_tests["in_verdict"]].rename(columns={"restricted": "shape"})
    family = stacked([shapes, used]).groupby("shape")["p_value"]
    return shapes.assign(
        combined_p_value=shapes["shape"].map((family.min() * family.count()).clip(upper=1.0)),
        combined_p_bootstrap=[
            calibrated.get((name, _TOGETHER), np.nan) for name in shapes["shape"]
        ],
    )
