"""What a model asks of the data."""

from collections.abc import Sequence
from typing import Any, Literal, TypedDict


class Role(TypedDict):
    """Terms that play one part.

    `variables` are one column each, `positive` ones too, and drop the rows where they are not;
    `regressors` may expand. A role is needed only in rows where the roles in `only_where` are above
    zero, as a wage is only for those who work. It is missing in the others.
    Categories are coded against the terms of the roles `beside` it.
    """

    terms: list[str]
    kind: Literal["variables", "positive", "regressors"]
    only_where: list[str]
    beside: list[str]


def variables(*terms: str, only_where: Sequence[str] = ()) -> Role:
    return {"terms": list(terms), "kind": "variables", "only_where": list(only_where), "beside": []}


def positive(*terms: str, only_where: Sequence[str] = ()) -> Role:
    return {"terms": list(terms), "kind": "positive", "only_where": list(only_where), "beside": []}


def regressors(*terms: str, only_where: Sequence[str] = (), beside: Sequence[str] = ()) -> Role:
    return {
        "terms": list(terms),
        "kind": "regressors",
        "only_where": list(only_where),
        "beside": list(beside),
    }


class Recipe(TypedDict):
    """All that decides the estimation sample, beside the file's content."""

    sheet: str | None
    decimal: str | None
    missing: Any
    define: dict[str, str]
    keep: list[str]
    weight: str | None
    cluster: str | None
    roles: dict[str, Role]
