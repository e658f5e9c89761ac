"""From a study's stages to its whole report, before any file is written or figure drawn."""

import dataclasses
import json
from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from oikometrics.numerics.resampling.differences import Deviations
from oikometrics.report.cautions import BeforeRun, Fragile, UnusedLabel, gravest, ranked
from oikometrics.report.counts import replicate_cautions
from oikometrics.report.design.words import (
    design_methods,
    design_references,
    effects_note,
    imputation_cautions,
)
from oikometrics.report.findings import Findings
from oikometrics.report.gathering import gather
from oikometrics.report.page import (
    Own,
    Page,
    Reporting,
    Section,
    Table,
)
from oikometrics.report.paper.description import PaperTable
from oikometrics.report.paper.tables import paper_tables
from oikometrics.report.sample_section import (
    sample_section,
)
from oikometrics.report.tables.display import display
from oikometrics.report.variants.figure import comparison
from oikometrics.report.variants.page import COMPARING, compared_page
from oikometrics.report.variants.reading import read_variant
from oikometrics.report.variants.tables import comparison_tables
from oikometrics.report.words import percent
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.storage import FORMAT_VERSION, Place
from oikometrics.study.settings import Settings
from oikometrics.survey.sample import read_sample


@dataclasses.dataclass(frozen=True)
class Report:
    """`variants` has the place of each variant's report. `moves` is for a group's comparison."""

    findings: Findings[Any]
    page: Page
    paper: list[PaperTable]
    variants: dict[str, Place]
    moves: Deviations | None

    def record(self, files: list[str]) -> dict[str, Any]:
        """Return the content of run.json."""
        record = {
            "format": FORMAT_VERSION,
            "answer": self.page.answer,
            "cautions": self.page.cautions,
            "picture": self.page.picture.name,
            "files": files,
            **self.findings.record,
        }
        return json.loads(json.dumps(record))


def compose(reporting: Reporting[Own], record: dict[str, Any], stages: StageFiles) -> Report:
    sample = read_sample(stages.place("sample"))
    findings, moves = gather(reporting, record, stages, sample)
    names = [about["name"] for about in record["variants"]]
    places = dict(zip(names, stages.places.get("variants", []), strict=True))
    variants = [
        read_variant(findings, about, places[about["name"]]) for about in record["variants"]
    ]
    warnings = [*record["doubts"], *reporting.warnings(sample, findings.settings)]
    page = reporting.page(findings)
    if variants:
        findings.tables.update(comparison_tables(variants, findings.tables["tests"]))
    paper = paper_tables(findings, variants)
    page = _whole_page(page, findings, warnings, paper)
    if variants:
        page = compared_page(page, findings, variants, paper)
    return Report(findings, page, paper, places, moves)


def figures_of(
    reporting: Reporting[Own], findings: Findings[Own]
) -> dict[str, Callable[[], Figure]]:
    compared = (
        {"comparison": lambda: comparison(findings)} if "comparison" in findings.tables else {}
    )
    return reporting.figures(findings) | compared


def _whole_page(
    page: Page, findings: Findings[Settings], warnings: list[str], paper: list[PaperTable]
) -> Page:
    unsaid = (BeforeRun, UnusedLabel) if findings.record["variant"] else BeforeRun
    warnings = [each for each in warnings if not isinstance(each, unsaid)]
    lost = replicate_cautions(findings, any(isinstance(each, Fragile) for each in warnings))
    # A fault of the data comes first, as it may be the cause of the others.
    cautions = ranked([*warnings, *lost, *page.cautions, *imputation_cautions(findings)])
    effects = Table(
        display(findings.tables["effects"], findings.label),
        f"Effects, with {percent(findings.level)} intervals",
    )
    return dataclasses.replace(
        page,
        answer=[*filter(None, page.answer), *gravest(cautions)],
        cautions=cautions,
        methods=[*page.methods, *design_methods(findings)],
        references=[*page.references, *design_references(findings)],
        sections=[
            sample_section(findings),
            Section("Effects", [page.effects, effects_note(findings), effects]),
            *page.sections,
            Section(
                "Tables for a paper",
                [
                    each
                    for each in paper
                    if each.name not in COMPARING or "comparison" not in findings.tables
                ],
            ),
        ],
    )
