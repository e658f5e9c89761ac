"""What the report says when a study has a second factor."""

import math

from oikometrics.models.allocation.estimation.proportionality import FIT
from oikometrics.models.allocation.reporting import Findings
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.report.page import Section
from oikometrics.report.tables.hypothesis_tables import tests_table
from oikometrics.report.words import listing, p_phrase


def proportionality(findings: Findings) -> str:
    """A zero vector is proportional to any, so the test can only pass if both factors matter."""
    *factors, test = findings.rows("tests", fit=FIT).itertuples()
    claim = "the two factors act in proportion, as the collective model demands"
    if flaw := Verdict.of(findings).sample_flaw:
        return f"The data cannot tell whether {claim}: {flaw.reason}."
    if math.isnan(test.p_value):
        return f"The data cannot tell whether {claim}: {test.note.rstrip('.')}."
    idle = [
        f"{findings.label(factor.subject)} ({p_phrase(factor.p_value)})"
        for factor in factors
        if not findings.rejects(factor.p_value)
    ]
    if idle:
        return f"The data cannot tell whether {claim}: no effect is clear for {listing(idle)}."
    verb = "rejects" if findings.rejects(test.p_value) else "does not reject"
    return f"The data {verb} that {claim} ({p_phrase(test.p_value)})."


def two_factors(findings: Findings) -> list[Section]:
    if not findings.settings.second_factor:
        return []
    tests = findings.rows("tests", fit=FIT)
    table = tests_table(findings, tests, "Each factor's linear effects, and their proportionality")
    return [Section("Two factors", [proportionality(findings), table])]
