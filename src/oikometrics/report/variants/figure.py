"""Each effect with its interval, variant by variant."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from oikometrics.report import plots
from oikometrics.report.findings import Findings
from oikometrics.report.words import percent
from oikometrics.results.tidy import VOID
from oikometrics.study.settings import Settings

_MOST_PANELS = 8


def shown_effects(findings: Findings[Settings]) -> list[tuple[Any, pd.DataFrame]]:
    """Return all, if they fit on a page; or else those quoted, and others of their quantities."""
    table = findings.tables["comparison"]
    panels = list(table.groupby(["quantity", "subject"], sort=False))
    subjects = list(table["subject"].unique())
    if len(panels) == 2 * len(subjects) and table["quantity"].nunique() == 2:
        panels.sort(key=lambda panel: subjects.index(panel[0][1]))  # A row for each subject.
    # Results of version 0.2 do not record what their answer quotes.
    quoted = [tuple(key) for key in findings.record.get("quoted", [])]
    if len(panels) > _MOST_PANELS and quoted:
        # An effect that only some variants have would leave their rows empty.
        stand_ins = findings.headline.stand_ins
        quoted = [(stand_ins.get(quantity, quantity), subject) for quantity, subject in quoted]
        quantities = {quantity for quantity, _ in quoted}
        panels = [panel for panel in panels if panel[0][0] in quantities]
        panels.sort(key=lambda panel: panel[0] not in quoted)
    return panels[:_MOST_PANELS]


def comparison(findings: Findings[Settings]) -> Figure:
    variants, panels = findings.tables["variants"], shown_effects(findings)
    titles = [
        f"{findings.name(subject)}\n{findings.name(quantity, brief=True)}"
        for (quantity, subject), _ in panels
    ]
    figure, axes = plots.panels([""] * len(titles), "", "", height=0.8 + 0.17 * len(variants))
    names = [plots.wrapped(label, 22, lines=1) for label in variants["label"]]
    for at, (panel, ((quantity, _), effects)) in enumerate(zip(axes, panels, strict=True)):
        panel.set_title(
            "\n".join(plots.wrapped(line, 27, lines=2) for line in titles[at].split("\n")),
            fontsize=8,
        )
        rows = effects.set_index("variant").reindex(variants["variant"])
        label = f"Estimate and {percent(findings.level)} interval"
        plots.intervals(panel, names, rows, label, findings.no_effect(quantity))
        panel.tick_params(labelleft=at % 2 == 0)
        if (main := rows.iloc[0]).get("standing") != VOID:
            panel.axvline(
                main["estimate"], color=plots.ACCENT, ls=":", lw=0.9, label="Main estimate"
            )
        for first in np.flatnonzero(variants["is_group"])[:1]:
            panel.axhline(first - 0.5, color=plots.BAND, linewidth=0.6)
    plots.legend(figure, columns=2)
    return figure
