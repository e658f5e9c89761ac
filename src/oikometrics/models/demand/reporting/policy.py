"""What the report says of scenarios and groups."""

import re
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from oikometrics.models.demand.estimation.policy import EVERYONE
from oikometrics.models.demand.reporting import Findings
from oikometrics.report import plots
from oikometrics.report.page import Picture, Section, Table
from oikometrics.report.tables.display import coefficient_displays
from oikometrics.report.words import listing, percent

_PARTS = {2: "half", 3: "third", 4: "quarter", 5: "fifth", 10: "tenth"}
_MEANS = re.compile(r"\b(inc|ing|gas|spend|expend|totexp|cons|wealth|reven|renda)", re.IGNORECASE)
_MOST_PANELS = 6


def _best(findings: Findings, table: str, **equal_to: object) -> pd.DataFrame:
    fit = findings.rows("specifications", best=True)["fit"].item()
    return findings.rows(table, fit=fit, **equal_to)


def burdens(findings: Findings, scenario: str) -> pd.DataFrame:
    """Return each group's cost, in percent of its spending: exact, or else to first order."""
    exact = _best(findings, "welfare", scenario=scenario, measure="cost_of_living")
    rows = (
        exact
        if len(exact)
        else _best(findings, "welfare", scenario=scenario, measure="first_order")
    )
    no_change = 1 if len(exact) else 0
    ends = {name: 100 * (rows[name] - no_change) for name in ("estimate", "lower", "upper")}
    return rows.assign(**ends, std_error=100 * rows["std_error"])


def group_label(findings: Findings, group: str) -> str:
    by = str(findings.settings.groups)
    if group == EVERYONE:
        return "All"
    sign = " =" if group.lstrip("-")[:1].isdigit() else ":"
    return findings.settings.labels.get(f"{by}={group}", f"{findings.name(by)}{sign} {group}")


def _end_groups(findings: Findings, rows: pd.DataFrame) -> list[tuple[str, int]]:
    """Name the ends of a ranking; or else the groups with the highest and the lowest cost."""
    by = str(findings.settings.groups)
    ranked = re.match(r"(?:I\()?xtile\((.+?), *(\d+)\b", findings.settings.data.define.get(by, by))
    if not (ranked and int(ranked[2]) == len(rows) and len(rows) in _PARTS):
        ends = rows["estimate"].argmax(), rows["estimate"].argmin()
        return [(f'"{group_label(findings, rows["group"].iloc[at])}"', at) for at in ends]
    spending = findings.tables["groups"]["mean_spending"]
    is_means = _MEANS.search(ranked[1]) and spending.iloc[1] < spending.iloc[-1]
    low, high = ("poorest", "richest") if is_means else ("lowest", "highest")
    return [
        (f"the {low} {_PARTS[len(rows)]} (by {findings.label(ranked[1])})", 0),
        (f"the {high}", -1),
    ]


def scenario_sentences(findings: Findings) -> Iterator[str]:
    """The opening speaks of the first scenario."""
    name, ratios = next(iter(findings.settings.scenarios.items()))
    moves = [
        f"{percent(abs(ratio - 1))} {'rise' if ratio >= 1 else 'fall'} in the price of {good}"
        for good, ratio in ratios.items()
    ]
    cause = f"A {listing(moves, 'with a')}" if len(moves) <= 2 else f'The scenario "{name}"'
    rows = _best(findings, "scenario_demand", scenario=name, group=EVERYONE).dropna(
        subset="estimate"
    )
    others = rows[~rows["good"].isin(list(ratios)) & (rows["lower"] * rows["upper"] > 0)]
    shown = pd.concat(
        [rows[rows["good"].isin(list(ratios))][:3], others.sort_values("estimate", key=abs)[-1:]]
    )
    parts = [
        "{} by {}% ({})".format(row.good, *findings.interval(row, first=not at))
        for at, row in enumerate(shown.itertuples())
    ]
    if parts:
        yield (
            f"{cause} changes purchases of {listing(parts, 'and of')}, if total spending on these "
            "goods stays the same."
        )
    costs = burdens(findings, name)
    sign = 1 if costs["estimate"].iloc[0] >= 0 else -1
    start = f"{'It' if parts else cause} {'costs' if sign > 0 else 'saves'}"
    start = (
        f"To first order, {start[0].lower()}{start[1:]}"
        if costs["measure"].iloc[0] == "first_order"
        else start
    )
    ends = _end_groups(findings, costs[1:]) if len(costs) > 1 else []
    named = [(who, costs[1:].iloc[at]) for who, at in ends] or [
        ("the average household", costs.iloc[0])
    ]
    texts = [(who, *findings.interval(row, sign=sign)) for who, row in named]
    yield (
        "{} {} {}% of that spending ({})".format(start, *texts[0])
        + "".join(", and {} {}% ({})".format(*each) for each in texts[1:])
        + "."
    )


def burden_figure(findings: Findings) -> Figure:
    names = list(findings.settings.scenarios)[:_MOST_PANELS]
    count = len(findings.tables["groups"])
    figure, axes = plots.panels(
        [findings.name(name) for name in names],
        "Cost, in % of spending on these goods",
        "",
        0.6 + 0.25 * count,
    )
    for at, (panel, name) in enumerate(zip(axes, names, strict=True)):
        rows = burdens(findings, name)
        labels = [plots.wrapped(group_label(findings, group), 20) for group in rows["group"]]
        plots.intervals(panel, labels, rows, f"Mean, with its {percent(findings.level)} interval")
        panel.tick_params(labelleft=at % 2 == 0)
    plots.legend(figure)
    return figure


def group_figure(findings: Findings) -> Figure:
    rows = _best(findings, "group_elasticities", kind="marshallian")
    goods = list(findings.settings.goods)
    figure, axes = plots.panels(
        goods, "Own-price elasticity", "", 0.5 + 0.2 * rows["group"].nunique()
    )
    for at, (panel, good) in enumerate(zip(axes, goods, strict=True)):
        own_price = rows[(rows["good"] == good) & (rows["price"] == good)]
        labels = [plots.wrapped(group_label(findings, group), 16) for group in own_price["group"]]
        plots.intervals(panel, labels, own_price, "", origin=-1.0)
        panel.tick_params(labelleft=at % 2 == 0)
    return figure


def burden_picture(findings: Findings) -> Picture:
    exact = "cost_of_living" in set(findings.tables["welfare"]["measure"])
    how = "The rise in the cost of living" if exact else "The cost of buying the same as before"
    return Picture(
        "burden",
        f"{how}, as a mean over each group's households. It is a share of spending on these "
        "goods, not of income.",
    )


def _by_group(findings: Findings, rows: pd.DataFrame, column: str, caption: str) -> list[Table]:
    table = rows.assign(
        equation=rows[column], term=[group_label(findings, group) for group in rows["group"]]
    )
    shown = coefficient_displays(
        table[["fit", "equation", "term", "estimate", "std_error"]],
        lambda name: name.replace("_", " "),
    )
    return [Table(part, caption) for part in shown]


def policy_sections(findings: Findings) -> Iterator[Section]:
    for name, ratios in findings.settings.scenarios.items():
        changes = listing(f"{good} by {ratio:g}" for good, ratio in ratios.items())
        yield Section(
            f"Scenario: {findings.name(name)}",
            [
                f"It multiplies the price of {changes}. Prices are passed on in full, and total "
                "spending on these goods stays the same. Standard errors are in brackets.",
                *_by_group(
                    findings,
                    _best(findings, "scenario_demand", scenario=name),
                    "good",
                    "The change in quantities, in percent, at each group's means",
                ),
                *_by_group(
                    findings,
                    _best(findings, "welfare", scenario=name),
                    "measure",
                    "The mean loss. The first order is a fraction of spending, the variations "
                    "are in its unit, and the cost of living is 1 before the change",
                ),
            ],
        )
    if findings.settings.groups:
        rows = _best(findings, "group_elasticities")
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
