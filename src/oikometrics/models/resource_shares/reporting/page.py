"""The report of `resource_shares`, below its opening."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from oikometrics.models.resource_shares import simulation
from oikometrics.models.resource_shares.estimation.compositions import rows_with
from oikometrics.models.resource_shares.estimation.poverty import BY_SHARES, Poverty
from oikometrics.models.resource_shares.estimation.shares import Shares
from oikometrics.models.resource_shares.estimation.totals import ALL_HOUSEHOLDS, ALL_PERSONS
from oikometrics.models.resource_shares.reporting import Findings
from oikometrics.models.resource_shares.reporting.answer import (
    answer,
    cautions,
    equal_sharing_p,
    sharing,
    tells,
)
from oikometrics.models.resource_shares.reporting.effects import cells, effects, sensitivity
from oikometrics.models.resource_shares.reporting.figures import figures, with_standing
from oikometrics.models.resource_shares.reporting.words import (
    MEASURES,
    PER_PERSON,
    RATES,
    SHARE,
    households_of,
    living_with,
    members,
    people,
    subject_of,
)
from oikometrics.models.resource_shares.settings import ModelSettings
from oikometrics.report.answers.effects import Support
from oikometrics.report.cautions import sample_warnings
from oikometrics.report.counts import fitted
from oikometrics.report.headline import Headline
from oikometrics.report.page import Page, Picture, Reporting, Section, Table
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
    declared = {
        name: of_type.model_dump(exclude_none=True, exclude={"poverty_line"})
        for name, of_type in settings.people.items()
    }
    if (
        settings.data.simulate
        and not settings.data.define
        and declared == simulation.TERMS["people"]
    ):
        tables["shares"]["truth"] = simulation.truths(settings.data.simulate, tables["shares"])
    return {"replicates": failure_table("", [])} | tables


def _lines(settings: ModelSettings) -> str:
    return listing(
        f"{line if isinstance(line, str) else number(line)} for {name}"
        for name, line in settings.lines.items()
    )


def _methods(findings: Findings) -> list[str]:
    settings = findings.settings

    def named(terms: list[str]) -> str:
        return listing(map(findings.label, terms))

    return [
        "Following Lechene, Pendakur and Wolf (2022), we regress the budget shares of "
        f"{named([kind.assignable for kind in settings.people.values()])} on log spending, "
        f"{named(['the counts', *settings.exogenous])}, in each composition of "
        f"{describe_design(findings)}. A type's share is its slope over the slopes' sum. That "
        "assumes that shares do not vary with spending, and that the types' own Engel curves "
        "have one slope.",
        f"The slopes vary with {named(settings.share_terms)}." if settings.share_terms else "",
        _points(findings) or "Shares are given at each composition's means.",
        f"We instrument spending with {named(settings.instruments)}, by two-stage least squares."
        if settings.instruments
        else "",
        "Intervals are those of Fieller (1954). A composition counts as identified if the "
        "slopes' sum differs from zero.",
        f"The poverty line is {_lines(settings)}. The "
        f"rates' errors come from {fitted(findings, ['poverty'], 'resample')}, in which the shares "
        "are estimated again."
        if settings.lines
        else "",
    ]


def _points(findings: Findings) -> str:
    """Say where a variant's shares are given, if not at its own means."""
    points = findings.rows("points", of_main_sample=True)
    if points.empty:
        return ""
    sentence = (
        "To compare like with like, shares are given at the main sample's means, in each "
        f"composition, of {listing(map(findings.label, points['term'].unique()))}."
    )
    counts = [kind.count for kind in findings.settings.people.values()]
    added = points[points["moves_shares"] & points["term"].isin(counts)]
    names = [name for name in added["term"].unique() if name not in findings.settings.share_terms]
    if not names:
        return sentence
    sentence += (
        f" Where the mean of {listing(map(findings.label, names), 'or')} is unlike the main "
        "sample's, the slopes vary with it too."
    )
    if findings.settings.lines:
        sentence += " Poverty rates use the study's own terms, and these households."
    return sentence


def _named(findings: Findings, table: pd.DataFrame) -> pd.DataFrame:
    """Put words in place of the names of compositions, types and bases."""
    words: dict[str, Callable[[str], str]] = {
        "composition": partial(members, findings),
        "fit": partial(members, findings),
        "type": partial(people, findings),
        "basis": MEASURES.__getitem__,
    }
    return table.assign(**{name: table[name].map(words[name]) for name in words if name in table})


def _shares_section(findings: Findings) -> Section:
    level = percent(findings.level)
    captions = {
        "compositions": "The pre-test is the slopes' sum over its standard error. Of the "
        "households, a fraction is passing it, and a number have a share outside 0 to 1",
        "shares": "Shares, and one person's at the mean counts",
        "gaps": f"Gaps between one person's share and another's, with {level} intervals",
    }
    tables = findings.tables | {"shares": with_standing(findings, findings.tables["shares"])}
    blocks = [
        Table(display(_named(findings, tables[name]), str), caption)
        for name, caption in captions.items()
        if len(tables[name])
    ]
    if len(points := findings.tables["points"]):
        shown = display(_named(findings, points), findings.label)
        blocks.append(Table(shown, "The means at which the shares are given", folded=True))
    if len(tests := findings.tables["tests"]):
        blocks.append(
            tests_table(findings, _named(findings, tests), "Tests", fit="Composition").for_paper(
                "tests"
            )
        )
    return Section("Shares", blocks)


def _poverty_section(findings: Findings) -> Section:
    if "poverty" not in findings.tables:
        return Section("Poverty", [])
    caption = (
        f'Poverty rates. In "{ALL_HOUSEHOLDS}", the rate by spending per head covers everyone, and '
        "the rate by shares only the fraction of the people whose composition is identified"
    )
    rates = with_standing(findings, findings.tables["poverty"])
    table = Table(display(_named(findings, rates), str), caption).for_paper("poverty")
    return Section("Poverty", [Picture("poverty", "Poverty in all households."), table])


def _strength(findings: Findings) -> list[Table]:
    named = _named(findings, findings.tables["instrument_strength"])
    named["subject"] = named["subject"].map(findings.name)
    return strength_table(replace(findings, tables={"instrument_strength": named}), [*named["fit"]])


def page(findings: Findings) -> Page:
    tables = findings.tables
    regressions = coefficient_displays(tables["coefficients"], findings.label, findings.name)
    return Page(
        question="How much of a household's spending goes to each person?",
        picture=Picture(
            "shares", "The share of all the people of a type, in each composition of households."
        ),
        cautions=list(cautions(findings)),
        effects=(
            "A share is the part of the household's spending that goes to all its people of one "
            "type, and a share per person is that over their mean number. Fieller's interval need "
            f"not be symmetric. {_points(findings)}"
        ).strip(),
        sections=[
            _shares_section(findings),
            _poverty_section(findings),
            Section(
                "The regressions",
                [
                    *_strength(findings),
                    *(Table(shown, shown.title, True) for shown in regressions),
                ],
            ),
        ],
        methods=_methods(findings),
        references=cite("Lechene 2022", "Fieller 1954"),
    )


def _names(findings: Findings, sample: Sample) -> dict[str, str]:
    names = {
        SHARE: "Resource share",
        PER_PERSON: "Resource share per person",
        **{quantity: f"Poverty rate {MEASURES[basis]}" for basis, quantity in RATES.items()},
    }
    types = list(findings.settings.people)
    for composition in [ALL_HOUSEHOLDS, *sharing(findings)["composition"]]:
        is_total = composition == ALL_HOUSEHOLDS
        for name in [*types, ALL_PERSONS] if is_total else composition.split("+"):
            names[subject_of(composition, name)] = living_with(findings, composition, name)
        if not is_total:
            names[composition] = f"Assignable goods in {households_of(findings, composition)}"
    slope = f"log({sample['spending'].names[0]})"
    for term in findings.tables["coefficients"]["term"].unique():
        if term == slope:
            names[term] = "Log spending"
        elif term.startswith(f"{slope}:"):
            names[term] = f"Log spending times {findings.label(term.removeprefix(f'{slope}:'))}"
    return names


def _verdict(findings: Findings) -> str:
    """It is about the largest composition alone, so that variants' verdicts can be compared."""
    largest = sharing(findings)["composition"].iloc[0]
    if not tells(findings, largest) or pd.isna(p_value := equal_sharing_p(findings, largest)):
        return ""
    outcome = "rejected" if findings.rejects(p_value) else "not rejected"
    return f"equal sharing is {outcome} in {households_of(findings, largest)}"


def headline(findings: Findings, sample: Sample) -> Headline:
    fits = list(findings.tables["coefficients"]["fit"].unique())
    telling = [fit for fit in fits if tells(findings, fit)]
    fit = next(iter(telling or fits), "")
    types = fit.split("+") if fit else []
    support = Support.of(sample.sampling, rows_with(sample, types))
    return Headline(
        fit=fit,
        verdict=_verdict(findings),
        tests={
            f"Equal sharing among {members(findings, name)}, p": equal_sharing_p(findings, name)
            for name in telling
        },
        first_stages=[fit] if findings.settings.instruments else [],
        supports=dict.fromkeys(types, support),
        names=_names(findings, sample),
        no_effect=dict.fromkeys([SHARE, PER_PERSON, *RATES.values()]),
        note=_note(findings),
    )


def _coverage(findings: Findings) -> str:
    if "poverty" not in findings.tables:
        return ""
    rates = findings.rows("poverty", composition=ALL_HOUSEHOLDS, basis=BY_SHARES)
    if not (rates["covered"] < 1).any():
        return ""
    covered = listing(
        f"{int(100 * row.covered)}% of {people(findings, row.type)}"
        for row in rates.dropna(subset="covered").itertuples()
    )
    where = "In the main sample, the" if findings.record["variants"] else "The"
    return f"{where} rates by shares in all households cover {covered}."


def _note(findings: Findings) -> str:
    sentences = ["A composition that is not identified has no shares.", _coverage(findings)]
    if findings.record["variants"]:
        sentences.append(
            "Shares are at the main sample's means of the numbers of people, and of any other "
            "terms that move them, where these vary in a column's households."
        )
    return " ".join(filter(None, [*sentences, _points(findings)]))


REPORTING = Reporting(
    ModelSettings,
    gather,
    lambda sample, settings: sample_warnings(
        sample, settings, "|".join(map(re.escape, settings.people))
    ),
    effects=effects,
    answer=answer,
    figures=figures,
    page=page,
    headline=headline,
    sensitivity=sensitivity,
    cells=cells,
)
