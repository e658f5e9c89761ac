"""What a report says of its resamples and draws. It counts those that succeeded."""

from collections.abc import Iterator

from oikometrics.report.answers.standing import too_few_draws
from oikometrics.report.cautions import Caution, Severity, note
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


def draw_cautions(
    findings: Findings[Settings], fit: str, tests: int = 1
) -> Iterator[Caution | str]:
    if not findings.calibrated:
        yield UNCALIBRATED
    elif flaw := too_few_draws(findings, fit, tests):
        text = f"{flaw.reason}, whatever the data says. {flaw.remedy}"
        yield Caution(text, Severity.MINOR, flaw.reason)


def replicate_cautions(findings: Findings[Settings], cause_is_known: bool) -> Iterator[Caution]:
    """The effects' standing says whether the losses matter, so these only give the detail."""
    for fit, counts in findings.tables["replicates"].groupby("fit", sort=False):
        succeeded, tried = findings.attempts(str(fit))
        if lost := tried - succeeded:
            usual = counts.loc[counts["outcome"] != "succeeded", "outcome"].iloc[0]
            why = "The likely cause is the terms that only a few rows tell apart."
            text = (
                f"{lost:,} of {tried:,} bootstrap replicates of {fit.replace('_', ' ')} "
                f"({percent(lost / tried)}) could not be fitted and are left out. "
                f"{why if cause_is_known else 'Most often, ' + usual}"
            )
            yield Caution(text, Severity.MINOR) if lost > 0.05 * tried else note(text)
