"""From a study's report to what it hands to the study that names it."""

from collections.abc import Callable
from typing import Any, TypeAlias

from oikometrics.report.cautions import Severity
from oikometrics.report.composing import Report
from oikometrics.report.findings import Findings
from oikometrics.results.handover import Handover, Offer
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import FIRM, FRAGILE, VOID
from oikometrics.survey.sample import Sample

Offering: TypeAlias = Callable[[StageFiles, Sample, Findings[Any]], Offer]


def hand_over(report: Report, offer: Offer, sample: Sample, shares_data: bool) -> Handover:
    findings, estimated = report.findings, offer.estimated
    flaws = {part: _flaw(findings, keys) for part, keys in offer.rests_on.items()}
    return Handover(
        findings.record["study"],
        shares_data,
        estimated.values,
        estimated.steps,
        estimated.moves.values,
        estimated.moves.clusters,
        sample.row_numbers,
        vars(offer.layout),
        {part: flaw for part, flaw in flaws.items() if flaw},
        [(caution.text, caution.severity is Severity.MAJOR) for caution in report.top.cautions],
        findings.settings.conditions(),
    )


def _flaw(findings: Findings[Any], keys: list[tuple[str, str]]) -> tuple[str, str] | None:
    """A part is as good as the best of its effects: one rare type of household voids no scale."""
    effects = findings.tables["effects"].itertuples()
    rows = [row for row in effects if (row.quantity, row.subject) in keys]
    best = min(rows, key=lambda row: [FIRM, FRAGILE, VOID].index(row.standing))
    if best.standing == FIRM:
        return None
    return best.standing, f"{findings.about(best)['name']} is {best.standing}, as {best.reason}"
