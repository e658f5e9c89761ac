"""Save figures as PNG and PDF, without doing any of matplotlib's slow steps twice."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from fontTools.subset import Options
from matplotlib import rc_context
from matplotlib.figure import Figure

from oikometrics.report.plots import house_style

DPI = 240


@contextmanager
def saving(figures: Mapping[str, Callable[[], Figure]], folder: Path, cores: int) -> Iterator[None]:
    """Save the figures by the end of the block: meanwhile, if there are cores to share them.

    Only a forked process starts quickly enough to help, and only Linux forks safely.
    """

    def work(names: list[str]) -> None:
        with house_style():
            for name in names:
                save(figures[name](), folder / name)

    def quietly(names: list[str]) -> None:
        try:
            work(names)
        except BaseException:
            os._exit(1)  # The job then redoes this share, and meets the error itself.

    if cores == 1 or sys.platform != "linux":
        yield
        work(list(figures))
        return
    shares = [list(figures)[at::cores] for at in range(min(cores, len(figures)))]
    context = multiprocessing.get_context("fork")
    helpers = [context.Process(target=quietly, args=(share,)) for share in shares]
    for helper in helpers:
        helper.start()
    try:
        yield
    finally:
        for helper in helpers:
            helper.join()
    for helper, share in zip(helpers, shares, strict=True):
        if helper.exitcode:
            work(share)


def save(figure: Figure, stem: Path) -> None:
    figure.set_dpi(DPI)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)  # With an engine, even an idle one, a save draws twice.
    figure.savefig(stem.with_name(f"{stem.name}.png"), dpi=DPI, pil_kwargs={"compress_level": 3})
    # A fallback font may have outlines that a PDF's TrueType font cannot hold.
    falls_back = any(len(axes.title.get_fontfamily()) > 1 for axes in figure.axes)
    with _glyphs_only(), rc_context({"pdf.fonttype": 3} if falls_back else {}):
        figure.savefig(stem.with_name(f"{stem.name}.pdf"), metadata={"CreationDate": None})


@contextmanager
def _glyphs_only() -> Iterator[None]:
    """A PDF places each glyph itself, and cutting down a font's layout tables takes 0.2 s."""
    dropped = getattr(Options, "_drop_tables_default", [])
    before = list(dropped)
    dropped += ["GDEF", "GPOS", "GSUB", "MATH", "kern"]
    try:
        yield
    finally:
        dropped[:] = before
