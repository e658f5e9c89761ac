"""The figures of `resource_shares`, drawn from its tables."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from oikometrics.models.resource_shares.estimation.totals import ALL_HOUSEHOLDS
from oikometrics.models.resource_shares.reporting import Findings
from oikometrics.models.resource_shares.reporting.answer import sharing
from oikometrics.models.resource_shares.reporting.words import (
    MEASURES,
    RATES,
    SHARE,
    members,
    people,
    subject_of,
)
from oikometrics.report import plots
from oikometrics.report.words import percent
from oikometrics.results.tidy import VOID


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    drawn = {"shares": _shares}
    if "poverty" in findings.tables:
        drawn["poverty"] = _poverty
    return {name: partial(draw, findings) for name, draw in drawn.items()}


def with_standing(findings: Findings, rows: pd.DataFrame) -> pd.DataFrame:
    """Add the standing of those shares or rates that are effects. Older releases stored none."""
    effects = findings.tables["effects"]
    keys = zip(effects["quantity"], effects["subject"], strict=True)
    known = dict(zip(keys, effects.get("standing", []), strict=False))
    quantities = rows["basis"].map(RATES) if "basis" in rows else [SHARE] * len(rows)
    subjects = map(subject_of, rows["composition"], rows["type"])
    return rows.assign(
        standing=[known.get(key, "") for key in zip(quantities, subjects, strict=True)]
    )


def _shares(findings: Findings) -> Figure:
    names = list(sharing(findings)["composition"])
    titles = [f"Among {members(findings, name)}" for name in names]
    figure, axes = plots.panels(titles, "Share of spending", "", 1.2)
    for panel, name in zip(axes, names, strict=True):
        rows = with_standing(findings, findings.rows("shares", composition=name))
        plots.intervals(
            panel,
            [people(findings, kind) for kind in rows["type"]],
            rows.replace([-np.inf, np.inf], np.nan),
            f"Estimate, {percent(findings.level)} interval",
            missing="not identified",
        )
        counts = rows["estimate"] / rows["per_person"]
        panel.plot(
            (counts / counts.sum()).mask(rows["standing"] == VOID),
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
    rates = findings.rows("poverty", composition=ALL_HOUSEHOLDS)
    bases = list(rates["basis"].unique())
    titles = [MEASURES[basis].capitalize() for basis in bases]
    figure, axes = plots.panels(titles or [""], "Poverty rate", "")
    for panel, basis in zip(axes, bases, strict=False):
        rows = with_standing(findings, rates[rates["basis"] == basis])
        names = [people(findings, name) for name in rows["type"]]
        for at, covered in enumerate(rows.get("covered", [])):
            if covered < 1:
                names[at] += f"\n({int(100 * covered)}% covered)"
        plots.intervals(panel, names, rows, f"Estimate, {percent(findings.level)} interval")
        panel.set_xlim(-0.02, 1.02)
    plots.legend(figure)
    return figure
