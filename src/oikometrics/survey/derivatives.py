"""How regressors that are built from another term, such as age:lnx, move with that term."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from oikometrics.errors import OikometricsError
from oikometrics.numerics.arrays import Columns, Matrix, Vector, side_by_side
from oikometrics.survey.column import Column, derived
from oikometrics.survey.language.coding import code_terms
from oikometrics.survey.language.evaluation import Scope, evaluate, evaluate_numbers
from oikometrics.survey.language.summaries import SUMMARIES
from oikometrics.survey.language.syntax import Node
from oikometrics.survey.language.terms import Factor, Term
from oikometrics.survey.rows import Rows

_SMOOTH_SIGNS = ("+", "-", "*", "/", "**", "^")
_SMOOTH_FUNCTIONS = (
    *("exp", "expm1", "log", "ln", "log1p", "log2", "log10", "sqrt", "asinh", "arcsinh"),
    *("sin", "cos", "sinh", "cosh", "tanh", "arctan", "fill"),
)
_SUMMARY_METHODS = ("mean", "median", "std", "var", "sum", "min", "max", "quantile", "count")
_LINEAR_TRANSFORMS = ("center", "scale", "standardize")
_PATH_POINTS = 129
_STEP = 1e-5


class Derivative(NamedTuple):
    """`slopes` has an entry for each row kept. `path` has two lists: values of the subject, and
    the regressor's mean if every row had that value."""

    slopes: Vector
    path: list[list[float]]


@dataclass(frozen=True, eq=False)
class _Step:
    """One operation of an expression, in which defined columns stand for their definitions."""

    node: Node
    scope: Scope
    parts: tuple["_Step", ...]
    varies: bool


class _Steps:
    """Expressions that say the same share one step. A step is listed after its parts."""

    def __init__(self, rows: Rows) -> None:
        self.listed: dict[Any, _Step] = {}
        self._of_columns: dict[int, _Step] = {}
        for column, tree, scope in rows.definitions:
            self._of_columns[id(column)] = self.of(tree, scope)

    def of(self, node: Node, scope: Scope) -> _Step:
        if node.kind == "name":
            column = id(scope.columns[node.value])
            step = self._of_columns.get(column)
            return step or self.listed.setdefault(column, _Step(node, scope, (), True))
        if node.kind in ("bracket", "braces") or node.calls("I"):
            return self.of(node.parts[0], scope)
        if _is_held_fixed(node):
            is_by_row = len(node.columns) > 1 and not node.calls("missing", "mi", "is.na")
            return self.listed.setdefault((node, id(scope)), _Step(node, scope, (), is_by_row))
        parts = tuple(self.of(part, scope) for part in node.parts)
        step = _Step(node, scope, parts, any(part.varies for part in parts))
        return self.listed.setdefault((node.kind, node.value, parts), step)


def _is_held_fixed(node: Node) -> bool:
    """One household's spending moves no mean: x - mean(x) is only centred."""
    if node.kind == "method":
        return node.value in _SUMMARY_METHODS
    arguments = sum(part.kind != "option" for part in node.parts)
    is_summary = node.kind == "call" and SUMMARIES.get(node.value) == arguments
    return (is_summary and node.value != "xtile") or node.calls("missing", "mi", "is.na")


def _is_smooth(step: _Step, moving: Sequence[_Step]) -> bool:
    """Tell whether a step is smooth in these of its parts."""
    node = step.node
    if node.calls("cond", "ifelse"):
        return step.parts[0] not in moving
    if node.kind in ("sum", "product", "signed", "power"):
        return all(sign in _SMOOTH_SIGNS for sign in node.value)
    return node.calls(*_SMOOTH_FUNCTIONS)


def _core(step: _Step) -> _Step:
    """Return what a step is a smooth function of: for log(x / 12), x; for log(x / n), x / n."""
    while True:
        varying = [part for part in step.parts if part.varies]
        if len(set(varying)) != 1 or not _is_smooth(step, varying):
            return step
        step = varying[0]


class _Mover:
    """Work out factors again, with other values for the core of the subject."""

    def __init__(self, terms: list[Term], subject: Term, rows: Rows) -> None:
        self._scope, self._subject, steps = rows.scope(), subject, _Steps(rows)
        factors = {factor.name: factor for term in [subject, *terms] for factor in term.factors}
        self._steps = {name: steps.of(f.subject, self._scope) for name, f in factors.items()}
        self._core = _core(self._steps[subject.factors[0].name])
        self._moving = {self._core}
        for step in steps.listed.values():
            if not self._moving.isdisjoint(step.parts):
                self._moving.add(step)
        self._order = list(steps.listed.values())
        self._lines: dict[str, Vector] = {}

    def moves(self, factor: Factor) -> bool:
        return self._steps[factor.name] in self._moving

    def core_values(self) -> Vector:
        return evaluate_numbers(self._core.node, self._core.scope, "").floats[self._scope.among]

    def check_smooth(self, term: Term) -> None:
        for factor in filter(self.moves, term.factors):
            is_plain = factor.subject is factor.tree or factor.tree.calls(*_LINEAR_TRANSFORMS)
            if not is_plain or not all(
                _is_smooth(step, [part for part in step.parts if part in self._moving])
                for step in self._route(factor)
            ):
                raise OikometricsError(
                    f'"{term.text}" is built from "{self._subject.text}", so it cannot be held '
                    "fixed. Thresholds, categories and splines cannot be differentiated either. "
                    "Leave it out, or use smooth terms such as I(x**2)."
                )

    def values(self, factor: Factor, core: Vector | float) -> Vector:
        """Return the factor in the rows kept, where the core takes these values."""
        kept = self._scope.among
        moved = np.ones(len(kept))
        moved[kept] = core
        columns = {self._core: derived(moved)}
        for step in self._route(factor):
            given = [
                columns.get(part) or evaluate(part.node, part.scope, "") for part in step.parts
            ]
            columns[step] = _applied(step, given)
        values = columns[self._steps[factor.name]].floats[kept]
        if factor.subject is factor.tree:
            return values
        return np.asarray(np.polyval(self._line(factor), values))

    def _line(self, factor: Factor) -> Vector:
        """Return the slope and the intercept by which center() or scale() transforms."""
        if factor.name not in self._lines:
            before = evaluate_numbers(factor.subject, self._scope, "").floats[self._scope.among]
            after = _coded([_term_of(factor)], self._scope).values[:, 0]
            self._lines[factor.name] = np.polyfit(before, after, 1)
        return self._lines[factor.name]

    def _route(self, factor: Factor) -> list[_Step]:
        """Return the steps that lead from the core to this factor, in order."""
        needed = {self._steps[factor.name]}
        for step in reversed(self._order):
            if step in needed:
                needed.update(part for part in step.parts if part in self._moving)
        return [step for step in self._order if step in needed and step is not self._core]


def _applied(step: _Step, given: list[Column]) -> Column:
    columns = {str(at): column for at, column in enumerate(given)}
    parts = tuple(_name(step.node, name) for name in columns)
    return evaluate(replace(step.node, parts=parts), Scope(columns, step.scope.among), "")


def _name(node: Node, name: str) -> Node:
    return replace(node, kind="name", value=name, parts=())


def _coded(terms: list[Term], scope: Scope) -> Columns:
    return side_by_side(*code_terms(terms, scope).blocks)


def _with_constants(terms: list[Term], scope: Scope, constants: dict[str, float]) -> Matrix:
    """Return the terms' columns, if the factors of these names were constant."""

    def replaced(factor: Factor) -> Factor:
        if factor.name not in constants:
            return factor
        return replace(factor, tree=_name(factor.tree, f"`{factor.name}`"))

    stand_ins = {f"`{name}`": derived(value) for name, value in constants.items()}
    changed = [
        replace(term, products=[tuple(map(replaced, product)) for product in term.products])
        for term in terms
    ]
    return _coded(changed, replace(scope, columns={**scope.columns, **stand_ins})).values


def main_effects(terms: list[Term], subject: Term, is_logged: bool, scope: Scope) -> list[Term]:
    """Return the factors that multiply categories and only restate the subject, or its log.

    Coded against these, lnx:C(region) loses its base, which would be collinear with lnx.
    """
    factors = {
        factor.name: factor
        for term in terms
        if term.has_categories
        for factor in term.factors
        if factor.subject is factor.tree or factor.tree.calls(*_LINEAR_TRANSFORMS)
    }

    def values(factor: Factor) -> Vector:
        return evaluate_numbers(factor.subject, scope, factor.name).floats[scope.among]

    def restates(factor: Factor) -> bool:
        given = values(subject.factors[0])
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            correlation = np.corrcoef(np.log(given) if is_logged else given, values(factor))[0, 1]
        return bool(abs(correlation) > 1 - 1e-12)

    return [_term_of(factor) for factor in factors.values() if restates(factor)]


def _term_of(factor: Factor) -> Term:
    return Term(factor.name, factor.tree, [(factor,)])


def differentiate(
    terms: list[Term], subject: Term, rows: Rows, weights: Vector
) -> dict[str, Derivative]:
    """Return the derivative of each column of the terms that is built from the subject.

    `weights` are those of the rows kept, in the file's order.
    """
    mover, scope = _Mover(terms, subject, rows), rows.scope()
    factors = {f.name: f for term in terms for f in term.factors if mover.moves(f)}
    if not factors or len(subject.factors) > 1:
        return {}
    for term in terms:
        mover.check_smooth(term)
    # A column is a product: of a part that stays, and of the moving factors that it holds.
    ones = dict.fromkeys(factors, 1.0)
    staying = _with_constants(terms, scope, ones)
    holds = np.array(
        [(_with_constants(terms, scope, ones | {name: 2.0}) != staying).any(0) for name in factors]
    )
    moving = np.flatnonzero(holds.any(axis=0)).tolist()

    def columns(core: Vector | float) -> Matrix:
        values = staying[:, moving]
        for factor, is_held in zip(factors.values(), holds[:, moving], strict=True):
            values[:, is_held] *= mover.values(factor, core)[:, None]
        return values

    (of_subject,), core = subject.factors, mover.core_values()
    if core.min() > 0:
        step, grid = _STEP * core, np.geomspace(core.min(), core.max(), _PATH_POINTS)
    else:
        step, grid = _STEP * np.ones(len(core)), np.linspace(core.min(), core.max(), _PATH_POINTS)
    with np.errstate(all="ignore"):
        run = mover.values(of_subject, core + step) - mover.values(of_subject, core - step)
        slopes = (columns(core + step) - columns(core - step)) / run[:, None]
        means = np.array([weights @ columns(value) / weights.sum() for value in grid])
    points = [float(mover.values(of_subject, value)[0]) for value in grid]
    derivatives = {}
    for at, name in enumerate(_coded(terms, scope).select(moving).names):
        if not (np.isfinite(slopes[:, at]).all() and np.isfinite(means[:, at]).all()):
            raise OikometricsError(
                f'"{name}" is built from "{subject.text}", but some rows have no such value at '
                "other levels of that, so it cannot be differentiated. Leave it out."
            )
        derivatives[name] = Derivative(slopes[:, at], [points, means[:, at].tolist()])
    return derivatives
