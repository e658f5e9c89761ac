"""What a model asks of the data."""

from typing import Any, Literal, TypedDict


class Role(TypedDict):
    """Terms that play one part. `variables` are one column each; `regressors` may expand."""

    terms: list[str]
    kind: Literal["variables", "regressors"]


def variables(*terms: str) -> Role:
    return {"terms": list(terms), "kind": "variables"}


def regressors(*terms: str) -> Role:
    return {"terms": list(terms), "kind": "regressors"}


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
