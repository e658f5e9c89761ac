"""From a study's stages to its whole report, before any file is written or figure drawn."""

import dataclasses
import json
from collections.abc import Callable, Iterable
from typing import Any

from matplotlib.figure import Figure

from oikometrics.numerics.resampling.differences import Deviations
from oikometrics.report.answers.opening import CANNOT_TELL, Opening
from oikometrics.report.cautions import (
    BEFORE_RUN,
    FAILING_RESAMPLES,
    SHARED_LABEL,
    Caution,
    Severity,
    note,
    ranked,
)
from oikometrics.report.coefficients.derived import derived_sentences, without_derived
from oikometrics.report.counts import replicate_cautions
from oikometrics.report.design.words import (
    design_methods,
    design_references,
    effects_note,
    imputation_cautions,
)
from oikometrics.report.findings import Findings
from oikometrics.report.fonts import font_cautions, with_fonts
from oikometrics.report.gathering import gather
from oikometrics.report.page import (
    Own,
    Page,
    Reporting,
    Section,
    Table,
    Top,
)
from oikometrics.report.paper.description import PaperTable
from oikometrics.report.paper.listings import listed_tables
from oikometrics.report.paper.tables import paper_tables
from oikometrics.report.sample_section import (
    sample_section,
)
from oikometrics.report.tables.display import display
from oikometrics.report.variants.figure import comparison
from oikometrics.report.variants.page import COMPARING, compared_page
from oikometrics.report.variants.reading import read_variant
from oikometrics.report.variants.tables import comparison_tables
from oikometrics.report.variants.words import between_groups, robustness, variant_cautions
from oikometrics.report.words import MAIN_CAUTION, percent
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.storage import FORMAT_VERSION, Place
from oikometrics.results.tidy import FIRM
from oikometrics.study.settings import Settings
from oikometrics.survey.sample import read_sample

_MOST_UNFOLDED = 30


@dataclasses.dataclass(frozen=True)
class Report:
    """`variants` has the place of each variant's report. `moves` is for a group's comparison."""

    findings: Findings[Any]
    top: Top
    page: Page
    paper: list[PaperTable]
    variants: dict[str, Place]
    moves: Deviations | None

    def record(self, files: list[str]) -> dict[str, Any]:
        """Return the content of run.json."""
        record = {
            "format": FORMAT_VERSION,
            "answer": self.top.answer,
            "cautions": [caution.text for caution in self.top.cautions],
            "notes": self.top.notes,
            "picture": self.page.picture.name,
            "paper": list(dict.fromkeys(table.name for table in self.paper)),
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
    opening = Opening(without_derived(findings))
    answer = list(reporting.answer(opening))
    opening.findings = findings
    answer += derived_sentences(opening)
    findings.record["quoted"] = opening.quoted
    page = reporting.page(without_derived(findings))
    cautions = _cautions(opening, reporting.warnings(sample, findings.settings), page)
    if variants:
        findings.tables.update(comparison_tables(variants, findings.tables["tests"]))
        answer += [robustness(findings, variants), between_groups(findings, variants)]
        cautions += variant_cautions(findings, variants)
    cautions += font_cautions(findings)
    paper = paper_tables(findings, variants, listed_tables(findings, page))
    page = _whole_page(page, findings, paper)
    if variants:
        page = compared_page(page, findings, paper)
    return Report(findings, _top(opening, answer, ranked(cautions)), page, paper, places, moves)


def figures_of(
    reporting: Reporting[Own], findings: Findings[Own]
) -> dict[str, Callable[[], Figure]]:
    compared = (
        {"comparison": lambda: comparison(findings)} if "comparison" in findings.tables else {}
    )
    return with_fonts(reporting.figures(without_derived(findings)) | compared, findings)


def _cautions(
    opening: Opening[Settings], warnings: Iterable[Caution | str], page: Page
) -> list[Caution | str]:
    """A fault of the data comes first, as it may be the cause of the others."""
    findings = opening.findings
    unsaid = (BEFORE_RUN, SHARED_LABEL) if findings.record["variant"] else (BEFORE_RUN,)
    of_data = ranked([*findings.record["doubts"], *warnings])
    cause_is_known = any(warning.topic == FAILING_RESAMPLES for warning in of_data)
    return [
        *(warning for warning in of_data if warning.topic not in unsaid),
        *opening.cautions(),
        *replicate_cautions(findings, cause_is_known),
        *page.cautions,
        *imputation_cautions(findings),
        *map(note, findings.record["passed_over"]),
    ]


def _top(opening: Opening[Settings], answer: list[str], ranking: list[Caution]) -> Top:
    """End the answer with the caution that most weakens it, unless it has claimed nothing."""
    answer, advice = list(filter(None, answer)), ""
    if opening.findings.simulated:
        answer.append("The data is simulated.")
    notes = [caution.text for caution in ranking if caution.severity is Severity.NOTE]
    cautions = [caution for caution in ranking if caution.severity is not Severity.NOTE]
    others = [caution for caution in cautions if caution.topic not in opening.reasons_given]
    has_claims = opening.quoted or not answer[0].startswith(CANNOT_TELL)
    if has_claims and others and others[0].severity is Severity.MAJOR:
        main, advice = others.pop(0).sentences
        answer.append(MAIN_CAUTION + main)
    return Top(answer, advice, cautions, notes, [caution.text for caution in others])


def _effects_table(findings: Findings[Settings]) -> Table:
    effects = findings.tables["effects"]
    silent = ["reason"] if (effects["standing"] == FIRM).all() else []
    if not findings.settings.data.cluster:
        silent.append("clusters")
    named = effects.drop(columns=silent).assign(
        quantity=[findings.name(quantity, brief=True) for quantity in effects["quantity"]]
    )
    caption = f"Effects, with {percent(findings.level)} intervals"
    return Table(display(named, findings.name), caption, folded=len(effects) > _MOST_UNFOLDED)


def _whole_page(page: Page, findings: Findings[Settings], paper: list[PaperTable]) -> Page:
    # What the model's own sections show need not stand twice on one page.
    shown = {
        block.paper if isinstance(block, Table) else block.name
        for section in page.sections
        for block in section.blocks
        if isinstance(block, Table | PaperTable)
    }
    shown |= {*COMPARING} if "comparison" in findings.tables else set()
    return dataclasses.replace(
        page,
        methods=[*page.methods, *design_methods(findings)],
        references=[*page.references, *design_references(findings)],
        sections=[
            sample_section(findings),
            Section("Effects", [page.effects, effects_note(findings), _effects_table(findings)]),
            *page.sections,
            Section("Tables for a paper", [each for each in paper if each.name not in shown]),
        ],
    )
