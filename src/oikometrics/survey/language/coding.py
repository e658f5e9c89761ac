"""From terms to columns of numbers. We work out each factor, and formulaic codes the products."""

import re
import warnings
from dataclasses import dataclass, field
from decimal import Context, Decimal
from math import prod
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.parser.types import Factor as Lookup
from formulaic.parser.types import Term as Lookups
from formulaic.transforms import TRANSFORMS as FORMULAIC

from oikometrics import limits
from oikometrics.errors import OikometricsError, quoted, suggestion
from oikometrics.numerics.arrays import Columns, Mask
from oikometrics.survey.column import Column, Remarks, one_width, spell
from oikometrics.survey.language.arithmetic import numbers
from oikometrics.survey.language.evaluation import Scope, evaluate, pointing_at
from oikometrics.survey.language.syntax import Node, clean_name
from oikometrics.survey.language.terms import TRANSFORMS, Factor, Term

_ALL_DIGITS = Context(prec=60)
_CONTRASTS = ("Treatment", "Sum", "Helmert", "Diff", "Poly")
# For each factor of a column's product: what it is of, and for a dummy its category and the base.
Parts = list[tuple[str, str, str]]


@dataclass
class Coded:
    """`blocks` has each term's columns, and `dummies` explains those that hold a category."""

    blocks: list[Columns] = field(default_factory=list)
    dummies: dict[str, Parts] = field(default_factory=dict)
    remarks: Remarks = field(default_factory=dict)


def categories(column: Column, rows: Mask) -> pd.Series:
    """Return the values in these rows: as numbers, unless that would run two codes together."""
    column = column.whole(len(rows)).rows(rows)
    if column.kind == "date" and column.stored is not None:
        return pd.Series(column.stored)
    as_numbers = column.kind == "number" and not column.is_worded and not column.is_exact
    if as_numbers and not _spelt_apart(column):
        return pd.Series(np.array(column.floats))
    ids = column.ids()
    return pd.Series(ids.words.to_numpy(object)[ids.places], dtype=object)


def code_terms(terms: list[Term], scope: Scope) -> Coded:
    """Code the terms in the scope's rows. The constant is implied, so a category loses a level."""
    coded = Coded()
    rows = int(scope.among.sum())
    factors = {factor.name: factor for term in terms for factor in term.factors}
    # formulaic sees only these stand-ins, so nothing that a study holds is run as code.
    stand_ins = {name: f"_f{at}_" for at, name in enumerate(factors)}
    values, levels = {}, {}
    for name, factor in factors.items():
        values[stand_ins[name]], levels[name] = _values(factor, scope, coded.remarks)

    def lookups(term: Term) -> list[Any]:
        for product in term.products:
            if prod(max(1, len(levels[f.name]) - 1) for f in product) > limits.COLUMNS_IN_USE:
                raise OikometricsError(
                    f'"{term.text}" has {prod(max(1, len(levels[f.name])) for f in product):,} '
                    f"categories, past the limit of {limits.COLUMNS_IN_USE} columns. Group them, "
                    "or drop the C()."
                )
        return [
            Lookups([Lookup(stand_ins[f.name], eval_method="lookup") for f in product])
            for product in term.products
        ]

    # Main effects go first, so that a product's categories are coded against them.
    products = dict.fromkeys(product for term in terms for product in lookups(term))
    ordered = [formulaic.Formula("1")[0], *sorted(products, key=lambda product: product.degree)]
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            matrix = formulaic.SimpleFormula(ordered, _ordering="none").get_model_matrix(
                pd.DataFrame(index=range(rows)), na_action="ignore", context=values
            )
    except Exception as error:  # formulaic raises all sorts for contrasts that it cannot use.
        cause = clean_name(error)[:200].rstrip(".")
        raise OikometricsError(f"{cause}. Use terms such as log(x), I(x**2), C(x), a:b.") from None
    positions = dict(matrix.model_spec.term_indices)
    table = matrix.to_numpy(float)
    listed = [*factors]
    for term in terms:
        term_columns = [
            at for product in lookups(term) for at in positions.pop(product, [])
        ]  # Each counts once.
        names = []
        for column in matrix.columns[term_columns]:
            stand_in_levels = re.findall(r"_f(\d+)_(.*?)(?=:_f\d+_|$)", column, re.DOTALL)
            pieces = [(listed[int(at)], level.replace(".0]", "]")) for at, level in stand_in_levels]
            names.append(":".join(name + level for name, level in pieces))
            if any(levels[name] for name, _ in pieces):
                coded.dummies[names[-1]] = [_part(factors[n], at, levels[n]) for n, at in pieces]
        if len(term.products) == len(names) == 1 and "[" not in names[0] and not term.wildcards:
            names = [term.name]
        coded.blocks.append(Columns(table[:, term_columns], names))
    return coded


def _part(factor: Factor, suffix: str, levels: dict[str, str]) -> tuple[str, str, str]:
    code = re.sub(r"^\[(T\.)?|\]$", "", suffix)
    if code not in levels:
        return factor.name + suffix, "", ""
    subject = factor.subject.value if factor.subject.kind == "name" else factor.subject.text
    has_base = suffix.startswith("[T.") and len(factor.tree.parts) == 1
    return subject, levels[code], next(iter(levels.values())) if has_base else ""


def _values(factor: Factor, scope: Scope, remarks: Remarks) -> tuple[Any, dict[str, str]]:
    """Return what formulaic needs of a factor, and the labels of its categories, the base first."""
    column = evaluate(factor.subject, scope, factor.name)
    used = scope.among
    remarks |= column.remarks
    if factor.is_category:
        series = categories(column, used)
        levels = _levels(factor, column, series, remarks)
        order = {"levels": levels} if factor.base else {}
        spelt = [level if isinstance(level, str) else spell(level) for level in levels]
        labels = {code: column.labels.get(code, code) for code in spelt}
        return _apply(factor.tree, series, **order), labels
    with pointing_at(factor.subject):
        column = numbers(column)
    remarks |= column.remarks
    series = pd.Series(np.broadcast_to(column.floats, len(used))[used])
    return _apply(factor.tree, series) if factor.tree.calls(*TRANSFORMS) else series, {}


def _levels(factor: Factor, column: Column, series: pd.Series, remarks: Remarks) -> list[Any]:
    levels = sorted(series.dropna().unique().tolist())
    name = factor.subject.text
    if factor.must_be_whole and series.dtype == float and (series % 1 != 0).any():
        raise OikometricsError(
            f'in a#b a bare name is a category, as in Stata, but "{name}" is not whole numbers. '
            f"Write c.{name}."
        )
    if series.dtype == object and len(levels) <= limits.COLUMNS_IN_USE + 1:
        alike: dict[str, list[str]] = {}
        for word in levels:
            bare = one_width(word)
            if re.search(r"[^\W\d]", word):
                bare = re.sub(r"[\W_]", "", bare).casefold()
            is_code = column.kind == "number" and re.fullmatch(r"\d+(\.\d+)?", word)
            alike.setdefault(
                str(Decimal(word).normalize(_ALL_DIGITS)) if is_code else bare, []
            ).append(word)
        for words in [words for words in alike.values() if len(words) > 1][:1]:
            doubt = f'"{name}" has the categories {quoted(words)}, which are kept apart.'
            remedy = "real" if column.kind == "number" else "lower"
            remarks[f"{doubt} If they are one, mend the file, or define it with {remedy}()."] = True
    if factor.base is None:
        return levels
    spelt = [level if isinstance(level, str) else spell(level) for level in levels]
    if factor.base not in spelt:
        raise OikometricsError(
            f'"{factor.name}": no row kept has the base {factor.base}. {suggestion("", spelt)}'
        )
    return [levels.pop(spelt.index(factor.base)), *levels]


def _spelt_apart(column: Column) -> bool:
    if column.spelling is None:
        return False
    ids = column.ids()
    words = ids.words.iloc[np.unique(ids.places)]
    codes = words[words.str.fullmatch(r"\d+(\.\d+)?")]
    return bool(codes.astype(float).duplicated().any())


def _apply(call: Node, *first: Any, **more: Any) -> Any:
    """Call one of formulaic's transforms. Its further arguments are literals."""
    rest = call.parts[len(first) :]
    options = {part.value: _literal(part.parts[0]) for part in rest if part.kind == "option"}
    arguments = [_literal(part) for part in rest if part.kind != "option"]
    if call.calls(*TRANSFORMS[:4]):
        sizes = [*arguments, options.get("df"), options.get("degree")]
        if any(isinstance(size, int | float) and size > limits.COLUMNS_IN_USE for size in sizes):
            call.refuse(f"it makes over {limits.COLUMNS_IN_USE} columns. Use fewer.")
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            return FORMULAIC[call.value](*first, *arguments, **options, **more)
    except Exception as error:  # It raises all sorts for arguments that it cannot use.
        call.refuse(f"{clean_name(error)[:200].rstrip('.')}.")


def _literal(node: Node) -> Any:
    if node.kind in ("number", "text"):
        return node.value
    if node.kind == "truth":
        return bool(node.value)
    if node.kind == "signed" and node.parts[0].kind == "number":
        return node.parts[0].value * (-1 if node.value == ("-",) else 1)
    if node.kind == "list":
        return [_literal(part) for part in node.parts]
    if node.calls(*_CONTRASTS):
        return _apply(node)
    node.refuse("write a number, or text in quotes.")
