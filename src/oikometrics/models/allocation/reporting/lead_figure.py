"""The figure that opens the report: each outcome over the factor, beside the data."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.report import plots
from oikometrics.report.words import percent


def local_curves(verdict: Verdict) -> Figure:
    findings = verdict.findings
    outcomes = list(dict.fromkeys(findings.tables["local_curves"]["outcome"]))
    figure, axes = plots.panels(
        list(map(findings.label, outcomes)), verdict.factor, "Difference from the mean"
    )
    for panel, outcome in zip(axes, outcomes, strict=True):
        curve = findings.rows("local_curves", outcome=outcome)
        panel.axhline(0, color="grey", linewidth=0.5, zorder=1.5)
        if verdict.few_values:
            _points(panel, curve, percent(findings.level))
            panel.set_xticks(curve["factor"], [_tick(verdict, value) for value in curve["factor"]])
        else:
            plots.local_curve(
                panel, curve, findings.rows("local_bins", outcome=outcome), percent(findings.level)
            )
        if "truth" in curve and curve["truth"].notna().any():
            panel.plot(
                curve["factor"], curve["truth"], ":", color=plots.TRUTH, lw=1.8, label="Truth"
            )
    plots.legend(figure, columns=3)
    return figure


def _points(panel: Axes, means: pd.DataFrame, level: str) -> None:
    panel.vlines(means["factor"], means["lower"], means["upper"], color=plots.INK)
    label = f"Estimate and {level} interval"
    panel.plot(means["factor"], means["estimate"], "o", color=plots.INK, label=label)
    panel.margins(x=0.3)


def _tick(verdict: Verdict, value: float) -> str:
    label = verdict.value_label(value)
    return textwrap.fill(label, 12, max_lines=3, placeholder="...") if label else f"{value:.3g}"
