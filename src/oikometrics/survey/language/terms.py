"""Terms: which products of which factors an entry of a list stands for."""

import ast
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from oikometrics import limits
from oikometrics.errors import OikometricsError
from oikometrics.survey.language.syntax import Node, column_name, parse

# Functions that make several columns, or depend on the whole sample.
TRANSFORMS = ("poly", "bs", "cr", "cc", "center", "scale", "standardize")
_OF_OTHER_ROWS = (*TRANSFORMS, "mean", "median", "sd", "total", "quantile", "xtile")


@dataclass(frozen=True)
class Factor:
    """`name` is how tables spell it. `must_be_whole` marks a bare name in Stata's a#b."""

    name: str
    tree: Node
    base: str | None = None
    must_be_whole: bool = False

    @classmethod
    def of(cls, text: str) -> "Factor":
        return cls(_normalised(text), parse(text))

    @property
    def is_category(self) -> bool:
        return self.tree.calls("C")

    @property
    def subject(self) -> Node:
        """The expression that is coded or transformed, or else all of it."""
        if not self.tree.calls("C", *TRANSFORMS):
            return self.tree
        if not self.tree.parts:
            self.tree.refuse("name a column in the brackets.")
        return self.tree.parts[0]


Product = tuple[Factor, ...]


@dataclass(frozen=True)
class Term:
    """One entry of a list in the study file. `a*b` is one entry with three products."""

    text: str
    tree: Node
    products: list[Product]

    @classmethod
    def parse(cls, text: str, columns: Sequence[str] = ()) -> "Term":
        """`columns` are those that a wildcard may stand for."""
        tree = parse(text, "term")
        products: dict[frozenset[str], Product] = {}
        for factors in _expand(tree, columns):
            products.setdefault(frozenset(factor.name for factor in factors), factors)
        return cls(text, tree, sorted(products.values(), key=len))

    @property
    def name(self) -> str:
        return self.columns[0] if self.is_column else self.text

    @property
    def factors(self) -> list[Factor]:
        return list(
            {factor.name: factor for factors in self.products for factor in factors}.values()
        )

    @property
    def is_column(self) -> bool:
        return not self.wildcards and [f.tree.kind for f in self.factors] == ["name"]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for factor in self.factors for name in factor.tree.columns))

    @property
    def wildcards(self) -> list[str]:
        """What the names that it asks for begin with."""
        return [node.value[:-1] for node in self.tree.walk() if node.kind == "wildcard"]

    @property
    def has_categories(self) -> bool:
        return any(factor.is_category for factor in self.factors)

    @property
    def categories(self) -> list[str]:
        """The columns inside `C()`."""
        return [
            name for factor in self.factors if factor.is_category for name in factor.tree.columns
        ]

    @property
    def depends_on_other_rows(self) -> bool:
        return any(node.calls(*_OF_OTHER_ROWS) for node in self.tree.walk())


def written(name: str) -> str:
    """Return a column's name as an expression must spell it."""
    is_plain = re.fullmatch(r"[^\W\d]\w*(\.\w+)*", name)
    return name if is_plain and name not in ("and", "or", "not", "in") else f"`{name}`"


def begins_with(name: str, starts: Sequence[str]) -> bool:
    return name.casefold().startswith(tuple(start.casefold() for start in starts))


def _expand(node: Node, columns: Sequence[str], prefix: str = "") -> list[Product]:
    """`prefix` is Stata's i., c. or ib2., or # where Stata's rule implies i."""
    match node.kind:
        case "prefixed":
            return _expand(node.parts[0], columns, node.value[:-1])
        case "terms":
            return [factors for part in node.parts for factors in _expand(part, columns, prefix)]
        case "wildcard":
            names = [name for name in columns if begins_with(name, [node.value[:-1]])]
            return [(_factor(written(name), prefix),) for name in dict.fromkeys(names)]
        case "name" | "number":
            return [(_factor(written(column_name(node.text)), prefix),)]
        case "call" | "braces":
            text = node.text if node.kind == "call" else node.parts[0].text
            is_coded = node.calls("C", *TRANSFORMS)
            return [(_factor(text, "" if prefix == "#" or is_coded else prefix),)]
        case "crossing" | "interaction":
            return _multiply(node, columns, prefix)
    node.refuse("this is not a term. Name a column.")


def _multiply(node: Node, columns: Sequence[str], prefix: str) -> list[Product]:
    as_stata = any("#" in sign for sign in node.value)
    if as_stata and not prefix:
        prefix = "#"
    products, *others = (_expand(part, columns, prefix) for part in node.parts)
    for other in others:
        if len(products) * len(other) > limits.COLUMNS_IN_USE:
            node.refuse(f"it makes over {limits.COLUMNS_IN_USE} columns. Use fewer.")
        both = [a + b for a, b in product(products, other)]
        products = [*products, *other, *both] if node.kind == "crossing" else both
    return [_merged(node, factors, as_stata) for factors in products]


def _merged(node: Node, factors: Product, as_stata: bool) -> Product:
    """To Stata, c.x#c.x is a square. To R and formulaic, x:x is silently x."""
    if len({factor.name for factor in factors}) == len(factors):
        return factors
    if not as_stata and any(part.kind == "terms" for part in node.walk()):
        return tuple({factor.name: factor for factor in factors}.values())
    if not as_stata or any(factor.tree.calls(*TRANSFORMS) for factor in factors):
        raise OikometricsError(
            f'"{node.source}" repeats a column, which counts once. Write a square as I(x**2).'
        )
    names = [factor.name for factor in factors]
    return tuple(
        factor
        if factor.is_category or names.count(name) == 1
        else Factor.of(f"I(({name})**{names.count(name)})")
        for name, factor in dict(zip(names, factors, strict=True)).items()
    )


def _factor(text: str, prefix: str) -> Factor:
    if prefix in ("", "c"):
        return Factor.of(text)
    if prefix in ("i", "#"):
        return replace(Factor.of(f"C({text})"), must_be_whole=prefix == "#")
    return Factor(f"{prefix}.{text}", parse(f"C({text})"), prefix.lstrip("ib"))


def _normalised(text: str) -> str:
    """Space a factor as Python would, since released tables name the parts of a product so."""
    quoted = re.findall("`[^`]+`", text)
    plain = re.sub("`[^`]+`", lambda match: f"_q{quoted.index(match[0])}_", text)
    if re.search(r"[\\^]|\d[^\W\deE]", plain) or len(text) > 300:
        return text
    try:
        spaced = ast.unparse(ast.parse(plain, mode="eval"))
        return re.sub(r"_q(\d+)_", lambda match: quoted[int(match[1])], spaced)
    except (SyntaxError, ValueError, IndexError, RecursionError, MemoryError):
        return text
