"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Iterable

MAIN_CAUTION = "Main caution: "


def number(value: float, digits: int = 4) -> str:
    """Round to significant digits, but never in the whole part."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == int(value) and abs(value) < 1e15:
        return f"{int(value):,}"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{min(digits, 3) - 1}e}"
    return f"{value:,.{_decimals(value, digits)}f}"


def supported(values: Iterable[float], std_error: float) -> list[str]:
    """Round for a sentence: to the standard error's first digit, or its second after a 1."""
    if not 1e-9 <= std_error < math.inf:
        return [number(value, 3) for value in values]
    values = list(values)
    fine, coarse = _decimals(std_error / 2, 1), _decimals(std_error, 1)
    # A fourth digit is not worth its place in a sentence.
    decimals = fine if abs(values[0]) * 10**fine < 500 else coarse
    return [fixed(value, decimals) for value in values]


def column_decimals(std_errors: Iterable[float]) -> list[int | None]:
    """Return the decimals that show each standard error to two digits, the same down a column.

    Rows whose units differ a thousandfold keep their own. None stands for no standard error.
    """
    by_row = [_decimals(error, 2) if 1e-9 <= error < math.inf else None for error in std_errors]
    known = [places for places in by_row if places is not None]
    return [max(known)] * len(by_row) if known and max(known) - min(known) <= 3 else by_row


def fixed(value: float, decimals: int | None) -> str:
    if decimals is None or not abs(value) < 1e15:
        return number(value)
    return f"{value:z,.{decimals}f}"


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def p_cell(p_value: float) -> str:
    if math.isnan(p_value):
        return ""
    return "<0.001" if p_value < 0.0005 else f"{p_value:.3f}"


def p_phrase(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.0005 else f"p = {p_value:.3f}"


def percent(share: float) -> str:
    return f"{round(100 * share, 1):g}%"


def listing(items: Iterable[object], last: str = "and") -> str:
    *others, final = map(str, items)
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
