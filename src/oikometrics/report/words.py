"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Iterable

MAIN_CAUTION = "Main caution: "
_LARGE = {"million": 1e6, "billion": 1e9, "trillion": 1e12}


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


def is_exact(estimate: float, std_error: float) -> bool:
    """An identity's standard error is what rounding leaves of zero."""
    return bool(std_error <= 1e-7 * abs(estimate))


def supported(values: Iterable[float], std_error: float, upwards: bool = False) -> list[str]:
    """Round for a sentence: to the standard error's first digit, or its second after a 1.

    No figure gets more than three significant digits. A bound is rounded `upwards`.
    """
    values = list(values)
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    if not largest:
        return [number(value) for value in values]
    for word, size in _LARGE.items():
        if size <= largest < 1000 * size:
            scaled = supported([value / size for value in values], std_error / size, upwards)
            return [f"{value} {word}" for value in scaled]
    decimals = 2 - math.floor(math.log10(largest))
    if math.isfinite(std_error) and not is_exact(largest, std_error):
        decimals = min(decimals, _decimals(std_error / 2, 1))
        step = 10.0**decimals
        if upwards:
            values = [math.ceil(value * step) / step for value in values]
        return [fixed(round(value, decimals), max(decimals, 0)) for value in values]
    return [number(round(value, decimals), 3) for value in values]


def column_decimals(std_errors: Iterable[float]) -> list[int | None]:
    """Return the decimals that show each standard error to two digits, the same down a column.

    Rows whose units differ a thousandfold keep their own. None stands for no standard error.
    """
    errors = [error if 1e-9 <= error < math.inf else None for error in std_errors]
    by_row = [None if error is None else _decimals(error, 2) for error in errors]
    known = [error for error in errors if error is not None]
    if known and math.floor(math.log10(max(known))) - math.floor(math.log10(min(known))) <= 3:
        return [_decimals(min(known), 2)] * len(by_row)
    return by_row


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


def p_phrase(p_value: float, floor: float = 0.0) -> str:
    """`floor` is the least that a calibrated p-value can be, so there it is only a bound."""
    if p_value <= floor * (1 + 1e-9):
        bound = math.ceil(floor * 1000 - 1e-9) / 1000
        return f"p ≤ {bound:g}" if floor else "p < 0.001"
    if p_value < 0.0005:
        return "p < 0.001"
    if p_value >= 0.995:
        return "p > 0.99"
    return f"p = {p_value:.3f}" if p_value < 0.0995 else f"p = {p_value:.2f}"


def percent(share: float) -> str:
    return f"{round(100 * share, 1):g}%"


def listing(items: Iterable[object], last: str = "and") -> str:
    *others, final = map(str, items)
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
