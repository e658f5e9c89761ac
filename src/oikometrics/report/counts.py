"""What a report says of its resamples and draws. It counts those that succeeded."""

from collections.abc import Iterator

from oikometrics.report.cautions import Minor, Voiding
from oikometrics.report.findings import Findings
from oikometrics.report.words import counted, percent
from oikometrics.study.settings import Settings

UNCALIBRATED = (
    "The p-values are not calibrated, and may be too small. Set calibration.draws above 0."
)


def fitted(findings: Findings[Settings], fits: list[str], noun: str) -> str:
    """Return such as "200 resamples", or "15 resamples (of 40 tried)"."""
    if noun == "resample" and (count := findings.design.get("replicates")):
        return f"refits under {counted(count, 'replicate weight')}"
    counts = [findings.attempts(fit) for fit in fits if findings.attempts(fit)[1]] or [(0, 0)]
    (least, tried), (most, _) = min(counts), max(counts)
    if least == tried:
        return counted(tried, noun)
    at_most = f"{counted(most, noun)} (of {tried:,} tried)"
    return f"{least:,} to {at_most}" if least < most else at_most


def too_few_draws(findings: Findings[Settings], fit: str, tests: int = 1) -> str:
    """Return the reason why a test gives no verdict, if there is one."""
    if findings.can_reject(fit, tests):
        return ""
    return f"{fitted(findings, [fit], 'calibration draw')} are too few for a test to reject"


def mostly_failed(findings: Findings[Settings], fit: str) -> str:
    """Return the reason why a fit's intervals cannot be trusted, if there is one."""
    succeeded, tried = findings.attempts(fit)
    if 2 * succeeded >= tried:
        return ""
    return f"{tried - succeeded:,} of {tried:,} resamples could not be fitted"


def draw_cautions(findings: Findings[Settings], fit: str, tests: int = 1) -> Iterator[str]:
    if not findings.calibrated:
        yield UNCALIBRATED
    elif reason := too_few_draws(findings, fit, tests):
        yield Voiding(
            f"{reason} at the {percent(findings.significance)} level, whatever the data says. "
            "Raise calibration.draws."
        )


def replicate_cautions(findings: Findings[Settings], cause_is_known: bool) -> Iterator[str]:
    for fit, counts in findings.tables["replicates"].groupby("fit", sort=False):
        succeeded, tried = findings.attempts(str(fit))
        if lost := tried - succeeded:
            usual = counts.loc[counts["outcome"] != "succeeded", "outcome"].iloc[0]
            why = "The likely cause is the terms that only a few rows tell apart."
            text = (
                f"{lost:,} of {tried:,} bootstrap replicates of {fit} ({percent(lost / tried)}) "
                "could not be fitted and are left out. "
                f"{why if cause_is_known else 'Most often, ' + usual}"
            )
            yield text if lost > 0.05 * tried else Minor(text)
