"""The figures of `equivalence`, drawn from its tables."""

from collections.abc import Callable
from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oikometrics.models.equivalence.estimation.names import FIT_NAMES
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.verdict import TEST_NAMES, joint_tests
from oikometrics.report import plots
from oikometrics.report.words import percent
from oikometrics.results.tidy import FIRM, VOID

_CONVENTIONS = {"square_root": ("Square root", "--"), "modified_oecd": ("Modified OECD", ":")}
_BANDED = {
    "single_index": "Single index: the link",
    "partially_linear": "Partially linear: g",
    "generalized_partially_linear": "Partially linear probit: g",
}


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    drawn = {"scales": _scales}
    if len(joint_tests(findings)):
        drawn["tests"] = _tests
    for name, draw in {"curves": _curves, "bands": _bands}.items():
        if findings.tables[name]["estimate"].notna().any():
            drawn[name] = draw
    return {name: partial(draw, findings) for name, draw in drawn.items()}


def _scales(findings: Findings) -> Figure:
    conventions = findings.tables["conventional_scales"].iloc[1:]
    reference = findings.settings.reference
    height = 0.55 + 0.15 * len(findings.tables["fits"])
    figure, axes = plots.panels(
        list(conventions["household"]), f"Scale, {reference} = 1", "", height
    )
    for at, (panel, (_, usual)) in enumerate(zip(axes, conventions.iterrows(), strict=True)):
        rows = findings.rows("scales", household=usual["household"])
        rows = rows.assign(standing=_standing(findings, usual["household"]))
        names = [FIT_NAMES[fit].capitalize() for fit in rows["fit"]]
        label = f"Estimate, {percent(findings.level)} interval"
        plots.intervals(
            panel, names, rows.drop(columns="truth", errors="ignore"), label, origin=None
        )
        panel.set_title(plots.wrapped(usual["household"], 18))  # The fits' names narrow the panels.
        panel.tick_params(labelleft=at % 2 == 0)
        if (rows["standing"] == VOID).all():
            panel.set_xticks([])
            continue
        for column, (name, style) in _CONVENTIONS.items():
            if np.isfinite(usual[column]):
                panel.axvline(
                    usual[column], color=plots.ACCENT, linestyle=style, linewidth=1, label=name
                )
        if "truth" in rows:
            panel.axvline(
                rows["truth"].iloc[0], color=plots.TRUTH, linewidth=1, label="Truth", zorder=0
            )
        # One wild interval must not squeeze all the others into a dot.
        estimates = rows["estimate"].dropna()
        if len(estimates):
            left, right = panel.get_xlim()
            panel.set_xlim(
                max(left, 0.0), min(right, max(2 * estimates.median(), 1.1 * estimates.max(), 3.0))
            )
    plots.legend(figure, columns=2)
    return figure


def _standing(findings: Findings, household: str) -> str:
    """What makes the leading scale doubtful, such as too few such rows, bears on the others too."""
    if "standing" not in findings.tables.get("effects", ()):  # Stored by an older release.
        return FIRM
    return str(findings.rows("effects", subject=household)["standing"].item())


def _tests(findings: Findings) -> Figure:
    tests = joint_tests(findings)
    names = tests["fit"].map(FIT_NAMES).str.capitalize() + ": " + tests["test"].map(TEST_NAMES)
    figure, (panel,) = plots.panels([""], "p-value", "")
    plots.p_value_dots(panel, list(names), tests, findings.significance)
    plots.legend(figure)
    return figure


def _curves(findings: Findings) -> Figure:
    table = findings.tables["curves"].dropna()
    fits = list(dict.fromkeys(table["fit"]))
    figure, axes = _income_panels(
        findings, [FIT_NAMES[fit].capitalize() for fit in fits], "Expected answer"
    )
    mean = findings.rows("descriptives").iloc[1]["mean"]
    for panel, fit in zip(axes, fits, strict=True):
        for name, look in zip(findings.settings.households, cycle(plots.LINE_LOOKS)):
            curve = findings.rows("curves", fit=fit, household=name)
            if len(curve):
                label = plots.wrapped(name, 24)
                panel.plot(np.log(curve["income"]), curve["estimate"], **look, label=label)
        panel.axhline(mean, color="grey", linewidth=0.6, label="Mean answer")
        plots.money_axis(panel)
    plots.legend(figure)
    return figure


def _bands(findings: Findings) -> Figure:
    fits = list(dict.fromkeys(findings.tables["bands"].dropna(subset="income")["fit"]))
    figure, axes = _income_panels(findings, [_BANDED[fit] for fit in fits], "")
    for panel, fit in zip(axes, fits, strict=True):
        curve = findings.rows("bands", fit=fit)
        label = f"{percent(findings.level)} uniform band"
        panel.fill_between(
            np.log(curve["income"]),
            curve["uniform_lower"],
            curve["uniform_upper"],
            color=plots.BAND,
            linewidth=0,
            label=label,
        )
        panel.plot(np.log(curve["income"]), curve["estimate"], color=plots.INK, label="Estimate")
        plots.money_axis(panel)
        panel.set_ylabel("Latent index" if fit.startswith("generalized") else "Expected answer")
    plots.legend(figure)
    return figure


def _income_panels(
    findings: Findings, titles: list[str], y_label: str
) -> tuple[Figure, list[Axes]]:
    income = findings.tables["descriptives"]["variable"].iloc[0]
    scale = ", ".join(filter(None, [findings.unit_of(income), "log scale"]))
    return plots.panels(titles, f"{findings.label(income)} ({scale})", y_label, height=1.7)
