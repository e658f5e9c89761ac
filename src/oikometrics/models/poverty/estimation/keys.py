"""What the settings and the estimators agree on. It imports nothing slow."""

from dataclasses import dataclass

EVERYONE = "all"
LINKED_SCALE = "scale.study"


@dataclass(frozen=True)
class Definition:
    """All the settings that decide who is poor, beside the sample.

    `power` is None unless the scale is a power of the household's size. `lines` has each line's
    amount, or None if that is in the sample or is the share of the median in `relative`.
    """

    power: float | None
    lines: dict[str, float | None]
    relative: dict[str, float]
    groups: list[str]


def of_line(name: str) -> str:
    return f"lines.{name}"


def of_groups(text: str) -> str:
    return f"groups, {text}"


def of_reform(text: str) -> str:
    """Reforms that use the same column share its role, so a new one needs no new sample."""
    return f"reforms, {text}"
