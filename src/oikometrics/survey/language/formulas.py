"""A smooth function of a fit's coefficients, such as coef("food", "age") / 12."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from oikometrics import limits
from oikometrics.errors import Problems, suggestion
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.survey.column import derived
from oikometrics.survey.language.evaluation import Scope, evaluate_numbers
from oikometrics.survey.language.syntax import Node, parse

_ARITHMETIC = ("number", "bracket", "sum", "product", "signed", "power")
_SMOOTH = (
    *("exp", "expm1", "log", "ln", "log1p", "log2", "log10", "sqrt", "abs"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh", "asinh", "arcsin", "arccos", "arctan"),
)
_EXAMPLE = 'coef("food", "age")'


@dataclass(frozen=True)
class Formula:
    """In the `tree`, each coefficient is a name whose value is its equation and its term."""

    tree: Node

    @property
    def coefficients(self) -> list[tuple[str, str]]:
        return list(dict.fromkeys(node.value for node in self.tree.walk() if node.kind == "name"))

    def values(self, points: Matrix) -> Vector:
        """Evaluate at each row of `points`, whose columns are the `coefficients`."""
        columns = dict(zip(self.coefficients, map(derived, points.T), strict=True))
        scope = Scope(columns, np.ones(len(points), bool), is_survey=False)  # type: ignore[arg-type]
        column = evaluate_numbers(self.tree, scope, self.tree.text)
        return np.where(column.known & np.isfinite(column.floats), column.floats, np.nan)

    def denominators(self) -> Iterator["Formula"]:
        for node in self.tree.walk():
            signs = node.value if node.kind == "product" else ()
            for sign, part in zip(signs, node.parts[1:], strict=False):
                if sign == "/" and Formula(part).coefficients:
                    yield Formula(part)


def formulas(texts: Mapping[str, str]) -> dict[str, Formula]:
    """A formula may use those above it, by their names."""
    problems, read = Problems(), dict[str, Formula]()
    for name, text in texts.items():
        with problems.collect(f"derived.{name}"):
            formula = Formula(_resolved(parse(text), read))
            if not formula.coefficients:
                formula.tree.refuse(f"it uses no coefficient. Name one, as in {_EXAMPLE}.")
            if sum(1 for _ in formula.tree.walk()) > limits.EXPRESSION_CHARACTERS:
                formula.tree.refuse("with the formulas that it uses, it is too long. Simplify it.")
            read[name] = formula
        problems.raise_any()
    return read


def _resolved(node: Node, earlier: Mapping[str, Formula]) -> Node:
    if node.calls("coef"):
        if [part.kind for part in node.parts] != ["text", "text"]:
            node.refuse(f"give an equation and a term, both in quotes, as in {_EXAMPLE}.")
        return replace(node, kind="name", value=tuple(part.value for part in node.parts), parts=())
    if node.kind == "name":
        if node.value not in earlier:
            node.refuse(
                f'"{node.value}" is not derived above. Write a coefficient as in {_EXAMPLE}.'
            )
        return earlier[node.value].tree
    if node.kind == "call" and node.value not in _SMOOTH:
        node.refuse(f"no such smooth function. {suggestion(node.value, ['coef', *_SMOOTH])}")
    is_stepped = node.kind == "product" and bool({"//", "%"} & set(node.value))
    if node.kind not in (*_ARITHMETIC, "call") or is_stepped:
        node.refuse("it has no derivative, and so no standard error. Use + - * / ^ and functions.")
    return replace(node, parts=tuple(_resolved(part, earlier) for part in node.parts))
