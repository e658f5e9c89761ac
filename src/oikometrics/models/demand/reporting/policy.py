"""What the report says of scenarios and groups."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from oikometrics.models.demand.estimation.policy import FIRST_ORDER
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.names import (
    BURDEN_NAMES,
    MEASURE_NAMES,
    group_label,
    own_label,
    where_evaluated,
)
from oikometrics.models.demand.reporting.reading import best_rows, burdens, leading_measure
from oikometrics.report import plots
from oikometrics.report.page import Picture, Section, Table
from oikometrics.report.tables.display import coefficient_displays
from oikometrics.report.words import listing, percent
from oikometrics.results.tidy import VOID

_MOST_PANELS = 6


def _drawn_measures(findings: Findings) -> dict[str, str]:
    scenarios = list(findings.settings.scenarios)[:_MOST_PANELS]
    return {scenario: leading_measure(findings, scenario) for scenario in scenarios}


def burden_figure(findings: Findings) -> Figure:
    measures = _drawn_measures(findings)
    titles = [
        f"{own_label(findings, scenario)}, {BURDEN_NAMES[measure]}"
        for scenario, measure in measures.items()
    ]
    height = 0.6 + 0.25 * len(findings.tables["groups"])
    figure, axes = plots.panels(titles, "Cost, in % of spending on these goods", "", height)
    for at, (panel, scenario) in enumerate(zip(axes, measures, strict=True)):
        rows = burdens(findings, scenario, measures[scenario])
        rows[["estimate", "lower", "upper"]] *= 100
        labels = [plots.wrapped(group_label(findings, group), 20) for group in rows["group"]]
        plots.intervals(panel, labels, rows, f"Mean, with its {percent(findings.level)} interval")
        panel.tick_params(labelleft=at % 2 == 0)
    plots.legend(figure)
    return figure


def group_figure(findings: Findings) -> Figure:
    rows = best_rows(findings, "group_elasticities", kind="marshallian")
    goods = list(findings.settings.goods)
    figure, axes = plots.panels(
        [own_label(findings, good) for good in goods],
        "Own-price elasticity",
        "",
        0.5 + 0.2 * rows["group"].nunique(),
    )
    for at, (panel, good) in enumerate(zip(axes, goods, strict=True)):
        own_price = rows[(rows["good"] == good) & (rows["price"] == good)]
        labels = [plots.wrapped(group_label(findings, group), 16) for group in own_price["group"]]
        plots.intervals(panel, labels, own_price, "", origin=-1.0, missing="withheld")
        panel.tick_params(labelleft=at % 2 == 0)
    return figure


def burden_picture(findings: Findings) -> Picture:
    measures = set(_drawn_measures(findings).values())
    sentences = ["Each group's mean cost, as a share of spending on these goods and not of income."]
    if FIRST_ORDER in measures:
        sentences.append("To first order, it is the extra cost of buying the same as before.")
    if measures != {FIRST_ORDER}:
        sentences.append("The exact cost is the compensating variation, after substitution.")
    return Picture("burden", " ".join(sentences))


def _by_group(findings: Findings, rows: pd.DataFrame, column: str, caption: str) -> list[Table]:
    names = MEASURE_NAMES if column == "measure" else findings.settings.labels
    table = rows.assign(
        equation=[names.get(name, name) for name in rows[column]],
        term=[group_label(findings, group) for group in rows["group"]],
    )
    shown = coefficient_displays(table[["fit", "equation", "term", "estimate", "std_error"]], str)
    return [Table(replace(part, title=""), caption) for part in shown]


def _void_groups(findings: Findings, scenario: str) -> list[str]:
    rows = burdens(findings, scenario, FIRST_ORDER)
    void = [group_label(findings, group) for group in rows.loc[rows["standing"] == VOID, "group"]]
    return [f"The losses for {listing(void)} are void, and not to be quoted."] if void else []


def policy_sections(findings: Findings) -> Iterator[Section]:
    for name, ratios in findings.settings.scenarios.items():
        changes = listing(
            f"{own_label(findings, good)} by {ratio:g}" for good, ratio in ratios.items()
        )
        at = where_evaluated(findings)
        if findings.settings.groups:
            at += " for all households, and at its own for each group"
        yield Section(
            f"Scenario: {own_label(findings, name)}",
            [
                f"It multiplies the price of {changes}. Prices are passed on in full, and total "
                "spending on these goods stays the same. Standard errors are in brackets.",
                *_by_group(
                    findings,
                    best_rows(findings, "scenario_demand", scenario=name),
                    "good",
                    f"The change in quantities, in percent, at {at}",
                ),
                *_by_group(
                    findings,
                    best_rows(findings, "welfare", scenario=name),
                    "measure",
                    "The mean loss. The first-order cost is a fraction of spending, the variations "
                    "are in its unit, and the cost of living is 1 before the change",
                ),
                *_void_groups(findings, name),
            ],
        )
    if findings.settings.groups:
        rows = best_rows(findings, "group_elasticities")
        yield Section(
            "Groups",
            [
                Picture(
                    "group_elasticities",
                    "Own-price elasticities at each group's means. They come from one fit, so "
                    "they differ only as the groups' prices, spending and demographics do.",
                ),
                *_by_group(
                    findings,
                    rows[(rows["kind"] == "marshallian") & (rows["good"] == rows["price"])],
                    "good",
                    "Own-price elasticities",
                ),
                *_by_group(
                    findings, rows[rows["kind"] == "income"], "good", "Spending elasticities"
                ),
            ],
        )
