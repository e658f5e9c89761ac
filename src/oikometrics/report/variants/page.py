"""The report of a study that has variants."""

import dataclasses

from oikometrics.report.cautions import ranked
from oikometrics.report.findings import Findings
from oikometrics.report.page import (
    Page,
    Picture,
    Section,
    Table,
)
from oikometrics.report.paper.description import PaperTable
from oikometrics.report.tables.display import display
from oikometrics.report.variants.figure import MOST_PANELS
from oikometrics.report.variants.reading import Variant
from oikometrics.report.variants.words import between_groups, robustness, variant_cautions
from oikometrics.report.words import MAIN_CAUTION
from oikometrics.study.settings import Settings

# The tables for a paper that such a report shows first.
COMPARING = ("effects", "differences")


def compared_page(
    page: Page, findings: Findings[Settings], variants: list[Variant], paper: list[PaperTable]
) -> Page:
    """Open with whether the finding holds, and move the main fit's figure down."""
    holds = robustness(findings, variants)
    differ = between_groups(findings, variants)
    first, *rest = page.answer
    caution = [sentence for sentence in rest if sentence.startswith(MAIN_CAUTION)]
    sizes = rest[: len(rest) - len(caution)]
    said = display(
        findings.tables["variants"].rename(columns={"label": "shown"}),
        str,
        shown="Variant",
        answer="Its answer",
    )
    effects = len(findings.tables["comparison"].drop_duplicates(["quantity", "subject"]))
    shown = "Each effect" if effects <= MOST_PANELS else f"{MOST_PANELS} of the effects, each"
    caption = f"{shown} with its interval, in each variant. Their reports are under variants/."
    return dataclasses.replace(
        page,
        answer=[*filter(None, [f"{first} {holds}".strip(), *sizes, differ, *caution])],
        picture=Picture("comparison", caption),
        cautions=ranked([*page.cautions, *variant_cautions(findings, variants)]),
        sections=[
            Section(
                "Side by side",
                [
                    *(table for table in paper if table.name in COMPARING),
                    Table(said, "What each variant finds", True),
                ],
            ),
            Section("The main specification", [page.picture]),
            *page.sections,
        ],
    )
