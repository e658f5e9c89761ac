"""Codes that stand for a missing value, and yet enter an estimate as amounts."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from oikometrics.numerics.arrays import Integers, Mask, Vector
from oikometrics.survey.column import Column, Remarks, spell
from oikometrics.survey.language.syntax import Node
from oikometrics.survey.rows import Rows

_SAYS_MISSING = re.compile(
    r"^missing|missing( (data|values?))?\W*$|refus|do(n.?t| not|es not) know|\b(dk|n\.?i\.?u|iap)\b"
    r"|not in (the )?universe|unknown|no (answer|response)|inapplicable|^n/?a\b|\bn/a\b"
    r"|not (applicable|ascertained|stated|reported|answered|asked)"
    r"|no (sabe|responde|especificado)|ne sait pas|keine angabe|wei(ß|ss) nicht",
    re.IGNORECASE,
)
_NINES = re.compile(r"9+[4-9](\.9*[4-9])?")
_NEGATIVE = re.compile(r"-([1-9]|9+[0-9]|88+|77+)")
# These look at a column's values, and do no sums with them.
_TESTS = ("inlist", "inrange", "missing", "mi", "is.na", "group", "string", "substr", "C")
_CHOICES = ("min", "max", "pmin", "pmax", "rowmin", "rowmax")


def code_doubts(tree: Node, rows: Rows, among: Mask) -> Remarks:
    """Follow an expression back to the files' columns, unless it deals with their codes itself."""
    definitions = {id(column): (made, scope.columns) for column, made, scope in rows.definitions}
    remarks, seen = Remarks(), set()

    def follow(tree: Node, columns: Mapping[str, Column], tested: list[tuple[str, float]]) -> None:
        tested = tested + list(_tested(tree))
        for name in _amounts(tree):
            if id(column := columns[name]) in seen:
                continue
            seen.add(id(column))
            bounds = [bound for other, bound in tested if other == name]
            if id(column) not in definitions:
                remarks.update(_doubt(name, column, among, bounds))
            elif not any(abs(bound) > 1 for bound in bounds):
                follow(*definitions[id(column)], tested)

    follow(tree, rows.columns, [])
    return remarks


def _amounts(node: Node) -> Iterator[str]:
    if node.kind == "name":
        yield node.value
    elif node.kind not in ("comparison", "option") and not node.calls(*_TESTS):
        for part in node.parts:
            yield from _amounts(part)


def _tested(tree: Node) -> Iterator[tuple[str, float]]:
    """Yield each column that is compared with a constant, and the constant. A label counts as 2."""
    for node in tree.walk():
        if node.kind == "comparison" or node.calls("inlist", "inrange", *_CHOICES):
            for part in node.walk():
                if part.kind in ("number", "text"):
                    bound = 2 if part.kind == "text" else part.value
                    yield from ((name, bound) for name in node.columns)


def _doubt(name: str, column: Column, among: Mask, bounds: list[float]) -> Remarks:
    if column.kind != "number" or any(abs(bound) > 1 for bound in bounds):
        return {}
    used = np.broadcast_to(column.floats, len(among))[among & column.known]
    values, counts = np.unique(used, return_counts=True)
    labelled = {code for code, label in column.labels.items() if _SAYS_MISSING.search(label)}
    is_code = np.isin(values, [float(code) for code in labelled if _is_number(code)])
    guessed = _nines(values, counts) | _negative_codes(values)
    for at in np.flatnonzero(guessed):  # A label such as "99 or more" explains it.
        is_code[at] |= spell(values[at]) not in column.labels
    if bounds:  # A test of its sign deals with the negative ones.
        is_code &= values > 0
    if not is_code.any():
        return {}
    codes = [spell(value) for value in values[is_code]]
    shown = [f'{code} ("{column.labels[code]}")' if code in labelled else code for code in codes]
    count = int(counts[is_code].sum())
    return {
        f'"{name}" is {" or ".join(shown)} in {count:,} row{"s" if count > 1 else ""}, and is used '
        f"as an amount there. If that is a code for missing, list it under data.missing: "
        f"{{{name}: [{', '.join(codes)}]}}.": True
    }


def _is_number(code: str) -> bool:
    return bool(re.fullmatch(r"-?\d+(\.\d+)?", code))


def _nines(values: Vector, counts: Integers) -> Mask:
    """Mark the largest values if they are like 998 and 999, and stand apart from the others."""
    first = len(values)
    while first and _NINES.fullmatch(spell(values[first - 1])):
        if values[first - 1] < 0.9 * values[-1]:
            break
        first -= 1
    if first in (0, len(values)):
        return np.zeros(len(values), bool)
    code, rest = values[first], values[first - 1]
    if code < 100:
        stands_apart = rest < code / 2
    else:
        is_heap = counts[first:].sum() > 5 * max(1, np.median(counts[:first]))
        stands_apart = code > 90_000 or rest < 0.8 * code or is_heap
    return (np.arange(len(values)) >= first) & stands_apart


def _negative_codes(values: Vector) -> Mask:
    """Mark the negative values if all are like -9, and the column is no scale around zero."""
    is_negative = values < 0
    negative = values[is_negative]
    if not 0 < len(negative) <= 6 or is_negative.all():
        return np.zeros(len(values), bool)
    is_coded = all(_NEGATIVE.fullmatch(spell(value)) for value in negative)
    others = values[~is_negative]
    is_apart = negative.max() <= -7 or (others.max() > 20 * -negative.min() and len(others) > 20)
    return is_negative & (is_coded and is_apart)
