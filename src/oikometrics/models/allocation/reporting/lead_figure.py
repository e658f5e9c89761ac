"""The figure that opens the report: each outcome over the factor, beside the data."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oikometrics.models.allocation.estimation.kernel.local_curves import CHANGE, LINE_CHANGE, SLOPE
from oikometrics.models.allocation.estimation.splines.shape_change import SHAPE_CHANGE
from oikometrics.models.allocation.reporting import Findings
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.numerics.arrays import Vector
from oikometrics.report import plots
from oikometrics.report.words import percent
from oikometrics.results.tidy import VOID


def local_curves(verdict: Verdict) -> Figure:
    findings = verdict.findings
    outcomes = list(dict.fromkeys(findings.tables["local_curves"]["outcome"]))
    figure, axes = plots.panels(
        list(map(findings.label, outcomes)), verdict.factor, "Difference from the mean"
    )
    for panel, outcome in zip(axes, outcomes, strict=True):
        curve = findings.rows("local_curves", outcome=outcome).dropna(subset="factor")
        panel.axhline(0, color="grey", linewidth=0.5, zorder=1.5)
        if verdict.few_values:
            _points(panel, curve, percent(findings.level))
            panel.set_xticks(curve["factor"], [_tick(verdict, value) for value in curve["factor"]])
        elif len(curve):
            plots.local_curve(
                panel, curve, findings.rows("local_bins", outcome=outcome), percent(findings.level)
            )
            _line(panel, verdict, outcome)
            _shape(panel, verdict, outcome, curve["factor"].to_numpy())
        if outcome in void_outcomes(findings):
            _fade(panel)
        if "truth" in curve and curve["truth"].notna().any():
            panel.plot(
                curve["factor"], curve["truth"], ":", color=plots.TRUTH, lw=1.8, label="Truth"
            )
    in_money(figure, verdict)
    plots.legend(figure, columns=3)
    return figure


def void_outcomes(findings: Findings) -> list[str]:
    if not _has_standing(findings):
        return []
    return list(findings.rows("effects", quantity=CHANGE, standing=VOID)["subject"])


def in_money(figure: Figure, verdict: Verdict) -> None:
    """If the factor is the log of a column, such as of income, label its axes in that column."""
    if "local_fit" not in verdict.findings.tables or not verdict.logged_column:
        return
    label = f"{verdict.findings.label(verdict.logged_column)}, log scale"
    for panel in figure.axes:
        plots.money_axis(panel)
        if panel.get_xlabel():
            panel.set_xlabel(plots.wrapped(label, 32))


def _has_standing(findings: Findings) -> bool:
    """Stored results may predate that column."""
    return "standing" in findings.tables.get("effects", ())


def _line(panel: Axes, verdict: Verdict, outcome: str) -> None:
    """Draw the straight line between the two points, if the opening's sizes come from it."""
    findings = verdict.findings
    if not _has_standing(findings) or not verdict.line_fits:
        return
    effects = findings.rows("effects", subject=outcome).set_index("quantity")
    if effects.loc[LINE_CHANGE, "standing"] == VOID:
        return
    points = findings.tables["local_fit"][["low", "high"]].to_numpy()[0]
    mean = findings.tables["descriptives"]["mean"].iloc[0]
    heights = effects.loc[SLOPE, "estimate"] * (points - mean)
    panel.plot(points, heights, "--|", color=plots.INK, lw=1, ms=7, zorder=4, label="Quoted line")


def _shape(panel: Axes, verdict: Verdict, outcome: str, grid: Vector) -> None:
    """Draw the bent shape that fits, if the opening's sizes are along it."""
    findings = verdict.findings
    if not _has_standing(findings) or findings.rows("effects", quantity=SHAPE_CHANGE).empty:
        return
    shape = verdict.rows("spline_curves", shape=verdict.winner, outcome=outcome).dropna()
    if len(shape):
        heights = np.interp(grid, shape["factor"], shape["estimate"], np.nan, np.nan)
        panel.plot(grid, heights, "--", color=plots.INK, lw=1, zorder=4, label="Simplest curve")


def _fade(panel: Axes) -> None:
    panel.axhspan(*panel.get_ylim(), color="white", alpha=0.75, linewidth=0, zorder=5)
    panel.annotate("cannot tell", (0.5, 0.85), xycoords="axes fraction", ha="center", zorder=6)


def _points(panel: Axes, means: pd.DataFrame, level: str) -> None:
    panel.vlines(means["factor"], means["lower"], means["upper"], color=plots.INK)
    label = f"Estimate and {level} interval"
    panel.plot(means["factor"], means["estimate"], "o", color=plots.INK, label=label)
    panel.margins(x=0.3)


def _tick(verdict: Verdict, value: float) -> str:
    label = verdict.value_label(value)
    return textwrap.fill(label, 12, max_lines=3, placeholder="...") if label else f"{value:.3g}"
