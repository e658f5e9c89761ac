"""What a user waits for, beside the last release, which is taken from git."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from benchmarks.timing import duration, markdown
from tests.helpers import RELEASES, ROOT
from validation.placebos.shared import survey_file

VERSION = "0.2"
SMALL = "config/studies/uk_necessities.yaml"
MODULE = """import oikometrics
module households:
    snakefile: oikometrics.SNAKEFILE
    config: {{"studies": {study!r}, "results": "results"}}
use rule * from households as households_*
"""
# The first call pays for the imports. Each later one of `run` starts from nothing.
IN_PYTHON = """import json, sys, time, pandas, oikometrics
study, file = json.loads(sys.argv[1])
data = pandas.read_csv(file) if file else None
times = []
for call in range(3):
    started = time.perf_counter()
    if hasattr(oikometrics, "fit"):
        oikometrics.fit(study | {"fits": "linear"} if file else study, data)
    else:
        oikometrics.run(study, data, results=f"results{call}")
    times.append(time.perf_counter() - started)
print(min(times[1:]))
"""
FOOD_CURVE = {
    "model": "engel",
    "data": {"weight": "factor", "cluster": "upm", "keep": "gasmon > 0"},
    "outcomes": "I(alimentos / gasmon)",
    "spending": "gasmon",
    "exogenous": ["tam_hog"],
    "calibration": {"draws": 0},
}


@dataclass(frozen=True)
class Case:
    """`arguments` follow `python`, with {tree} for the version's folder. Only we get `ours`."""

    work: str
    arguments: list[str]
    rounds: int = 3
    is_repeat: bool = False
    prints_its_time: bool = False
    aim: str = ""
    ours: tuple[str, ...] = ()


def _cases(released: Path) -> list[Case]:
    small = "{tree}/" + SMALL
    command = ["-m", "oikometrics", "run", small]
    snakemake = ["-m", "snakemake", "-s", "{tree}/Snakefile", "-c2", "--config", f"studies={small}"]
    module = ["-m", "snakemake", "-s", "module.smk", "-c2"]
    shipped = yaml.safe_load((released / "config/config.yaml").read_text())["studies"]
    every_study = [*command[:-1], *("{tree}/" + file for file in shipped)]
    cases = [
        Case("`oikometrics run`, `uk_necessities`", command, aim="1.5"),
        Case("the same, with nothing to do", command, is_repeat=True, aim="1.5"),
        Case("`oikometrics check`", ["-m", "oikometrics", "check", small], aim="1"),
        Case("plain `snakemake`", snakemake, aim="1"),
        Case("the same, with nothing to do", snakemake, is_repeat=True, aim="1"),
        Case("as a module", module, aim="1", ours=("--executor", "oikometrics")),
        Case("the same, on Snakemake's own executor", module),
        _in_python("`fit`, beside its `run`: `uk_necessities`", small, None),
        Case(f"all the studies that {VERSION} ships", every_study, rounds=2),
    ]
    mexico = survey_file("enigh2010/concentrado.csv.gz").resolve()
    if mexico.exists():
        cases.insert(-1, _in_python("the same: a line, 27,614 households", FOOD_CURVE, str(mexico)))
        couples = mexico.parents[2] / "studies" / "us_couples.yaml"
        cases.append(Case("1,328 US couples", [*command[:-1], str(couples)], rounds=1))
    return cases


def _in_python(work: str, study: object, file: str | None) -> Case:
    arguments = ["-c", IN_PYTHON, json.dumps([study, file])]
    return Case(work, arguments, rounds=1, prints_its_time=True)


def _seconds(case: Case, tree: Path) -> float:
    command = [sys.executable, *(word.replace("{tree}", str(tree)) for word in case.arguments)]
    if tree == ROOT:
        command += case.ours
    environment = os.environ | {"PYTHONPATH": str(tree / "src")}
    with TemporaryDirectory() as folder:
        Path(folder, "module.smk").write_text(MODULE.format(study=str(tree / SMALL)))
        for _ in range(2 if case.is_repeat else 1):
            started = time.perf_counter()
            done = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, check=True
            )
            waited = time.perf_counter() - started
    return float(done.stdout) if case.prints_its_time else waited


def tables() -> str:
    rows = []
    with TemporaryDirectory() as name:
        released = Path(name)
        files = subprocess.check_output(["git", "archive", RELEASES[VERSION]], cwd=ROOT)
        subprocess.run(["tar", "-x"], cwd=released, input=files, check=True)
        for tree in (released, ROOT):
            subprocess.run([sys.executable, "-m", "compileall", "-q", "src"], cwd=tree, check=True)
        for case in _cases(released):
            turns = [(_seconds(case, released), _seconds(case, ROOT)) for _ in range(case.rounds)]
            then, now = map(min, zip(*turns, strict=True))
            ratio = f"{then / now:.1f}"
            if case.aim and float(ratio) < float(case.aim):
                ratio = f"**{ratio}, missed**"
            rows.append([case.work, duration(then), duration(now), ratio, case.aim])
            print(*rows[-1], sep=" | ", flush=True)
    return markdown(["work", f"version {VERSION}", "ours", "ratio", "target"], rows)
