"""The tables `comparison` and `differences`, from each variant's `effects`."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from oikometrics.numerics.hypotheses import (
    JOINT,
    HypothesisTest,
    adjusted_wald_p_value,
    not_applicable,
)
from oikometrics.numerics.resampling.differences import Deviations, all_equal, correlations, holm
from oikometrics.report.variants.reading import Variant
from oikometrics.results.tidy import (
    DERIVED,
    EFFECT_COLUMNS,
    STANDING_COLUMNS,
    VOID,
    hypothesis_table,
    shown_tests,
    stacked,
    typed_table,
)

_KEYS = ["quantity", "subject"]


def comparison_tables(variants: Sequence[Variant], tests: pd.DataFrame) -> dict[str, pd.DataFrame]:
    fitted = [variant for variant in variants if not variant.failure]
    comparison = stacked(variant.effects.assign(variant=variant.name) for variant in fitted)
    added = [name for name in STANDING_COLUMNS if name != "rows"]
    listed = [
        (v.name, v.label, v.is_group, v.failure or " ".join(v.record["answer"]), bool(v.failure))
        for v in variants
    ]
    tables = {
        "comparison": comparison[["variant", "rows", *EFFECT_COLUMNS, *added]],
        "variants": typed_table(
            listed, variant=str, label=str, is_group=bool, answer=str, failed=bool
        ),
    }
    groups = [variant for variant in fitted if variant.is_group]
    if len(groups) > 1:
        tables["differences"], joint = differences(groups)
        tables["tests"] = stacked([tests, shown_tests(hypothesis_table("differences", [joint]))])
    return tables


def differences(groups: Sequence[Variant]) -> tuple[pd.DataFrame, HypothesisTest]:
    """Each estimate keeps its own standard error. Scores or resamples give their correlation."""
    rows = []
    for first, second in combinations(groups, 2):
        (a, b), moves = _shared([first, second])
        alike = (
            correlations(*moves)
            if moves
            else np.full(len(a), 0.0 if np.isnan(first.clusters) else np.nan)
        )
        errors = a["std_error"].to_numpy(), b["std_error"].to_numpy()
        variance = errors[0] ** 2 + errors[1] ** 2 - 2 * alike * errors[0] * errors[1]
        gaps = zip(a.index, b["estimate"] - a["estimate"], np.sqrt(variance), strict=True)
        degrees = min(first.degrees, second.degrees)
        rows += [
            (*key, first.name, second.name, gap, error, _p_value(gap, error, degrees))
            for key, gap, error in gaps
        ]
    table = typed_table(
        rows,
        quantity=str,
        subject=str,
        first=str,
        second=str,
        estimate=float,
        std_error=float,
        p_value=float,
    )
    table["p_adjusted"] = holm(table["p_value"].to_numpy())
    # A group of which nothing can be said must not silence the test between the others.
    telling = [group for group in groups if (group.effects["standing"] != VOID).any()]
    effects, moves = _shared(telling if len(telling) > 1 else groups, only_behaviour=True)
    if not moves or effects[0].empty:
        return table, not_applicable("equal_effects", JOINT, "no effect is known in every group")
    estimates, std_errors = (
        np.array([shared[key] for shared in effects]) for key in ("estimate", "std_error")
    )
    return table, all_equal(estimates, std_errors, moves)


def _p_value(gap: float, error: float, degrees: float) -> float:
    return adjusted_wald_p_value((gap / error) ** 2, 1, degrees) if error > 0 else np.nan


def _shared(
    groups: Sequence[Variant], only_behaviour: bool = False
) -> tuple[list[pd.DataFrame], list[Deviations]]:
    """Return the effects that are void in no group, and how they move."""
    tables = [
        group.effects.assign(at=range(len(group.effects))).set_index(_KEYS) for group in groups
    ]
    known = [
        table.index[
            (table["standing"] != VOID) & (table["std_error"] > 1e-7 * table["estimate"].abs())
        ]
        for table in tables
    ]
    keys = [key for key in known[0] if all(key in index for index in known)]
    if only_behaviour:
        keys = [key for key in keys if not groups[0].about(key)["depends_on_who"]]
        keys = [key for key in keys if key[0] != DERIVED]
    tables = [table.loc[keys] for table in tables]
    moves = [
        group.deviations.select(table["at"])
        for group, table in zip(groups, tables, strict=True)
        if group.deviations
    ]
    return tables, moves if len(moves) == len(groups) else []
