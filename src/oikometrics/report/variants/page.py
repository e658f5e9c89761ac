"""The report of a study that has variants."""

import dataclasses

from oikometrics.report.findings import Findings
from oikometrics.report.page import (
    Page,
    Picture,
    Section,
    Table,
)
from oikometrics.report.paper.description import PaperTable
from oikometrics.report.tables.display import display
from oikometrics.report.variants.figure import shown_effects
from oikometrics.study.settings import Settings

# The tables for a paper that such a report shows first.
COMPARING = ("effects", "differences")


def compared_page(page: Page, findings: Findings[Settings], paper: list[PaperTable]) -> Page:
    """Lead with the comparison, and move the main fit's figure down."""
    said = display(
        findings.tables["variants"].rename(columns={"label": "shown"}),
        str,
        shown="Variant",
        answer="Its answer",
    )
    effects = len(findings.tables["comparison"].drop_duplicates(["quantity", "subject"]))
    drawn = len(shown_effects(findings))
    shown = "Each effect" if drawn == effects else f"{drawn} of the {effects} effects, each"
    caption = f"{shown} with its interval, in each variant. Their reports are under variants/."
    return dataclasses.replace(
        page,
        picture=Picture("comparison", caption),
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
