"""Whole runs, as rows, pieces and cores grow."""

from typing import Any

from benchmarks.timing import duration, markdown, time_workflow
from oikometrics.models.allocation.simulation import TERMS
from oikometrics.models.engel import simulation

THREE_SHAPES = {
    "splines": {"shapes": ["flat", "slope", "flat-slope-flat"]},
    "calibration": {"draws": 199},
}
_MANY_PIECES = {"splines": {"pieces": [40]}, "calibration": {"draws": 0}}
_ROWS = (10_000, 100_000, 1_000_000)


def couples(rows: int = 2029) -> dict[str, Any]:
    return {"model": "allocation", "data": {"simulate": {"couples": rows}}, **TERMS}


def _budgets(rows: int) -> dict[str, Any]:
    return {"model": "engel", "data": {"simulate": {"households": rows}}, **simulation.TERMS}


def tables() -> str:
    runs = [
        ("`allocation`, defaults", 2029, couples(), 1),
        ("`allocation`, defaults", 2029, couples(), 2),
        ("40 pieces, not calibrated", 2029, couples() | _MANY_PIECES, 2),
        *(("three shapes, 199 draws", rows, couples(rows) | THREE_SHAPES, 2) for rows in _ROWS),
        *(("`engel`, defaults", rows, _budgets(rows), 2) for rows in _ROWS),
    ]
    lines = []
    for name, rows, study, cores in runs:
        run = time_workflow(study, cores)
        start_up = f"{1 - run.work / run.wall:.0%}" if cores == 1 else ""
        memory = [f"{each:.2f} GB" for each in (run.peak_gb, run.together_gb)]
        lines.append([name, f"{rows:,}", str(cores), duration(run.wall), start_up, *memory])
        print(*lines[-1], sep=" | ", flush=True)
    header = [
        "study",
        "rows",
        "cores",
        "wall time",
        "of it, start-up",
        "largest job",
        "all at once",
    ]
    return markdown(header, lines)
