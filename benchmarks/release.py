"""Whole studies from nothing, beside the release of format version 1, which is taken from git."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import yaml

from benchmarks.timing import duration, markdown, time_workflow
from oikometrics.pipeline.inspection import study_sample
from oikometrics.pipeline.studies import OpenStudy
from tests.helpers import RELEASE, ROOT
from validation.placebos.shared import survey_file

Studies = Path | list[Path] | dict[str, Any]


def _shipped(tree: Path) -> list[Path]:
    listed = yaml.safe_load((tree / "config/config.yaml").read_text())["studies"]
    return [tree / file for file in listed]


def _from_a_ready_table(file: Path, folder: Path) -> dict[str, Any]:
    """The release joins nothing, so it starts from today's sample."""
    sample, study = study_sample(OpenStudy.of(file)), {"model": "allocation"}
    columns = {"weight": sample.sampling.weights, "cluster": sample.sampling.clusters}
    for role in ("outcomes", "factor", "exogenous", "endogenous", "instruments"):
        own = {f"{role}_{at}": each for at, each in enumerate(sample[role].values.T)}
        study[role] = next(iter(own)) if role == "factor" else list(own)
        columns |= own
    pd.DataFrame(columns).to_parquet(path := folder / "couples.parquet")
    return study | {"data": {"path": str(path), "weight": "weight", "cluster": "cluster"}}


def tables() -> str:
    studies, rows = survey_file("").resolve().parent / "studies", []
    with TemporaryDirectory() as name:
        tree = Path(name)
        files = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], cwd=tree, input=files, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", "src"], cwd=tree, check=True)
        runs: dict[str, tuple[Studies, Studies]] = {
            "`make run`: its six studies, our nine": (_shipped(tree), _shipped(ROOT)),
        }
        if studies.exists():
            us, mexico = studies / "us_couples.yaml", studies / "mx_couples.yaml"
            ready = _from_a_ready_table(mexico, tree)
            runs = {
                "1,328 US couples": (us, us),
                "18,817 Mexican couples: from a ready table, ours from the raw files": (
                    ready,
                    mexico,
                ),
            } | runs
        own_code = os.environ | {"PYTHONPATH": str(tree / "src")}
        for work, (its, ours) in runs.items():
            then = time_workflow(its, snakefile=tree / "Snakefile", environment=own_code)
            now = time_workflow(ours)
            cells = [(duration(run.wall), f"{run.peak_gb:.2f} GB") for run in (then, now)]
            rows.append([work, *cells[0], *cells[1], f"{then.wall / now.wall:.1f}"])
            print(*rows[-1], sep=" | ", flush=True)
    return markdown(["study", "version 0.1", "largest job", "ours", "largest job", "ratio"], rows)
