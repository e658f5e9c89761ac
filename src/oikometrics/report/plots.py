"""One look for every figure: narrow enough for a column, and told apart by line style in grey."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, ACCENT, TRUTH = "#1a1a1a", "#b4451f", "#1f6fb4"
BAND, OUTER_BAND = "#b3c2d1", "#e4eaf0"
LINE_STYLES = ["-", "--", ":", "-."]
MARKERS = ["o", "s", "^", "D", "v", "P", "X"]
WIDTH = 4.8
_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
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
    figure.supylabel(y_label)
    return figure, axes


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(text, width, max_lines=3, placeholder="...")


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


def save(figure: Figure, stem: Path) -> None:
    figure.savefig(stem.with_name(f"{stem.name}.png"), dpi=240)
    figure.set_layout_engine("none")  # The layout is the slow part, and is now done.
    figure.savefig(stem.with_name(f"{stem.name}.pdf"), metadata={"CreationDate": None})
