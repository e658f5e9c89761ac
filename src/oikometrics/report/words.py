"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Iterable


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


def with_std_error(estimate: float, std_error: float) -> tuple[str, str]:
    """Give both the decimals that show the standard error to three digits."""
    if not 1e-6 <= std_error < math.inf:
        return number(estimate), f"({number(std_error, 3)})" if std_error > 0 else ""
    decimals = _decimals(std_error, 3)
    return f"{estimate:,.{decimals}f}", f"({std_error:,.{decimals}f})"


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
