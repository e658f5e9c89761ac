"""The figures of `resource_shares`, drawn from its tables."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from oikometrics.models.resource_shares.estimation.poverty import EVERYONE
from oikometrics.models.resource_shares.reporting import Findings
from oikometrics.models.resource_shares.reporting.answer import estimated
from oikometrics.report import plots
from oikometrics.report.words import listing, percent


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    drawn = {"shares": _shares}
    if "poverty" in findings.tables and len(estimated(findings)):
        drawn["poverty"] = _poverty
    return {name: partial(draw, findings) for name, draw in drawn.items()}


def _shares(findings: Findings) -> Figure:
    shares = findings.tables["shares"].query("std_error != 0")
    names = list(shares["composition"].unique())
    figure, axes = plots.panels(
        [listing(name.split("+")).capitalize() for name in names], "Share of spending", "", 1.2
    )
    for panel, name in zip(axes, names, strict=True):
        rows = shares[shares["composition"] == name]
        plots.intervals(
            panel,
            list(rows["type"]),
            rows.replace([-np.inf, np.inf], np.nan),
            f"Estimate, {percent(findings.level)} interval",
            missing="not identified",
        )
        counts = rows["estimate"] / rows["per_person"]
        panel.plot(
            counts / counts.sum(),
            range(len(rows)),
            "|",
            color=plots.ACCENT,
            markersize=12,
            label="Equal sharing",
        )
        panel.set_xlim(min(-0.02, panel.get_xlim()[0]), max(1.02, panel.get_xlim()[1]))
    plots.legend(figure)
    return figure


def _poverty(findings: Findings) -> Figure:
    rates = findings.rows("poverty", composition=EVERYONE)
    by_shares, usual = (rates[rates["basis"] == basis] for basis in ("shares", "per_capita"))
    figure, (panel,) = plots.panels([""], "Share of people who are poor", "")
    plots.intervals(
        panel, list(by_shares["type"]), by_shares, f"By shares, {percent(findings.level)} interval"
    )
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
