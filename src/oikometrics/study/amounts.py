"""Settings that take a number or an expression. A fault gets one message, not one for each."""

import re
from contextlib import suppress
from typing import Any


def number_or_text(given: Any) -> Any:
    if isinstance(given, bool) or not isinstance(given, str | int | float) or given == "":
        raise ValueError(f"found {str(given)[:60]}. Give a number or an expression")
    if re.fullmatch(r"\s*-?[\d.,]+\s*%\s*", str(given)):
        raise ValueError(f'found "{given}". Write a percentage as a fraction, such as 0.16')
    with suppress(ValueError):
        if abs(number := float(given)) < 1e300:
            return number
    return str(given)


def poverty_line(given: Any) -> Any:
    if isinstance(line := number_or_text(given), float) and line <= 0:
        raise ValueError(f"found {line:g}. A poverty line is above zero")
    return line
