"""How one study names another, whose estimates it takes over."""

from dataclasses import dataclass, field
from typing import Literal

Handed = Literal["a scale", "elasticities"]


@dataclass(frozen=True)
class Link:
    """`path` is as the study file gives it. The other study must know each of the `names`."""

    path: str
    wants: Handed
    names: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Offered:
    """`names` are what it has estimates for. Its user's sample must hold the `terms`."""

    kind: Handed
    names: list[str] = field(default_factory=list)
    terms: list[str] = field(default_factory=list)
