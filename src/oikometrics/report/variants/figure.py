"""Each effect with its interval, variant by variant."""

import numpy as np
from matplotlib.figure import Figure

from oikometrics.report import plots
from oikometrics.report.findings import Findings
from oikometrics.report.words import percent
from oikometrics.study.settings import Settings

MOST_PANELS = 18


def comparison(findings: Findings[Settings]) -> Figure:
    table = findings.tables["comparison"]
    variants = findings.tables["variants"]
    panels = list(table.groupby(["quantity", "subject"], sort=False))
    subjects = list(table["subject"].unique())
    if len(panels) == 2 * len(subjects) and table["quantity"].nunique() == 2:
        panels.sort(key=lambda panel: subjects.index(panel[0][1]))  # A row for each subject.
    # Results of version 0.2 do not record what their answer quotes.
    quoted = [tuple(key) for key in findings.record.get("quoted", [])]
    if len(panels) > MOST_PANELS:
        panels.sort(key=lambda panel: panel[0] not in quoted)
    panels = panels[:MOST_PANELS]
    titles = [
        f"{findings.name(subject)}\n{findings.name(quantity, brief=True)}"
        for (quantity, subject), _ in panels
    ]
    figure, axes = plots.panels([""] * len(titles), "", "", height=0.7 + 0.17 * len(variants))
    names = [plots.wrapped(label, 22, lines=1) for label in variants["label"]]
    for at, (panel, ((quantity, _), effects)) in enumerate(zip(axes, panels, strict=True)):
        panel.set_title(
            "\n".join(plots.wrapped(line, 27, lines=1) for line in titles[at].split("\n")),
            fontsize=8,
        )
        rows = effects.set_index("variant").reindex(variants["variant"])
        label = f"Estimate and {percent(findings.level)} interval"
        plots.intervals(panel, names, rows, label, findings.no_effect(quantity))
        panel.tick_params(labelleft=at % 2 == 0)
        panel.axvline(
            rows["estimate"].iloc[0],
            color=plots.ACCENT,
            linestyle=":",
            lw=0.9,
            label="Main estimate",
        )
        for first in np.flatnonzero(variants["is_group"])[:1]:
            panel.axhline(first - 0.5, color=plots.BAND, linewidth=0.6)
    plots.legend(figure, columns=2)
    return figure
