"""The figures of `demand`, drawn from its tables."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from oikometrics.models.demand.estimation.grid import SYSTEM_NAMES
from oikometrics.models.demand.reporting import Findings
from oikometrics.models.demand.reporting.names import own_label
from oikometrics.models.demand.reporting.policy import burden_figure, group_figure
from oikometrics.models.demand.reporting.reading import (
    OWN_PRICE,
    SPENDING,
    best_of,
    own_elasticities,
    with_standing,
)
from oikometrics.report import plots
from oikometrics.report.words import percent
from oikometrics.results.tidy import VOID

_SOURCES = {"shares": "Shares", "residuals": "Residuals of the best fit", "fitted": "Its copula"}
_CONTOURS = [0.01, 0.025, 0.05, 0.1, 0.15]


def figures(findings: Findings) -> dict[str, Callable[[], Figure]]:
    drawn: dict[str, Callable[[Findings], Figure]] = {"elasticities": _elasticities}
    if len(compared(findings)) > 1:
        drawn["elasticity_by_bic"] = partial(_by_fit, "bic", "BIC, less the lowest")
        if findings.tables["specifications"]["copula_distance"].notna().any():
            drawn["elasticity_by_distance"] = partial(
                _by_fit, "copula_distance", "Copula distance, times 10,000"
            )
    for name, draw in {"residuals": _residuals, "copula_density": _contours}.items():
        if len(findings.tables[name]):
            drawn[name] = draw
    for name, table, draw in (
        ("burden", "welfare", burden_figure),
        ("group_elasticities", "group_elasticities", group_figure),
    ):
        if table in findings.tables:
            drawn[name] = draw
    return {name: partial(draw, findings) for name, draw in drawn.items()}


def compared(findings: Findings) -> pd.DataFrame:
    """Return the regular specifications, or all that converged if none is regular."""
    converged = findings.rows("specifications", converged=True)
    return converged[converged["regular"]] if converged["regular"].any() else converged


def _elasticities(findings: Findings) -> Figure:
    best = best_of(findings)
    goods = [plots.wrapped(own_label(findings, good), 18) for good in findings.settings.goods]
    figure, axes = plots.panels(["Own price", "Total spending"], "Elasticity", "", 0.3 * len(goods))
    kinds = (OWN_PRICE, "marshallian", -1.0), (SPENDING, "income", 1.0)
    for panel, (quantity, kind, unit) in zip(axes, kinds, strict=True):
        rows = own_elasticities(findings, best.name, kind)
        rows = with_standing(findings, rows.assign(quantity=quantity, subject=rows["good"]))
        label = f"Best fit, {percent(findings.level)} interval"
        plots.intervals(panel, goods, rows, label, origin=unit)
        normal = own_elasticities(findings, best.with_normal_errors.name, kind)
        if best != best.with_normal_errors and len(normal):
            shown = np.flatnonzero(rows["standing"] != VOID)
            normal, places = normal.iloc[shown], shown + 0.2
            panel.hlines(
                places, normal["lower"], normal["upper"], color=plots.ACCENT, linestyle="--"
            )
            panel.plot(
                normal["estimate"], places, "s", color=plots.ACCENT, label="With normal errors"
            )
        panel.tick_params(labelleft=panel is axes[0])
    plots.legend(figure)
    return figure


def _by_fit(measure: str, label: str, findings: Findings) -> Figure:
    table = compared(findings)
    table = table.assign(
        x=table["bic"] - table["bic"].min() if measure == "bic" else 1e4 * table[measure]
    )
    rows = own_elasticities(findings, list(table["fit"]), "marshallian").merge(table, on="fit")
    goods = list(findings.settings.goods)
    figure, axes = plots.panels(goods, label, "Own-price elasticity")
    looks = dict(
        zip(
            SYSTEM_NAMES,
            zip(plots.MARKERS, (plots.INK, plots.ACCENT, plots.TRUTH, "grey"), strict=False),
            strict=True,
        )
    )
    for panel, good in zip(axes, goods, strict=True):
        of_good = rows[rows["good"] == good]
        for (system, skewed), points in of_good.groupby(
            [of_good["system"], of_good["marginals"].str.contains("skew")]
        ):
            marker, color = looks[str(system)]
            name = SYSTEM_NAMES[str(system)]
            if skewed:
                name += ", skewed"
            panel.plot(
                points["x"],
                points["estimate"],
                marker,
                color=color,
                fillstyle="full" if skewed else "none",
                markeredgewidth=0.6,
                label=name,
            )
        top = of_good[of_good["best"]]
        panel.plot(
            top["x"],
            top["estimate"],
            "o",
            color="grey",
            fillstyle="none",
            markersize=10,
            label="Best",
        )
        panel.margins(0.1)
    plots.legend(figure)
    return figure


def _residuals(findings: Findings) -> Figure:
    goods = list(findings.settings.goods)
    table = findings.tables["residuals"]
    figure, axes = plots.panels(goods, "Residual share", "", 0.6 + 0.17 * len(table) / len(goods))
    parts = {
        "whislo": "lowest_5",
        "q1": "lower_quartile",
        "med": "median",
        "q3": "upper_quartile",
        "whishi": "highest_5",
    }
    for at, (panel, good) in enumerate(zip(axes, goods, strict=True)):
        boxes = [
            {key: row[column] for key, column in parts.items()}
            | {"label": f"{SYSTEM_NAMES[row['system']]}, {row['curvature']}"}
            for _, row in findings.rows("residuals", good=good).iterrows()
        ]
        panel.axvline(0, color="grey", linewidth=0.6)
        panel.bxp(
            boxes,
            orientation="horizontal",
            showfliers=False,
            widths=0.5,
            medianprops={"color": plots.ACCENT},
        )
        panel.invert_yaxis()
        panel.tick_params(axis="y", length=0, labelleft=at % 2 == 0)
    return figure


def _contours(findings: Findings) -> Figure:
    first, second, *_ = findings.settings.goods
    figure, axes = plots.panels(
        list(_SOURCES.values()), f"Normal score of {first}", f"Normal score of {second}", 1.9
    )
    for panel, source in zip(axes, _SOURCES, strict=True):
        density = findings.rows("copula_density", of=source).pivot(
            index="second", columns="first", values="density"
        )
        panel.contour(
            density.columns, density.index, density, _CONTOURS, colors=plots.INK, linewidths=0.8
        )
    return figure
