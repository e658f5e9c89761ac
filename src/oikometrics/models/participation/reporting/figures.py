"""The figures of `participation`, drawn from its tables."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oikometrics.models.participation.estimation.elasticities import ENTRY, HOURS
from oikometrics.models.participation.reporting import Findings
from oikometrics.report import plots
from oikometrics.report.words import number, percent

KIND_NAMES = {
    "cournot": "Cournot",
    "slutsky": "Slutsky",
    "frisch": "Frisch",
    "total_income": "Total income",
    "virtual_income": "Virtual income",
}
TEST_NAMES = {
    "heteroscedasticity": "constant variance",
    "burr_ii": "distribution",
    "pearson": "distribution",
    "information_matrix": "information matrix",
    "andrews": "fit over cells",
    "variance_ratio": "equal variances",
}


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    drawn = {"elasticities": _elasticities, "tests": _tests}
    if findings.tables["supply_curves"]["hours"].notna().any():
        drawn["supply_curves"] = _supply_curves
    if "effects" in findings.tables:  # Stored results may predate a table.
        drawn["effects"] = _effects
    return {name: partial(draw, findings) for name, draw in drawn.items()}


def _effects(findings: Findings) -> Figure:
    figure, (panel,) = plots.panels([""], "Change in percent, for a 1% higher wage", "")
    figure.set_figheight(1.7)
    label = f"Estimate and {percent(findings.level)} interval"
    names = ["Number who participate", "Workers' hours, median"]
    plots.intervals(panel, names, findings.rows("effects", quantity=[ENTRY, HOURS]), label)
    plots.legend(figure)
    return figure


def joint_tests(findings: Findings, link: str) -> pd.DataFrame:
    """Return the tests that the verdict rests on, with a `name` for each."""
    tests = findings.rows("tests", fit=link, subject="joint").sort_values("step", kind="stable")
    return tests.assign(
        name="Step " + tests["step"].astype(str) + ": " + tests["test"].map(TEST_NAMES)
    )


def _by_link(findings: Findings, x_label: str, y_label: str, draw: Callable[..., None]) -> Figure:
    links = findings.settings.links
    figure, axes = plots.panels([link.capitalize() for link in links], x_label, y_label)
    for panel, link in zip(axes, links, strict=True):
        draw(panel, link)
        panel.tick_params(labelleft=panel is axes[0] or bool(y_label))
    plots.legend(figure)
    return figure


def _elasticities(findings: Findings) -> Figure:
    def draw(panel: Axes, link: str) -> None:
        rows = findings.rows("elasticities", fit=link, group="all workers")
        summaries = rows.pivot(index="kind", columns="summary", values="estimate").loc[
            list(KIND_NAMES)
        ]
        plots.quartile_bars(panel, list(KIND_NAMES.values()), summaries)

    return _by_link(findings, "Elasticity of hours", "", draw)


def _tests(findings: Findings) -> Figure:
    def draw(panel: Axes, link: str) -> None:
        tests = joint_tests(findings, link)
        plots.p_value_dots(panel, list(tests["name"]), tests, findings.significance)

    return _by_link(findings, "p-value", "", draw)


def _supply_curves(findings: Findings) -> Figure:
    def draw(panel: Axes, link: str) -> None:
        curves = findings.rows("supply_curves", fit=link).groupby("virtual_income")
        for style, (income, curve) in zip(plots.LINE_STYLES, curves, strict=False):
            panel.plot(
                curve["net_wage"],
                curve["hours"],
                style,
                color=plots.INK,
                label=f"Income {number(income, 3)}",
            )

    wage = _with_unit(findings, "Net wage", findings.settings.wage)
    return _by_link(
        findings, wage, _with_unit(findings, "Desired hours", findings.settings.hours), draw
    )


def _with_unit(findings: Findings, name: str, column: str) -> str:
    unit = findings.unit_of(column)
    return f"{name} ({unit})" if unit else name
