"""The report of `resource_shares`, below its opening."""

import pandas as pd

from oikometrics.models.resource_shares import simulation
from oikometrics.models.resource_shares.estimation.poverty import EVERYONE, Poverty
from oikometrics.models.resource_shares.estimation.shares import Shares
from oikometrics.models.resource_shares.reporting import Findings
from oikometrics.models.resource_shares.reporting.answer import (
    answer,
    cautions,
    effects,
    households_of,
)
from oikometrics.models.resource_shares.reporting.figures import figures
from oikometrics.models.resource_shares.settings import ModelSettings
from oikometrics.report.cautions import sample_warnings
from oikometrics.report.counts import fitted
from oikometrics.report.headline import Headline
from oikometrics.report.page import Page, Picture, Reporting, Section, Table, pictures
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import strength_table, tests_table
from oikometrics.report.words import listing, number, percent
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import failure_table, merge_records
from oikometrics.survey.sample import Sample


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    tables = merge_records([stages.one("shares", Shares), *stages.every("poverty", Poverty)])
    people = {
        name: of_type.model_dump(exclude_none=True, exclude={"poverty_line"})
        for name, of_type in settings.people.items()
    }
    if settings.data.simulate and not settings.data.define and people == simulation.TERMS["people"]:
        tables["shares"]["truth"] = simulation.truths(settings.data.simulate, tables["shares"])
    return {"replicates": failure_table("", [])} | tables


def _methods(findings: Findings) -> list[str]:
    settings = findings.settings

    def named(terms: list[str]) -> str:
        return listing(map(findings.label, terms))

    return [
        "Following Lechene, Pendakur and Wolf (2022), we regress the budget shares of "
        f"{named([people.assignable for people in settings.people.values()])} on log spending, "
        f"{named(['the counts', *settings.exogenous])}, in each composition of "
        f"{describe_design(findings)}. A type's share is its slope over the slopes' sum. That "
        "assumes that shares do not vary with spending, and that the types' own Engel curves "
        "have one slope.",
        f"The slopes vary with {named(settings.share_terms)}, and shares are given at their means."
        if settings.share_terms
        else "",
        f"We instrument spending with {named(settings.instruments)}, by two-stage least squares."
        if settings.instruments
        else "",
        "Intervals are those of Fieller (1954). A composition counts as identified if the "
        "slopes' sum differs from zero.",
        "The poverty line is "
        f"{listing(f'{number(line)} for {name}' for name, line in settings.lines.items())}. The "
        f"rates' errors come from {fitted(findings, ['poverty'], 'resample')}, in which the shares "
        "are estimated again."
        if settings.lines
        else "",
    ]


def page(findings: Findings) -> Page:
    tables = findings.tables
    level = percent(findings.level)
    poverty = []
    if "poverty" in tables:
        caption = (
            f'Poverty rates. "{EVERYONE}" holds the identified compositions, and those with one '
            "type"
        )
        poverty.append(Table(display(tables["poverty"], str), caption))
    return Page(
        question="How much of a household's spending goes to each person?",
        answer=list(answer(findings)),
        picture=Picture(
            "shares", "The share of all the people of a type, in each composition of households."
        ),
        cautions=list(cautions(findings)),
        effects=(
            "A share is the part of the household's spending that goes to all its people of one "
            "type. Fieller's interval need not be symmetric."
        ),
        sections=[
            Section(
                "Shares",
                [
                    Table(
                        display(tables["compositions"], str),
                        "The pre-test is the slopes' sum over its standard error. Of the "
                        "households, a fraction is passing it, and a number have a share outside "
                        "0 to 1",
                    ),
                    Table(
                        display(tables["shares"], str),
                        "Shares, and each person's at the mean counts",
                    ),
                    Table(
                        display(tables["gaps"], str),
                        f"Gaps between one person's share and another's, with {level} intervals",
                    ),
                    tests_table(findings, tables["tests"], "Tests", fit="Composition"),
                ],
            ),
            Section(
                "Poverty",
                [
                    *pictures(
                        figures(findings), poverty="Poverty in all the identified compositions."
                    ),
                    *poverty,
                ],
            ),
            Section(
                "The regressions",
                [
                    *strength_table(findings, list(tables["compositions"]["composition"])),
                    *(
                        Table(shown, shown.title.removeprefix("fit: "), True)
                        for shown in coefficient_displays(tables["coefficients"], findings.label)
                    ),
                ],
            ),
        ],
        methods=_methods(findings),
        references=cite("Lechene 2022", "Fieller 1954"),
    )


def headline(findings: Findings) -> Headline:
    tests = findings.rows("tests", test="equal_sharing")
    fits = list(findings.tables["coefficients"]["fit"].unique())
    verdict = ""
    if len(tests):
        outcome = "rejected" if findings.rejects(tests["p_value"].iloc[0]) else "not rejected"
        verdict = f"equal sharing is {outcome}"
    return Headline(
        fit=next(iter(fits), ""),
        verdict=verdict,
        tests={f"Equal sharing in {row.fit}, p": row.p_value for row in tests.itertuples()},
        first_stages=list(tests["fit"]) if findings.settings.instruments else [],
        names={"share": "Resource share"}
        | {fit: f"Assignable goods in {households_of(fit)}" for fit in fits},
        no_effect={"share": None},
        note="A composition that is not identified is left out.",
    )


REPORTING = Reporting(
    ModelSettings,
    gather,
    lambda sample, settings: sample_warnings(sample, settings, ""),
    effects,
    figures,
    page,
    headline,
    lambda stages, _sample, _findings: stages.one("shares", Shares).scores,
)
