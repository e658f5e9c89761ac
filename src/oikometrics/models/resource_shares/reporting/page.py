"""The answer, cautions and figures of `resource_shares`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from oikometrics.models.resource_shares import simulation
from oikometrics.models.resource_shares.estimation.poverty import EVERYONE, Poverty
from oikometrics.models.resource_shares.estimation.shares import Shares
from oikometrics.models.resource_shares.settings import ModelSettings
from oikometrics.report import findings, plots
from oikometrics.report.cautions import Minor, sample_warnings
from oikometrics.report.counts import fitted
from oikometrics.report.headline import Headline
from oikometrics.report.instrument_cautions import weak_instruments
from oikometrics.report.page import Page, Picture, Reporting, Section, Table, pictures
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import coefficient_displays, display
from oikometrics.report.tables.hypothesis_tables import strength_table, tests_table
from oikometrics.report.words import listing, number, p_phrase, percent
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import failure_table, merge_records
from oikometrics.survey.sample import Sample

Findings: TypeAlias = findings.Findings[ModelSettings]


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    tables = merge_records([stages.one("shares", Shares), *stages.every("poverty", Poverty)])
    people = {
        name: own.model_dump(exclude_none=True, exclude={"poverty_line"})
        for name, own in settings.people.items()
    }
    if settings.data.simulate and not settings.data.define and people == simulation.TERMS["people"]:
        tables["shares"]["truth"] = simulation.truths(settings.data.simulate, tables["shares"])
    return {"replicates": failure_table("", [])} | tables


def _estimated(found: Findings) -> pd.DataFrame:
    return found.tables["shares"].query("std_error > 0")


def _of(composition: str) -> str:
    return f"households of {listing(composition.split('+'))}"


def effects(found: Findings) -> pd.DataFrame:
    shares = _estimated(found)
    return shares.assign(quantity="share", subject=shares["type"] + ", in " + shares["composition"])


def _answer(found: Findings) -> Iterator[str]:
    shares, level = _estimated(found), percent(found.level)
    if shares.empty:
        row = (
            found.tables["compositions"].query("composition.str.contains('+', regex=False)").iloc[0]
        )
        why = (row["note"] or "an implicate fails the pre-test").rstrip(".")
        yield (
            "The data cannot tell how spending is shared: no composition is identified. In "
            f"{_of(row['composition'])}, {why}."
        )
        return
    leading = shares["composition"].iloc[0]
    parts = [
        f"{row.type} {'get ' * (not at)}{row.estimate:.0%} "
        f"({f'{level} interval ' * (not at)}{row.lower:.0%} to {row.upper:.0%})"
        for at, row in enumerate(shares[shares["composition"] == leading].itertuples())
    ]
    weak = weak_instruments(found, [leading])
    if weak:
        yield (
            "The data cannot tell how spending is shared: the instruments are too weak (F is "
            f"{weak[0]})."
        )
    yield (
        f"{'Taken at face value, in' if weak else 'In'} {_of(leading)}, {listing(parts)} of the "
        "spending."
    )
    if weak:
        return
    p_value = found.rows("tests", fit=leading, test="equal_sharing")["p_value"].item()
    each = listing(
        f"{row.per_person:.0%}" for row in found.rows("shares", composition=leading).itertuples()
    )
    yield (
        f"That is {each} for each person, and equal sharing is "
        f"{'not ' * (not found.rejects(p_value))}rejected ({p_phrase(p_value)})."
    )
    if "poverty" in found.tables:
        rates = found.rows("poverty", composition=leading).set_index(["basis", "type"])
        own, usual = rates.loc["shares"], rates.loc["per_capita"]
        name = (own["estimate"] - usual["estimate"]).abs().idxmax()
        estimate, lower, upper = own.loc[name, ["estimate", "lower", "upper"]]
        yield (
            f"By these shares {estimate:.0%} of their {name} are poor ({lower:.0%} to "
            f"{upper:.0%}), against {usual['estimate'][name]:.0%} by spending per head."
        )
    if found.simulated:
        yield "The data is simulated."


def _cautions(found: Findings) -> Iterator[str]:
    shares, table = _estimated(found), found.tables["compositions"]
    for row in shares[~shares["estimate"].between(0, 1)].itertuples():
        yield (
            f"The share of {row.type} in {_of(row.composition)} is {row.estimate:.0%}, which no "
            "share can be. The slopes differ in sign, so the model does not fit there, and its "
            "poverty rates mean nothing."
        )
    for row in table[table["identified"] & (table["outside"] > 0)].itertuples():
        if found.settings.share_terms:
            yield (
                f"Of the {_of(row.composition)}, {row.outside:,.0f} have a share outside 0 to 1, "
                f"and {row.passing:.0%} pass the pre-test."
            )
    vague = shares[
        shares["estimate"].between(0, 1) & ((shares["lower"] < 0) | (shares["upper"] > 1))
    ]
    if len(vague):
        names = "; and for ".join(
            f"{listing(own['type'])} in {_of(str(name))}"
            for name, own in vague.groupby("composition", sort=False)
        )
        yield (
            f"The interval reaches outside 0 to 1 for {names}. Such shares, and their poverty "
            "rates, can move far with the controls: compare specifications."
        )
    for name in shares["composition"].unique():
        if weak := weak_instruments(found, [name]):
            yield f"The instruments are weak in {_of(name)}: F is {listing(weak)}, below 10."
    if not found.settings.instruments:
        yield (
            "Spending is taken as exogenous, though lumpy purchases are part of it. Instrument "
            "it with log income."
        )
    for row in table[~table["identified"]].itertuples():
        text = (
            f"Shares are not identified in the {row.households:,} {_of(row.composition)}: "
            f"{row.note.rstrip('.')}."
        )
        yield text if row.households > 0.1 * table["households"].sum() else Minor(text)


def _shares(found: Findings) -> Figure:
    shares = found.tables["shares"].query("std_error != 0")
    names = list(shares["composition"].unique())
    figure, axes = plots.panels(
        [listing(name.split("+")).capitalize() for name in names], "Share of spending", "", 1.2
    )
    for panel, name in zip(axes, names, strict=True):
        own = shares[shares["composition"] == name]
        plots.intervals(
            panel,
            list(own["type"]),
            own.replace([-np.inf, np.inf], np.nan),
            f"Estimate, {percent(found.level)} interval",
            missing="not identified",
        )
        counts = own["estimate"] / own["per_person"]
        panel.plot(
            counts / counts.sum(),
            range(len(own)),
            "|",
            color=plots.ACCENT,
            markersize=12,
            label="Equal sharing",
        )
        panel.set_xlim(min(-0.02, panel.get_xlim()[0]), max(1.02, panel.get_xlim()[1]))
    plots.legend(figure)
    return figure


def _poverty(found: Findings) -> Figure:
    rates = found.rows("poverty", composition=EVERYONE)
    own, usual = (rates[rates["basis"] == basis] for basis in ("shares", "per_capita"))
    figure, (panel,) = plots.panels([""], "Share of people who are poor", "")
    plots.intervals(panel, list(own["type"]), own, f"By shares, {percent(found.level)} interval")
    panel.plot(
        usual["estimate"],
        range(len(usual)),
        "s",
        color=plots.ACCENT,
        fillstyle="none",
        markersize=6,
        label="By spending per head",
    )
    plots.legend(figure)
    return figure


def figures(found: Findings) -> dict[str, Callable[[], Figure]]:
    drawn = {"shares": _shares} | (
        {"poverty": _poverty} if "poverty" in found.tables and len(_estimated(found)) else {}
    )
    return {name: partial(draw, found) for name, draw in drawn.items()}


def _methods(found: Findings) -> list[str]:
    settings = found.settings

    def named(terms: list[str]) -> str:
        return listing(map(found.label, terms))

    return [
        "Following Lechene, Pendakur and Wolf (2022), we regress the budget shares of "
        f"{named([each.assignable for each in settings.people.values()])} on log spending, "
        f"{named(['the counts', *settings.exogenous])}, in each composition of "
        f"{describe_design(found)}. A type's share is its slope over the slopes' sum. That "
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
        f"rates' errors come from {fitted(found, ['poverty'], 'resample')}, in which the shares "
        "are estimated again."
        if settings.lines
        else "",
    ]


def page(found: Findings) -> Page:
    tables, level = found.tables, percent(found.level)
    poverty = [
        Table(
            display(tables[name], str),
            f'Poverty rates. "{EVERYONE}" holds the identified compositions, and those with one '
            "type",
        )
        for name in tables.keys() & {"poverty"}
    ]
    return Page(
        question="How much of a household's spending goes to each person?",
        answer=list(_answer(found)),
        picture=Picture(
            "shares", "The share of all the people of a type, in each composition of households."
        ),
        cautions=list(_cautions(found)),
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
                    tests_table(found, tables["tests"], "Tests", fit="Composition"),
                ],
            ),
            Section(
                "Poverty",
                [
                    *pictures(
                        figures(found), poverty="Poverty in all the identified compositions."
                    ),
                    *poverty,
                ],
            ),
            Section(
                "The regressions",
                [
                    *strength_table(found, list(tables["compositions"]["composition"])),
                    *(
                        Table(shown, shown.title.removeprefix("fit: "), True)
                        for shown in coefficient_displays(tables["coefficients"], found.label)
                    ),
                ],
            ),
        ],
        methods=_methods(found),
        references=cite("Lechene 2022", "Fieller 1954"),
    )


def headline(found: Findings) -> Headline:
    tests, fits = (
        found.rows("tests", test="equal_sharing"),
        list(found.tables["coefficients"]["fit"].unique()),
    )
    leading = tests["p_value"][:1]
    return Headline(
        fit=next(iter(fits), ""),
        verdict="".join(
            f"equal sharing is {'not ' * (not found.rejects(p))}rejected" for p in leading
        ),
        tests={f"Equal sharing in {row.fit}, p": row.p_value for row in tests.itertuples()},
        first_stages=list(tests["fit"]) if found.settings.instruments else [],
        names={"share": "Resource share"}
        | {fit: f"Assignable goods in {_of(fit)}" for fit in fits},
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
    lambda stages, _sample, _found: stages.one("shares", Shares).scores,
)
