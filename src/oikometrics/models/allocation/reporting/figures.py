"""The figures of `allocation`, drawn from its tables."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from oikometrics.models.allocation.estimation.splines.shapes import UNRESTRICTED, Shape
from oikometrics.models.allocation.reporting import Findings
from oikometrics.models.allocation.reporting.lead_figure import in_money, local_curves
from oikometrics.models.allocation.reporting.verdict import Verdict
from oikometrics.report import plots
from oikometrics.report.words import percent


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    verdict = Verdict.of(findings)
    drawn: dict[str, Callable[[], Figure]] = {
        f"curves_{adaptor:g}": partial(_curves, verdict, adaptor)
        for adaptor in findings.settings.kernel.adaptors
    }
    if "local_curves" in findings.tables:  # Stored results may predate a table.
        drawn["local_curves"] = partial(local_curves, verdict)
    if profiled_shapes(verdict):
        drawn["join_profiles"] = partial(_join_profiles, verdict)
    if findings.rows("fit_tests", shape=UNRESTRICTED)["statistic"].notna().any():
        drawn["pieces"] = partial(_pieces, findings)
    drawn["normal_plots"] = partial(_residuals, verdict, density=False)
    drawn["residual_densities"] = partial(_residuals, verdict, density=True)
    return drawn


def profiled_shapes(verdict: Verdict) -> list[str]:
    """Return up to six shapes with joins: the verdict's, and those with the fewest segments."""
    shapes = list(dict.fromkeys(verdict.rows("join_profiles")["shape"]))
    return sorted(shapes, key=lambda name: (name != verdict.winner, Shape(name).segments))[:6]


def _curves(verdict: Verdict, adaptor: float) -> Figure:
    findings = verdict.findings
    curves = findings.rows("curves", adaptor=adaptor)
    shape = verdict.winner or UNRESTRICTED
    outcomes = list(dict.fromkeys(curves["outcome"]))
    factor = findings.tables["descriptives"]["variable"].iloc[0]
    figure, axes = plots.panels(
        [findings.label(name) for name in outcomes],
        findings.label(factor),
        "Effect, relative to the mean",
    )
    level = percent(findings.level)
    for panel, outcome in zip(axes, outcomes, strict=True):
        kernel = curves[curves["outcome"] == outcome]
        if kernel["estimate"].isna().all():  # Withheld under `smallest_cell`.
            continue
        spline = verdict.rows("spline_curves", shape=shape, outcome=outcome)
        x = kernel["factor"]
        panel.plot(x, kernel["estimate"], color=plots.INK, label="Kernel curve")
        panel.plot(
            spline["factor"], spline["estimate"], "--", color=plots.ACCENT, label=f"Spline: {shape}"
        )
        if "truth" in kernel and kernel["truth"].notna().any():
            panel.plot(x, kernel["truth"], ":", color=plots.TRUTH, linewidth=1.8, label="Truth")
        panel.fill_between(
            x,
            kernel["lower"],
            kernel["upper"],
            color=plots.BAND,
            linewidth=0,
            label=f"{level} pointwise band",
        )
        low, high = panel.get_ylim()
        panel.fill_between(
            x,
            kernel["uniform_lower"],
            kernel["uniform_upper"],
            color=plots.OUTER_BAND,
            linewidth=0,
            zorder=0,
            label=f"{level} uniform band",
        )
        # At the sparse ends the uniform band is so wide that it would flatten all else.
        usual = (
            np.nanquantile(kernel["uniform_lower"], 0.3),
            np.nanquantile(kernel["uniform_upper"], 0.7),
        )
        panel.set_ylim(min(low, 1.25 * usual[0]), max(high, 1.25 * usual[1]))
        panel.margins(x=0)
    in_money(figure, verdict)
    plots.legend(figure, columns=2)
    return figure


def _join_profiles(verdict: Verdict) -> Figure:
    findings = verdict.findings
    shapes = profiled_shapes(verdict)
    factor = findings.label(findings.tables["descriptives"]["variable"].iloc[0])
    figure, axes = plots.panels(shapes, factor, "Lowest criterion with a join here", height=1.3)
    for panel, shape in zip(axes, shapes, strict=True):
        for join, profile in verdict.rows("join_profiles", shape=shape).groupby("join"):
            style: dict[str, Any] = {
                "linestyle": plots.LINE_STYLES[join - 1],
                "marker": plots.MARKERS[join - 1],
            }
            colour = (plots.INK, plots.ACCENT, plots.TRUTH, "grey")[join - 1]
            panel.plot(
                profile["factor"],
                profile["criterion"],
                color=colour,
                markersize=2.2,
                linewidth=1,
                label=f"Join {join}",
                **style,
            )
    in_money(figure, verdict)
    plots.legend(figure, columns=4)
    return figure


def _pieces(findings: Findings) -> Figure:
    tests = findings.rows("fit_tests", shape=UNRESTRICTED, outcome="joint")
    calibrated = "p_bootstrap" in tests and tests["p_bootstrap"].notna().any()
    y_label = (
        "Calibrated p-value of the joint Q" if calibrated else "Joint Q over its critical value"
    )
    figure, (panel,) = plots.panels([""], "Pieces of the unrestricted spline", y_label)
    for at, (adaptor, rows) in enumerate(tests.groupby("adaptor")):
        style: dict[str, Any] = {
            "linestyle": plots.LINE_STYLES[at % 4],
            "marker": plots.MARKERS[at % 7],
        }
        panel.plot(
            rows["pieces"],
            rows["p_bootstrap"] if calibrated else rows["statistic"] / rows["critical_value"],
            color=plots.INK,
            linewidth=1,
            label=f"Adaptor {adaptor:g}",
            **style,
        )
    edge, side = (findings.significance, "below") if calibrated else (1, "above")
    panel.axhline(edge, color=plots.ACCENT, linewidth=1, label=f"Rejected {side}")
    panel.set_yscale("log", base=10 if calibrated else 2)
    panel.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    panel.yaxis.set_minor_formatter(NullFormatter())
    panel.set_xticks([1, 5, 10, 15, 20])
    plots.legend(figure, columns=2)
    return figure


def _residuals(verdict: Verdict, density: bool) -> Figure:
    points = verdict.findings.rows("residual_plots", fit=f"splines_{verdict.pieces}")
    outcomes = list(dict.fromkeys(points["outcome"]))
    labels = (
        ("Standardised residual", "Density")
        if density
        else ("Normal quantile", "Standardised residual")
    )
    figure, axes = plots.panels(
        [verdict.findings.label(name) for name in outcomes], *labels, height=1.15
    )
    normal = np.linspace(-3.3, 3.3, 100)
    for panel, outcome in zip(axes, outcomes, strict=True):
        rows = points[points["outcome"] == outcome]
        x, y = (
            (rows["residual"], rows["density"])
            if density
            else (rows["normal_quantile"], rows["residual"])
        )
        panel.plot(x, y, "-" if density else ".", color=plots.INK, label="Residuals")
        expected = np.exp(-0.5 * normal**2) / np.sqrt(2 * np.pi) if density else normal
        panel.plot(normal, expected, "--", color=plots.ACCENT, linewidth=1, label="Normal")
    plots.legend(figure)
    return figure
