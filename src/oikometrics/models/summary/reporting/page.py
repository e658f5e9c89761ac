"""From the stage to the tables, and the page that shows them."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from oikometrics.models.summary.estimation.estimates import Estimates
from oikometrics.models.summary.estimation.statistics import EVERYONE, MEDIAN, PROPORTION, TOTAL
from oikometrics.models.summary.reporting import Findings
from oikometrics.models.summary.reporting.answer import answer, labelled_effects
from oikometrics.models.summary.reporting.effects import (
    arranged,
    cells,
    effects,
    headline,
    in_words,
    sensitivity,
)
from oikometrics.models.summary.settings import ModelSettings
from oikometrics.report import plots
from oikometrics.report.cautions import Caution, minor, note, sample_warnings
from oikometrics.report.page import Page, Picture, Reporting, Section, Table
from oikometrics.report.paper.description import PaperTable
from oikometrics.report.paper.tables import side_by_side
from oikometrics.report.references import cite
from oikometrics.report.sample_section import describe_design
from oikometrics.report.tables.display import display
from oikometrics.report.words import counted, percent
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import failure_table, merge_records
from oikometrics.survey.sample import Sample

_MOST_PANELS, _MOST_LINES = 8, 25
_TESTS = (
    "Wald tests that a statistic is the same in every group. They leave out a group with under 30 "
    "rows or 20 clusters, or whose estimate has no error"
)


def gather(stages: StageFiles, _sample: Sample, _: ModelSettings) -> dict[str, pd.DataFrame]:
    return merge_records([stages.one("estimates", Estimates)]) | {
        "replicates": failure_table("", [])
    }


def warnings(sample: Sample, settings: ModelSettings) -> Iterator[Caution | str]:
    statistics, groups = arranged(sample, settings)
    own_names = [each.subject for each in statistics] + [group.name for group in groups]
    own_names += [*(each.variable for each in statistics), *settings.groupings]
    yield from sample_warnings(sample, settings, "|".join(map(re.escape, own_names)))
    rows = sample.sampling.rows
    totals = {each.variable: each.known for each in statistics if each.kind == TOTAL}
    if totals and not settings.data.weight:
        yield "With no data.weight, a total is that of these rows, and not of a population."
    for variable, known in totals.items():
        if lacking := rows - int(known.sum()):
            text = f'The total of "{variable}" leaves out {counted(lacking, "row")} that lack it.'
            yield text if lacking > 0.05 * rows else minor(text)
    for variable in settings.groupings:
        own = [group for group in groups if group.variable == variable]
        if len(own) == 1:
            yield (
                f'groups: "{variable}" has one value in the rows kept, {own[0].category}, so any '
                "other group is empty. Check it, and data.keep."
            )
        grouped = np.any([group.members for group in own], axis=0)
        if lacking := rows - int(grouped.sum()):
            yield note(
                f'"{variable}" is missing in {counted(lacking, "row")}, so no group has them.'
            )


def _panels(findings: Findings) -> list[tuple[str, list[str], pd.DataFrame]]:
    """A panel's lines are the groups; or without any, a variable's categories."""
    table, panels = labelled_effects(findings), []
    has_groups = bool(findings.settings.groups)
    by = ["quantity", "of" if has_groups else "variable"]
    for (kind, subject), rows in table.groupby(by, sort=False):
        if has_groups:
            # A total of all would dwarf its parts.
            rows = rows[(rows["group"] != EVERYONE) | (kind != TOTAL) | (len(rows) == 1)]
            lines = [findings.name(group) for group in rows["group"]]
        else:
            lines = [of.partition(" = ")[2] or "All" for of in rows["of"]]
        title = f"{kind.capitalize()}: {in_words(findings, subject)}"
        panels.append((title, lines[:_MOST_LINES], rows[:_MOST_LINES]))
    return panels


def _estimates_figure(findings: Findings) -> Figure:
    panels = _panels(findings)[:_MOST_PANELS]
    height = 0.55 + 0.17 * max(len(lines) for _, lines, _ in panels)
    figure, axes = plots.panels([plots.wrapped(t, 26, 2) for t, _, _ in panels], "", "", height)
    label = f"Estimate and {percent(findings.level)} interval"
    for panel, (_, lines, rows) in zip(axes, panels, strict=True):
        # An interval that stands alone has only zero to be measured against.
        origin = 0.0 if len(lines) == 1 else None
        plots.intervals(panel, [plots.wrapped(line, 18, 1) for line in lines], rows, label, origin)
        panel.locator_params(axis="x", nbins=3)
        largest = float(np.abs(panel.get_xlim()).max())
        panel.xaxis.set_major_formatter(FuncFormatter(partial(_tick, largest)))
    plots.legend(figure, columns=2)
    return figure


def _tick(largest: float, value: float, _position: int) -> str:
    for size, letter in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if value and largest >= 10 * size:
            return f"{value / size:,.6g}{letter}"
    return f"{value:z,.6g}"


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    return {"estimates": lambda: _estimates_figure(findings)}


def _by_group(findings: Findings) -> Iterator[PaperTable]:
    if findings.settings.groups:
        table = labelled_effects(findings)
        rows = table.assign(subject=table["of"], column=table["group"])
        yield side_by_side(findings, "groups", "Estimates by group", rows)


def page(findings: Findings) -> Page:
    kinds, tests = set(findings.tables["estimates"]["statistic"]), findings.tables["tests"]
    table, panels = findings.tables["estimates"], _panels(findings)
    is_cut = len(panels) > _MOST_PANELS or table["group"].nunique() > _MOST_LINES
    is_cut = is_cut or any(len(lines) == _MOST_LINES for _, lines, _ in panels)
    shown = "The first of the estimates" if is_cut else "The estimates"
    methods = [
        f"We describe {describe_design(findings)}.",
        "Each statistic uses the rows in which it is known.",
    ]
    if findings.settings.groups:
        methods.append("Each group is a domain of the whole sample.")
    if PROPORTION in kinds:
        methods.append("A proportion's interval is symmetric in its logit.")
    if MEDIAN in kinds:
        methods.append(
            "A median is the least value with half of the population at or below it, with "
            "the interval of Woodruff (1952). Its standard error comes from that width."
        )
    listed = display(tests, str, subject="Statistic", statistic="Wald", df="df", p_value="p")
    tested = [Table(listed, _TESTS).for_paper("tests")] if len(tests) else []
    return Page(
        question="What does the survey show?",
        picture=Picture("estimates", f"{shown}, with {percent(findings.level)} intervals."),
        cautions=[],
        effects=findings.headline.note,
        sections=[Section("By group", [*_by_group(findings), *tested])],
        methods=methods,
        references=cite("Woodruff 1952") if MEDIAN in kinds else [],
    )


REPORTING = Reporting(
    ModelSettings,
    gather,
    warnings,
    effects,
    answer,
    figures,
    page,
    headline,
    sensitivity,
    cells,
)
