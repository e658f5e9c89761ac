"""What a model asks of the data."""

import re
from collections.abc import Sequence
from typing import Any, Literal, NotRequired, TypedDict

DESIGN_KEYS = ("stratum", "population", "lonely", "replicate_weights", "implicates")
Kind = Literal[
    "variables", "positive", "price", "ordered", "category", "regressors", "profile", "described"
]


class Role(TypedDict):
    """Terms that play one part.

    `variables` are one column each; `positive` ones too, and drop the rows where they are not;
    a `price` too, but is refused if it looks like a log. A `category` is coded by its place among
    its values, which may be text;
    an `ordered` answer may be text, which `levels` puts in order. `regressors` may expand, and so
    may a `profile`, whose categories the sample keeps so that other rows can be coded alike.
    A `described` term is a category if it is text or in `C()`. As a date, it has no column.

    A role is needed only in rows where the roles in `only_where` are above zero, as a wage is only
    for those who work. It is missing in the others. Categories are coded against the terms of the
    roles `beside` it. A term that is built from a role in `apart_from` is refused. One that is
    built from the single term of the role `moves_with` is differentiated, or else refused.
    The column of a role that `is_given` counts as built from nothing, however it is defined.
    A role that `is_optional` drops no row. It is missing where any of its terms is.
    """

    terms: list[str]
    kind: Kind
    only_where: list[str]
    beside: list[str]
    levels: list[str]
    apart_from: list[str]
    moves_with: str
    is_given: NotRequired[bool]
    is_optional: NotRequired[bool]


def _role(
    kind: Kind,
    terms: Sequence[str],
    only_where: Sequence[str] = (),
    beside: Sequence[str] = (),
    levels: Sequence[str] = (),
    apart_from: Sequence[str] = (),
    moves_with: str = "",
) -> Role:
    return Role(
        terms=[*terms],
        kind=kind,
        only_where=[*only_where],
        beside=[*beside],
        levels=[*levels],
        apart_from=[*apart_from],
        moves_with=moves_with,
    )


def variables(*terms: str, only_where: Sequence[str] = ()) -> Role:
    return _role("variables", terms, only_where)


def optional(term: str) -> Role:
    return variables(term) | {"is_optional": True}


def described(term: str) -> Role:
    return _role("described", [term]) | {"is_optional": True}


def as_term(expression: str) -> str:
    """Among terms, signs such as * and : have other meanings than in an expression."""
    is_name = re.fullmatch(r"[^\W\d][\w.]*|`[^`]+`", expression)
    return expression if is_name else f"I({expression})"


def positive(*terms: str, only_where: Sequence[str] = ()) -> Role:
    return _role("positive", terms, only_where)


def price(term: str) -> Role:
    return _role("price", [term])


def category(*terms: str) -> Role:
    return _role("category", terms)


def ordered(term: str, levels: Sequence[str]) -> Role:
    return _role("ordered", [term], levels=levels)


def regressors(
    *terms: str,
    only_where: Sequence[str] = (),
    beside: Sequence[str] = (),
    apart_from: Sequence[str] = (),
    moves_with: str = "",
) -> Role:
    return _role("regressors", terms, only_where, beside, (), apart_from, moves_with)


def profile(*terms: str, apart_from: Sequence[str] = ()) -> Role:
    return _role("profile", terms, apart_from=apart_from)


class Reading(TypedDict):
    """All that decides the typed columns, beside the file's content."""

    sheet: str | None
    member: str | None
    encoding: str | None
    decimal: str | None
    missing: Any
    not_missing: list[str]


class Recipe(Reading):
    """All that decides the estimation sample, beside the files' content and the joins."""

    define: dict[str, str]
    keep: list[str]
    survey: str | None
    weight: str | None
    cluster: str | None
    stratum: str | None
    population: float | str | None
    lonely: str | None
    replicate_weights: dict[str, Any] | None
    # Each new column's versions, or the expression that numbers the rows' implicates.
    implicates: dict[str, list[str]] | str
    # The one that this sample holds, from 0.
    implicate: int
    # The expression that groups the rows, and the value of the one group that is kept.
    group: tuple[str, str] | None
    roles: dict[str, Role]
