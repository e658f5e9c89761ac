"""The stock phrases of an opening. Only through them does it quote an effect, and no void one."""

from collections.abc import Iterator
from typing import Any, Generic

import pandas as pd

from oikometrics.report.answers.effects import Flaw, Unit
from oikometrics.report.cautions import Caution, Severity
from oikometrics.report.findings import Findings, Own
from oikometrics.report.words import is_exact, listing, percent, supported
from oikometrics.results.tidy import FIRM, VOID

CANNOT_TELL = "The data cannot tell"
_MOST_NAMED = 1


class Opening(Generic[Own]):
    """A `row` is one of `effects`, from `itertuples` or `iloc`. The first one quoted leads."""

    def __init__(self, findings: Findings[Own]) -> None:
        self.findings = findings
        self.quoted: list[tuple[str, str]] = []
        self.reasons_given: set[str] = set()
        self._has_named_the_level = False

    def quotable(self, **equal_to: Any) -> pd.DataFrame:
        """Return the rows of `effects` with these values that are not void."""
        effects = self.findings.rows("effects", **equal_to)
        return effects[effects["standing"] != VOID]

    def size(self, row: Any, sign: int = 1, suffix: str | None = None) -> str:
        """Return such as "0.7 percentage points". `suffix` takes the place of the unit's."""
        unit = self._quote(row)
        return _rounded(row, unit, sign)[0] + (unit.suffix if suffix is None else suffix)

    def interval(self, row: Any, sign: int = 1) -> str:
        """Return such as " (95% interval 0.2 to 1.2)", or nothing if the figure is exact."""
        unit = self._quote(row)
        if is_exact(row.estimate, row.std_error):
            return ""
        _, lower, upper = _rounded(row, unit, sign)
        level = "" if self._has_named_the_level else f"{percent(self.findings.level)} interval "
        self._has_named_the_level = True
        return f" ({level}{lower} to {upper})"

    def figure(self, row: Any, sign: int = 1, suffix: str | None = None) -> str:
        return self.size(row, sign, suffix) + self.interval(row, sign)

    def directed(self, row: Any, up: str, down: str, suffix: str | None = None) -> str:
        """Return the size without its sign, then the word for its direction, then its interval."""
        sign, direction = (1, up) if row.estimate >= 0 else (-1, down)
        return f"{self.size(row, sign, suffix)} {direction}{self.interval(row, sign)}"

    def bound(self, row: Any) -> str:
        """Return the size beyond which the interval rules an effect out, in either direction."""
        unit = self._quote(row)
        widest = max(abs(row.lower), abs(row.upper)) * unit.scale
        return supported([widest], row.std_error * unit.scale, upwards=True)[0] + unit.suffix

    def cannot_tell(self, what: str, cause: Flaw | pd.DataFrame) -> str:
        """Say that the data cannot tell `what`, why, and what would help.

        The cause is a flaw, or void rows of `effects`, whose most common reason is given.
        """
        if isinstance(cause, pd.DataFrame):
            usual = cause["reason"].value_counts(sort=False).idxmax()
            row = cause[cause["reason"] == usual].iloc[0]
            cause = Flaw(VOID, row.reason, self.findings.about(row)["remedy"])
        self.reasons_given.add(cause.reason)
        return f"{CANNOT_TELL} {what}: {cause.reason}. {cause.remedy}".strip()

    def cautions(self) -> Iterator[Caution]:
        """Yield one for each kind of flaw. It weakens the opening if that quotes such an effect."""
        kinds: dict[tuple[bool, str, str], list[Any]] = {}
        for row in self.findings.tables["effects"].itertuples():
            if row.standing != FIRM:
                is_quoted = (row.quantity, row.subject) in self.quoted
                kind = self.findings.about(row)["remedy"] or row.reason
                kinds.setdefault((is_quoted, row.standing, kind), []).append(row)
        for (is_quoted, _, _), rows in kinds.items():
            severity = Severity.MAJOR if is_quoted else Severity.MINOR
            is_one_reason = len({row.reason for row in rows}) == 1
            topic = rows[0].reason if is_one_reason else ""
            yield Caution(self._flawed(rows, is_one_reason), severity, topic)

    def _flawed(self, rows: list[Any], is_one_reason: bool) -> str:
        first, remedy = rows[0], self.findings.about(rows[0])["remedy"]
        leading, *others = (self.findings.about(row)["name"] for row in rows)
        if len(others) > _MOST_NAMED:
            others = [f"{len(others):,} other effects"]
        if is_one_reason:
            verb = "is" if len(rows) == 1 else "are"
            flawed = f"{listing([leading, *others])} {verb} {first.standing}: {first.reason}"
        else:
            verb = "is" if len(rows) == 2 else "are"
            flawed = (
                f"{leading} is {first.standing}, as {first.reason}; so {verb} {listing(others)}"
            )
        return f"{flawed[0].upper()}{flawed[1:]}. {remedy}".strip()

    def _quote(self, row: Any) -> Unit:
        key = row.quantity, row.subject
        if row.standing == VOID:
            raise ValueError(f"an opening may not quote {key}, which is void")
        if key not in self.quoted:
            self.quoted.append(key)
        return Unit(**self.findings.about(row)["unit"])


def _rounded(row: Any, unit: Unit, sign: int) -> list[str]:
    scale = sign * unit.scale
    ends = sorted([scale * row.lower, scale * row.upper])
    return supported([scale * row.estimate, *ends], unit.scale * row.std_error)
