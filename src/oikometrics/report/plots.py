"""One look for every figure: narrow enough for a column, and told apart by line style in grey."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from oikometrics.report.words import percent
from oikometrics.results.tidy import FIRM, FRAGILE, VOID

INK, ACCENT, TRUTH = "#1a1a1a", "#b4451f", "#1f6fb4"
BAND, OUTER_BAND = "#b3c2d1", "#e4eaf0"
LINE_STYLES = ["-", "--", ":", "-."]
LINE_LOOKS: list[dict[str, Any]] = [
    {"linestyle": style, "color": color} for color in (INK, ACCENT, TRUTH) for style in LINE_STYLES
]
MARKERS = ["o", "s", "^", "D", "v", "P", "X"]
WIDTH = 4.8
_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # Placing each title by measuring takes a tenth of the drawing time.
    "axes.formatter.limits": (-9, 12),  # So no power of ten stands where the title does.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "figure.labelsize": 9,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # A label may hold a dollar sign.
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(
    titles: Sequence[str], x_label: str, y_label: str, height: float = 1.5
) -> tuple[Figure, list[Axes]]:
    """Return a figure with a titled panel each, two abreast."""
    columns = min(2, len(titles))
    rows = -(-len(titles) // columns)
    figure = Figure(figsize=(WIDTH, max(2.9, height * rows + 0.9)), layout="constrained")
    axes = [figure.add_subplot(rows, columns, at + 1) for at in range(len(titles))]
    for at, (panel, title) in enumerate(zip(axes, titles, strict=True)):
        panel.set_title(wrapped(title, 56 // columns))
        panel.locator_params(nbins=4)
        if at >= len(titles) - columns:
            panel.set_xlabel(wrapped(x_label, 64 // columns))
    if y_label:
        figure.supylabel(y_label)
    return figure, axes


def wrapped(text: str, width: int, lines: int = 3) -> str:
    filled = textwrap.fill(text, width, max_lines=lines, placeholder="...")
    # A legend leaves out a label that starts with an underscore.
    return f" {filled}" if text.startswith("_") else filled


def legend(figure: Figure, columns: int = 3) -> None:
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(
        entries.values(),
        entries.keys(),
        loc="outside upper center",
        ncols=columns,
        columnspacing=1.2,
    )


def money_axis(panel: Axes) -> None:
    """Label an x axis of natural logs with round amounts of money. Call it after drawing."""
    low, high = np.exp(np.clip(panel.get_xlim(), -30, 30))
    for multiples in ([1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 5, 7]):
        amounts = LogLocator(subs=multiples, numticks=99).tick_values(low, high)
        amounts = amounts[(low <= amounts) & (amounts <= high)]
        if len(amounts) >= 3:
            break
    else:
        amounts = MaxNLocator(4).tick_values(low, high)
        amounts = amounts[(low <= amounts) & (amounts <= high)]
    amounts = amounts[:: -(-len(amounts) // 4)]
    panel.set_xticks(np.log(amounts), [f"{amount:,.10g}" for amount in amounts])


def _name_rows(panel: Axes, names: Sequence[str]) -> Any:
    panel.set_yticks(range(len(names)), names)
    panel.set_ylim(len(names) - 0.5, -0.5)
    panel.tick_params(axis="y", length=0)
    return np.arange(len(names))


def p_value_dots(
    panel: Axes, names: Sequence[str], tests: pd.DataFrame, significance: float
) -> None:
    """Draw a row for each test. A p-value under 0.001 is drawn at that edge."""
    rows = _name_rows(panel, names)
    panel.plot(
        tests["p_value"].clip(lower=1e-3),
        rows,
        "s",
        color=ACCENT,
        fillstyle="none",
        markersize=6,
        label="Asymptotic",
    )
    if tests["p_bootstrap"].notna().any():
        panel.plot(
            tests["p_bootstrap"].clip(lower=1e-3),
            rows,
            "o",
            color=INK,
            markersize=4,
            label="Calibrated",
        )
    panel.axvline(
        significance,
        color="grey",
        linestyle="--",
        linewidth=1,
        label=f"{percent(significance)} level",
    )
    panel.set_xscale("log")
    panel.set_xlim(7e-4, 1.3)
    panel.set_xticks([0.001, 0.01, 0.1, 1], ["0.001", "0.01", "0.1", "1"])
    panel.minorticks_off()
    panel.grid(axis="y", color=OUTER_BAND)


def intervals(
    panel: Axes,
    names: Sequence[str],
    table: pd.DataFrame,
    label: str,
    origin: float | None = 0.0,
    missing: str = "none",
) -> None:
    """Draw each row's `estimate`, `lower` and `upper`, and its `truth` if there is one.

    Where the rows have a `standing`, a fragile estimate is hollow, and a void one is left out.
    """
    rows = _name_rows(panel, names)
    standing = table["standing"].to_numpy() if "standing" in table else np.full(len(table), FIRM)
    table = table.assign(
        **{name: table[name].mask(standing == VOID) for name in ("estimate", "lower", "upper")}
    )
    bounded = np.isfinite(table["lower"].to_numpy())
    if origin is not None:
        panel.axvline(origin, color="grey", linewidth=0.6)
    panel.hlines(rows[bounded], table["lower"][bounded], table["upper"][bounded], color=INK)
    panel.plot(table["estimate"], rows, "o", color=INK, label=label)
    if (is_fragile := standing == FRAGILE).any():
        hollow = table["estimate"][is_fragile], rows[is_fragile]
        panel.plot(*hollow, "o", color=INK, markerfacecolor="white", label="Fragile")
    if "truth" in table:
        panel.plot(table["truth"], rows, "x", color=TRUTH, markersize=7, label="Truth")
    panel.margins(x=0.15)
    arrow = {"arrowstyle": "<->", "color": "grey"}
    across = ("axes fraction", "data")
    for row in rows[table["estimate"].isna().to_numpy()]:
        words = "cannot tell" if standing[row] == VOID else missing
        panel.annotate(words, (0.5, row), xycoords=across, ha="center", va="center", color="grey")
    for row in rows[np.isinf(table["lower"].to_numpy())]:
        panel.annotate("", (0, row), (1, row), xycoords=across, textcoords=across, arrowprops=arrow)


def quartile_bars(panel: Axes, names: Sequence[str], summaries: pd.DataFrame) -> None:
    """Draw each row's distribution, from the columns that `tidy.SUMMARIES` names."""
    rows = _name_rows(panel, names)
    panel.axvline(0, color="grey", linewidth=0.6)
    low, high = summaries["lower quartile"], summaries["upper quartile"]
    panel.barh(rows, high - low, 0.4, low, color=BAND, label="Middle half")
    panel.plot(summaries["median"], rows, "|", color=INK, markersize=12, label="Median")
    panel.plot(summaries["mean"], rows, "o", color=ACCENT, label="Mean")
    panel.use_sticky_edges = False


def local_curve(panel: Axes, curve: pd.DataFrame, bins: pd.DataFrame, level: str) -> None:
    x = curve["factor"]
    panel.plot(x, curve["estimate"], color=INK, label="Local curve")
    for band, colour, name, depth in (
        ("", BAND, "pointwise", 1),
        ("uniform_", OUTER_BAND, "uniform", 0),
    ):
        edges = (curve[f"{band}lower"], curve[f"{band}upper"])
        label = f"{level} {name} band"
        panel.fill_between(x, *edges, color=colour, linewidth=0, zorder=depth, label=label)
    bins = bins[bins["factor"].between(x.min() - 1e-9 * np.ptp(x), x.max() + 1e-9 * np.ptp(x))]
    areas = 110 * bins["share"]
    panel.scatter(
        bins["factor"],
        bins["mean"],
        areas,
        color=ACCENT,
        linewidth=0,
        zorder=3,
        label="Binned data",
    )
    panel.margins(x=0.03)
