"""Where the scales are read off the curves, in a study and in its variants."""

from collections.abc import Iterator

from oikometrics.models.equivalence.estimation.names import FIT_NAMES
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.report.words import listing


def main_incomes(findings: Findings) -> dict[str, float]:
    """Return the reference household's income for each fit that takes it from the main sample."""
    rows = findings.rows("reference_incomes", from_main_sample=True)
    return dict(zip(rows["fit"], rows["income"], strict=True))


def point_of(findings: Findings, fit: str) -> str:
    if fit in main_incomes(findings):
        return "at the reference household's income in the main sample"
    return "at the mean answer, with the controls at their means"


def where_read(findings: Findings) -> Iterator[str]:
    by_point: dict[str, list[str]] = {}
    for fit in findings.tables["reference_incomes"]["fit"]:
        by_point.setdefault(point_of(findings, fit), []).append(FIT_NAMES[fit])
    for point, names in by_point.items():
        yield f"The {listing(names)} scales are read off the curves {point}."
