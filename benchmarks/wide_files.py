"""`check` on a thousand replicate weights in a file of their own, beside pandas reading it."""

import io
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml

from benchmarks.timing import duration, markdown
from oikometrics.commands.check import check

REPLICATES = 1000
STUDY = {
    "model": "engel",
    "data": {
        "path": "households.csv",
        "weight": "weight",
        "join": {"path": "weights.csv", "by": "id", "take": "rw*"},
        "replicate_weights": {"columns": "rw*", "method": "bootstrap"},
    },
    "outcomes": ["food"],
    "spending": "total",
}


def write_survey(folder: Path, rows: int) -> None:
    stream = np.random.default_rng(0)
    columns = {"weight": (50, 300), "total": (500, 5000), "food": (0.1, 0.5)}
    table = pd.DataFrame({name: stream.uniform(*ends, rows) for name, ends in columns.items()})
    factors = stream.poisson(1, (rows, REPLICATES)) * stream.uniform(0.9, 1.1, (rows, REPLICATES))
    weights = pd.DataFrame(table[["weight"]].to_numpy() * factors).rename(
        columns=lambda at: f"rw{at + 1}"
    )
    table.round(4).to_csv(folder / "households.csv", index_label="id")
    weights.round(2).to_csv(folder / "weights.csv", index_label="id")
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY))


def processor_seconds(work: Callable[[Path], object], file: Path) -> float:
    """Return the lesser of two runs, so that imports are left out."""
    timings = []
    for _ in range(2):
        started = time.process_time()
        with redirect_stdout(io.StringIO()):
            work(file)
        timings.append(time.process_time() - started)
    return min(timings)


def tables() -> str:
    lines = []
    for rows in (120, 5000):
        with TemporaryDirectory() as name:
            write_survey(folder := Path(name), rows)
            ours = processor_seconds(lambda file: check([str(file)]), folder / "study.yaml")
            peer = processor_seconds(pd.read_csv, folder / "weights.csv")
        lines.append([f"{rows:,}", duration(ours), duration(peer), f"{peer / ours:.2f}"])
    return markdown(["households", "ours", "pandas", "ratio"], lines)
