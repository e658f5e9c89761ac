"""Poverty by group, its curves, Lorenz curves, and who bears a reform."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oikometrics.models.poverty.estimation.keys import EVERYONE
from oikometrics.models.poverty.estimation.reforms import DECILES
from oikometrics.models.poverty.reporting import Findings
from oikometrics.models.poverty.reporting.names import (
    group_name,
    leading_line,
    line_name,
    subject_of,
    welfare_name,
    welfare_per_person,
)
from oikometrics.report import plots
from oikometrics.results.tidy import VOID

# More curves than this in one panel cannot be told apart, so the tables alone have them.
MOST_CURVES = 6
_ENDS = ["estimate", "lower", "upper", "truth"]


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    drawn: dict[str, Callable[[], Figure]] = {"lorenz": partial(_lorenz, findings)}
    if findings.settings.groups:
        drawn["gini"] = partial(_by_group, findings, "gini", [""])
    if lines := list(findings.settings.lines):
        drawn["headcount"] = partial(_by_group, findings, "headcount", lines)
        drawn["poverty_curves"] = partial(_poverty_curves, findings)
    if "scale_sensitivity" in findings.tables:
        drawn["scale_sensitivity"] = partial(_scale_sensitivity, findings)
    if findings.settings.reforms:
        drawn["burden"] = partial(_burden, findings)
    return drawn


def _effects(findings: Findings, measure: str, line: str) -> pd.DataFrame:
    """Return a measure's rows, each with its standing."""
    rows = findings.rows("measures", measure=measure, line=line)
    standings = findings.rows("effects", quantity=measure).set_index("subject")["standing"]
    subjects = [subject_of("", line, group) for group in rows["group"]]
    return rows.assign(standing=standings[subjects].to_numpy())


def _by_group(findings: Findings, measure: str, lines: list[str]) -> Figure:
    groups = list(findings.tables["groups"]["group"])
    titles = [f"By {line_name(findings, line)}" if len(lines) > 1 else "" for line in lines]
    x_label = "Poor, % of people" if measure == "headcount" else "Gini index"
    figure, axes = plots.panels(titles, x_label, "", 0.5 + 0.22 * len(groups))
    names = [plots.wrapped(group_name(findings, group), 22, 2) for group in groups]
    for at, (panel, line) in enumerate(zip(axes, lines, strict=True)):
        rows = _effects(findings, measure, line)
        if measure == "headcount":
            rows = rows.assign(**{end: 100 * rows[end] for end in _ENDS if end in rows})
        if "truth" in rows and rows["truth"].isna().all():
            rows = rows.drop(columns="truth")
        origin = 0.0 if measure == "headcount" else None
        plots.intervals(
            panel, names if at % 2 == 0 else [""] * len(names), rows, "Estimate", origin
        )
    if len({label for panel in axes for label in panel.get_legend_handles_labels()[1]}) > 1:
        plots.legend(figure)
    return figure


def _panels(
    findings: Findings, x_label: str, y_label: str
) -> tuple[Figure, list[tuple[Axes, Any]]]:
    """Return a panel for each way of grouping, with its groups; or one, for everyone."""
    void = set(findings.rows("effects", quantity="gini", standing=VOID)["subject"])
    groups = [group for group in findings.tables["groups"]["group"] if group not in void]
    by_title = {
        findings.label(by): [group for group in groups if group.startswith(f"{by}=")]
        for by in findings.settings.groups
    }
    by_title = {by: kinds for by, kinds in by_title.items() if 0 < len(kinds) <= MOST_CURVES}
    by_title = by_title or {"": [EVERYONE] if EVERYONE in groups else []}
    figure, axes = plots.panels(
        [f"By {by}" if by else "" for by in by_title], x_label, y_label, 2.1
    )
    return figure, list(zip(axes, by_title.values(), strict=True))


def _draw(panel: Axes, x: Any, rows: pd.DataFrame, band: str, label: str, look: Any) -> None:
    panel.plot(x, 100 * rows["estimate"], label=plots.wrapped(label, 28, 2), **look)
    edges = (100 * rows[f"{band}{end}"] for end in ("lower", "upper"))
    panel.fill_between(x, *edges, color=look["color"], alpha=0.15, linewidth=0)


def _looks() -> Any:
    """Neighbours differ in both colour and style."""
    colours = (plots.INK, plots.ACCENT, plots.TRUTH)
    pairs = zip(cycle(colours), cycle(plots.LINE_STYLES))
    return ({"color": colour, "linestyle": style} for colour, style in pairs)


def _curves(
    findings: Findings, table: str, along: str, x_label: str, y_label: str, band: str = ""
) -> Figure:
    figure, panels = _panels(findings, x_label, y_label)
    for panel, groups in panels:
        for group, look in zip(groups, _looks(), strict=False):
            rows = findings.rows(table, group=group)
            x = rows[along]
            if table == "lorenz":
                corners = pd.DataFrame(dict.fromkeys([along, *_ENDS], (0.0, 1.0)))
                rows = pd.concat([rows, corners]).sort_values(along)
                x = 100 * rows[along]
            _draw(panel, x, rows, band, group_name(findings, group), look)
        panel.set_ylim(bottom=0)
        if len(groups) > 1:
            if table != "lorenz":  # Leave the legend room above the curves.
                panel.set_ylim(top=panel.get_ylim()[1] * (1 + 0.09 * len(groups)))
            panel.legend(loc="upper left", fontsize=7.5, handlelength=1.6)
    return figure


def _poverty_curves(findings: Findings) -> Figure:
    x_label = f"Multiple of {line_name(findings, leading_line(findings))}"
    figure = _curves(
        findings, "poverty_curves", "line_multiple", x_label, "Poor, % of people", "uniform_"
    )
    for panel in figure.axes:
        panel.axvline(1, color="grey", linewidth=0.6)
    return figure


def _scale_sensitivity(findings: Findings) -> Figure:
    x_label = "Power of household size (1 is per head)"
    return _curves(findings, "scale_sensitivity", "power", x_label, "Poor, % of people")


def _lorenz(findings: Findings) -> Figure:
    y_label = f"Their share of {welfare_per_person(findings)}, %"
    figure = _curves(findings, "lorenz", "population_share", "Poorest % of people", y_label)
    for panel in figure.axes:
        panel.plot([0, 100], [0, 100], color="grey", linewidth=0.6)
    return figure


def _burden(findings: Findings) -> Figure:
    reforms = findings.settings.reforms
    titles = {"burden": "Before transfers", "net_burden": "After transfers"}
    if not any(reform.transfers for reform in reforms.values()):
        titles = {"burden": ""}
    elif not any(reform.columns for reform in reforms.values()):
        titles = {"net_burden": ""}
    y_label = f"Loss, % of {welfare_name(findings)}"
    figure, axes = plots.panels(list(titles.values()), "Decile, from the poorest", y_label, 2.2)
    deciles = range(1, len(DECILES) + 1)
    for panel, measure in zip(axes, titles, strict=True):
        panel.axhline(0, color="grey", linewidth=0.6)
        panel.set_xticks(deciles)
        for name, look, marker in zip(reforms, _looks(), cycle(plots.MARKERS), strict=False):
            rows = findings.rows("reforms", reform=name, measure=measure, group=DECILES)
            _draw(panel, deciles, rows, "", findings.label(name), look | {"marker": marker})
    if len(reforms) > 1:
        plots.legend(figure, 3 if len(reforms) <= MOST_CURVES else 4)
    return figure
