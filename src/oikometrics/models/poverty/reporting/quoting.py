"""Find the row of `effects` that a sentence is about."""

from typing import Any

from oikometrics.models.poverty.estimation.keys import EVERYONE
from oikometrics.models.poverty.reporting.names import subject_of
from oikometrics.models.poverty.settings import ModelSettings
from oikometrics.report.answers.opening import Opening


class Quoter:
    def __init__(self, opening: Opening[ModelSettings]) -> None:
        self.opening, self.findings = opening, opening.findings
        self._rows = {(row.quantity, row.subject): row for row in opening.quotable().itertuples()}

    def row(self, measure: str, line: str = "", group: str = EVERYONE, reform: str = "") -> Any:
        """Return None if it is void, or is no effect of this study."""
        return self._rows.get((measure, subject_of(reform, line, group)))

    def cannot_tell(
        self, what: str, measure: str, line: str = "", group: str = EVERYONE, reform: str = ""
    ) -> str:
        subject = subject_of(reform, line, group)
        return self.opening.cannot_tell(
            what, self.findings.rows("effects", quantity=measure, subject=subject)
        )
