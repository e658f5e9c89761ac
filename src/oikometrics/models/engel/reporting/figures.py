"""The curves, and the elasticities."""

from collections.abc import Callable
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oikometrics.models.engel.reporting import Findings
from oikometrics.models.engel.reporting.effects import elasticities
from oikometrics.models.engel.reporting.scales import scales_figure
from oikometrics.report import plots
from oikometrics.report.words import percent
from oikometrics.results.tidy import FRAGILE, VOID

_LINES = {"linear": ("--", plots.TRUTH), "quadratic": ("-.", "grey")}


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    curves = "local_curves" if findings.settings.has_local else "curves"
    drawn = {curves: partial(_curves, findings), "elasticities": partial(_elasticities, findings)}
    scales = {"scales": partial(scales_figure, findings)} if findings.settings.scales else {}
    return {**drawn, **scales}


def _curves(findings: Findings) -> Figure:
    goods = list(elasticities(findings)["subject"])
    titles = [_title(findings, good) for good in goods]
    figure, axes = plots.panels(titles, _spending_label(findings), "Budget share")
    for panel, good in zip(axes, goods, strict=True):
        if _is_void(findings, good):
            panel.annotate(
                "cannot tell", (0.5, 0.5), xycoords="axes fraction", ha="center", color="grey"
            )
            panel.set(xticks=[], yticks=[])
            continue
        local = pd.DataFrame()
        if findings.settings.has_local:
            local = _draw_local_curve(panel, findings, good)
        for form in findings.settings.forms:
            line, (style, color) = findings.rows("curves", fit=form, outcome=good), _LINES[form]
            name = form.capitalize()
            panel.plot(line["factor"], line["share"], style, lw=0.9, color=color, label=name)
        if "truth" in local:
            panel.plot(local["factor"], local["truth"], ":", color="green", lw=1.8, label="Truth")
        plots.money_axis(panel)
    if any(panel.lines for panel in axes):
        plots.legend(figure)
    return figure


def _spending_label(findings: Findings) -> str:
    unit = findings.unit_of(findings.settings.spending or "")
    return f"Total spending, {unit} (log scale)" if unit else "Total spending (log scale)"


def _standing(findings: Findings, good: str) -> str:
    """Older releases stored none."""
    return str(findings.rows("effects", subject=good).iloc[0].get("standing", ""))


def _title(findings: Findings, good: str) -> str:
    label = findings.label(good)
    return f"{label} (fragile)" if _standing(findings, good) == FRAGILE else label


def _is_void(findings: Findings, good: str) -> bool:
    """A curve that `smallest_cell` withholds is too."""
    is_withheld = findings.rows("curves", outcome=good)["share"].isna().all()
    return bool(_standing(findings, good) == VOID or is_withheld)


def _draw_local_curve(panel: Axes, findings: Findings, good: str) -> pd.DataFrame:
    """The table's curves are centred. Return this one as it is drawn, around the mean share."""
    mean = findings.rows("descriptives", variable=good)["mean"].item()
    centred = findings.rows("local_curves", outcome=good).drop(columns="outcome")
    centred = centred.dropna(subset="factor")
    curve = (centred.set_index("factor") + mean).reset_index()
    bins = findings.rows("local_bins", outcome=good)
    plots.local_curve(panel, curve, bins.assign(mean=bins["mean"] + mean), percent(findings.level))
    return curve


def _elasticities(findings: Findings) -> Figure:
    effects = elasticities(findings).sort_values("estimate")
    figure, (panel,) = plots.panels([""], "Budget elasticity", "", 0.3 * len(effects))
    names = [plots.wrapped(findings.label(name), 24) for name in effects["subject"]]
    plots.intervals(panel, names, effects, "", origin=1.0)
    return figure
