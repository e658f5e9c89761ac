"""An agency's columns of replicate weights, as factors of the full sample's weight."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from oikometrics import limits
from oikometrics.errors import OikometricsError, quoted
from oikometrics.numerics.arrays import Mask, Matrix, Vector
from oikometrics.survey.column import Column, Remarks
from oikometrics.survey.language.arithmetic import numbers
from oikometrics.survey.language.terms import begins_with, written
from oikometrics.survey.rows import Rows
from oikometrics.survey.usage import is_wildcard, listed_columns

KEY = "data.replicate_weights"
# Sampling noise and calibration move the replicates' totals by less than this.
_SAME_SCALE = 0.1
# The bounds of a typical row's `_own_variances`, which is 1 under the right method.
_FITTING = (0.6, 1.6)
# So many rows tell the method, and copies of them take little memory.
_TELLING_ROWS = 20_000


@dataclass(frozen=True)
class Factors:
    """`values` has a row for each row of the data, and is 0 outside those that are `usable`."""

    values: Matrix
    names: list[str]
    usable: Mask
    remarks: Remarks


def read_factors(
    settings: dict[str, Any], rows: Rows, header: list[str], weight: Column | None, usable: Mask
) -> Factors:
    """`usable` marks the rows that have a weight above zero and a place in the design."""
    names = replicate_names(settings, header, weight)
    weights = numbers(weight).floats if weight else np.ones(rows.count)
    values = np.zeros((rows.count, len(names)), order="F")
    for at, name in enumerate(names):
        values[:, at] = _filled(rows.columns[name])
    for at, name in enumerate(_multipliers(settings, header, len(names))):
        values[:, at] *= _filled(rows.columns[name])
    values[~usable] = 0
    has_any = np.count_nonzero(values, axis=1) > 0
    remarks = _rows_without(values, has_any, rows, _having_any(names, weight))
    scale, doubts = _scale(values.mean(axis=1)[has_any], weights[has_any], weight, len(names))
    values /= np.where(usable, weights * scale, 1)[:, None]
    factors = Factors(values, names, has_any, remarks | doubts)
    factors = _without_the_full_sample(factors, settings)
    for at in np.flatnonzero(~factors.values[rows.kept].any(axis=0))[:1]:
        raise OikometricsError(
            f'"{factors.names[at]}" is zero or blank in every row kept, so nothing can be fitted '
            "under it. Keep more rows."
        )
    return replace(factors, remarks=factors.remarks | _negative(factors, rows.kept))


def replicate_names(
    settings: dict[str, Any], header: list[str], weight: Column | None
) -> list[str]:
    names = listed_columns(settings["columns"], header)
    own = [name for name in names if weight and name.casefold() == weight.name.casefold()]
    if own and not any(map(is_wildcard, settings["columns"])):
        raise OikometricsError(f'"{own[0]}" is the full sample\'s weight. Leave it out.')
    names = [name for name in names if name not in own]
    if not 2 <= len(names) <= limits.REPLICATE_WEIGHTS:
        raise OikometricsError(
            f"found {len(names):,}, {quoted(names[:3])}. Give 2 to "
            f'{limits.REPLICATE_WEIGHTS:,} columns, or a wildcard such as "repwt*".'
        )
    return names


def method_doubts(factors: Factors, scales: Vector, settings: dict[str, Any]) -> Remarks:
    """Warn if the factors vary much more or less than the declared method makes them."""
    rows = np.flatnonzero(factors.usable)
    values = factors.values[rows[:: 1 + len(rows) // _TELLING_ROWS]]
    variances = _own_variances(values, scales)
    # Rows that were drawn with certainty keep their weight in every replicate.
    if not (moved := np.ptp(values, axis=1) > 1e-3).any():
        return {}  # The design then has no degrees of freedom, which is refused.
    typical = float(np.median(variances[moved]))
    left_out = float(np.mean(values[moved] == 0))
    method = settings["method"]
    # A bootstrap leaves out 1 / e of the rows, and draws some of the others twice or more.
    if method == "bootstrap" and typical < 0.75 and 0.3 < left_out < 0.43:
        return {
            "The replicate weights leave rows out as a bootstrap does, but count none twice, so "
            "the standard errors are too small. If the agency ships how often each row was drawn, "
            f"as the Survey of Consumer Finances does in mm*, give that as {KEY}.multipliers.": True
        }
    if _FITTING[0] < typical < _FITTING[1]:
        return {}
    declared = f"the method {method}" if settings["scale"] is None else "the scale given"
    return {
        f"The replicate weights do not fit {declared}: the standard errors are likely about "
        f"{np.sqrt(typical):.2g} times what they should be. {_fitting_method(values[moved])}": True
    }


def _own_variances(factors: Matrix, scales: Vector) -> Vector:
    """Return the variance that the replicates give to each row's weight, over its square."""
    gaps = factors - 1
    return np.einsum("ij,ij,j->i", gaps, gaps, scales)


def _fitting_method(factors: Matrix) -> str:
    count = factors.shape[1]
    total = float(np.median(_own_variances(factors, np.ones(count))))
    spread = np.sqrt(total / count)
    if 0.85 < spread < 1.2:
        fitting = "brr or bootstrap"
    elif 0.7 < total < 1.4 and (factors == 0).any():
        fitting = "a jackknife"
    elif spread < 1:
        fitting = f"fay, with fay: {1 - spread:.1f}" + (", or sdr" if 0.4 < spread < 0.6 else "")
    else:
        return "Check the agency's manual."
    return f"They vary as under {fitting}. Check the agency's manual."


def _filled(column: Column) -> Vector:
    return np.where(column.known, numbers(column).floats, 0)


def _multipliers(settings: dict[str, Any], header: list[str], count: int) -> list[str]:
    names = listed_columns(settings["multipliers"], header)
    if len(names) not in (0, 1, count):
        raise OikometricsError(
            f"multipliers has {len(names):,} columns for {count:,} replicate weights. Give one "
            "for each, or one for all."
        )
    return names * count if len(names) == 1 else names


def _having_any(names: list[str], weight: Column | None) -> str:
    """Return the condition that a row has replicate weights."""
    stem = names[0].rstrip("0123456789")
    if not stem.isidentifier() or not all(name.startswith(stem) for name in names):
        return f"rowtotal({written(names[0])}, {written(names[1])}, ...) > 0"
    return (
        f"rowtotal({stem}*) > {weight.name if weight and begins_with(weight.name, [stem]) else 0}"
    )


def _rows_without(values: Matrix, has_any: Mask, rows: Rows, condition: str) -> Remarks:
    """Every replicate would leave these rows out together, as one huge cluster."""
    if not (lacking := int((rows.kept & ~has_any).sum())):
        return {}
    kept, count = int(rows.kept.sum()), values.shape[1]
    found = (
        f"{lacking:,} of the {kept:,} rows kept, such as row "
        f"{rows.numbers[(rows.kept & ~has_any).argmax()] + 1}, are zero or blank in every "
        "replicate weight"
    )
    remedy = f'Give them weights, or drop them with "{condition}" under data.keep.'
    left_out = float(np.mean(values[has_any] == 0)) if has_any.any() else 0.0
    # Half-samples may never take one cluster, and a short bootstrap may miss a few.
    by_chance = max(1 / count, 3 * left_out**count) if left_out > 0.2 else 0.0
    if lacking / kept > by_chance:
        raise OikometricsError(f"{found}, which would inflate the standard errors. {remedy}")
    return {f"{found}. That can be chance. If their weights are missing: {remedy}": True}


def _scale(
    means: Vector, weights: Vector, weight: Column | None, count: int
) -> tuple[float, Remarks]:
    """Return the replicates' unit in that of the weight. `means` has each row's mean replicate."""
    ratio = float(means.sum() / weights.sum())
    if not ratio > 0:
        raise OikometricsError("they sum to zero or less. Check the columns.")
    if_whole = float(np.median(np.abs(means / (ratio * weights) - 1)))
    if_factors = float(np.median(np.abs(means - 1)))
    is_far = not 0.5 < ratio < 1.5
    sums = f"sum to {ratio:.3g} times the full sample's weights"
    remarks = Remarks()
    # A row's mean over a bootstrap's replicates is itself off by about 1 / sqrt(count).
    is_unlike = if_whole > 0.1 + 1 / np.sqrt(count)
    if weight and if_factors < (if_whole if is_far else if_whole / 2 - 0.01):
        remedy = f"If they are factors of the weight, add multipliers: {weight.name} to {KEY}."
        if is_far:
            raise OikometricsError(f"they {sums}, and to about 1 in each row. {remedy}")
        remarks[f"The replicate weights average about 1 in every row. {remedy}"] = True
    elif not weight and is_far:
        raise OikometricsError(f"they {sums}. Name the full sample's weight in data.weight.")
    elif is_unlike:
        name = f'"{weight.name}"' if weight else "equal weights"
        remarks[
            f"The replicate weights do not centre on {name}: their mean is {if_whole:.0%} off in "
            "a typical row. Check that data.weight is the weight that they belong to."
        ] = True
    if abs(ratio - 1) < _SAME_SCALE:
        return 1.0, remarks
    return ratio, remarks | {f"The replicate weights {sums}, and are divided by that.": False}


def _without_the_full_sample(factors: Factors, settings: dict[str, Any]) -> Factors:
    """Some agencies ship the weight itself as replicate 0.

    A jackknife of part of a file has such columns by right, and so may a Hadamard matrix, whose
    size is a multiple of four.
    """
    first, *others = factors.names
    if settings["method"] in ("jk1", "jkn") or isinstance(settings["scale"], list):
        return factors
    is_hadamard = settings["method"] != "bootstrap" and len(factors.names) % 4 == 0
    if is_hadamard or len(others) < 2 or not re.search(r"\D0+$", first):
        return factors
    zeroth = factors.values[factors.usable, 0]
    if np.median(np.abs(zeroth / np.median(zeroth) - 1)) > 0.005 or not np.median(zeroth):
        return factors
    note = {f'"{first}" is the full sample\'s weight, and is not counted as a replicate.': False}
    return Factors(factors.values[:, 1:], others, factors.usable, factors.remarks | note)


def _negative(factors: Factors, kept: Mask) -> Remarks:
    """Calibration makes a few of the American Community Survey's negative."""
    is_negative = (factors.values < 0)[kept]
    if not (count := int(is_negative.sum())):
        return {}
    name = factors.names[int(is_negative.any(axis=0).argmax())]
    text = (
        f'The replicate weights are negative in {count:,} of their cells, as in "{name}", and are '
        "used as they stand."
    )
    if count < 0.05 * is_negative.size:
        return {text: False}
    return {f"{text} If that is a code for blank, list it under data.missing.": True}
