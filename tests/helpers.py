"""Ways to build a sample and to run a study, shared by the tests."""

import copy
import html
import os
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import yaml
from PIL import Image

from oikometrics.models.allocation.settings import Simulation
from oikometrics.models.allocation.simulation import simulate
from oikometrics.models.engel import simulation as engel
from oikometrics.models.engel.settings import Simulation as EngelSimulation
from oikometrics.models.registry import MODELS, SETTINGS
from oikometrics.pipeline.chain import Chain
from oikometrics.pipeline.fingerprint import job_versions
from oikometrics.pipeline.inspection import with_groups
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.study.loading import Study, check_settings
from oikometrics.survey.building import build_sample
from oikometrics.survey.formats.readers import open_source
from oikometrics.survey.source import frame_source
from oikometrics.survey.tables import Files
from oikometrics.survey.usage import file_needs

ROOT = Path(__file__).parents[1]
RELEASES = {
    "0.1": "028601cdc6f250b3abcf4e7802d1e654f01546c4",
    "0.2": "7115e91377ef228b0364adcd0f091e249b028ecc",
}
SHARED = ROOT.parent / "shared"
WITHOUT_DRAWS = ("resource_shares", "poverty")
QUICK = {
    "model": "engel",
    "outcomes": ["food", "leisure"],
    "spending": "spending",
    "exogenous": ["children"],
    "instruments": ["ln(income)"],
    "calibration": {"draws": 19},
}
SMALL = {
    "model": "allocation",
    "seed": 3,
    "outcomes": ["food", "her_clothing"],
    "factor": "wife_share",
    "exogenous": ["age", "owner"],
    "endogenous": ["log_spending"],
    "instruments": ["log_income"],
    "splines": {"pieces": [4], "shapes": ["flat", "slope", "slope-flat"]},
    "bootstrap": {"replicates": 40},
    "calibration": {"draws": 99},
}


def skip_or_fail(reason):
    """A machine that has the real data is set up for every test, so there none may be skipped."""
    (pytest.fail if SHARED.exists() else pytest.skip)(reason)


def shared_file(name):
    """Return a file of real data or a study on it, or skip the test."""
    data = Path(os.environ.get("OIKOMETRICS_TEST_DATA", SHARED / "data"))
    path = data.parent / "studies" / name if name.endswith(".yaml") else data / name
    if not path.exists():
        skip_or_fail(
            f"{name} is real data that is not in the repository; set OIKOMETRICS_TEST_DATA"
        )
    return path


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def couples(rows=300, seed=0, **simulation):
    given = {"couples": rows, "shape": "slope-flat", "strength": 8, **simulation}
    return simulate(Simulation(**given), seed)


def budgets(rows=1000):
    return engel.simulate(EngelSimulation(households=rows), 0)


def sample_of(source, base=SMALL, check=True, **changes):
    """Build a study's sample from a DataFrame or a file."""
    given = {**base, **changes}
    given["data"] = {"path": "x", **given.get("data", {})}
    study = Study(Path(), check_settings(given, SETTINGS))
    if isinstance(source, Path):
        opened = open_source(source, file_needs(study.recipe, []).columns, study.recipe)
    else:
        opened = frame_source(source) if isinstance(source, pd.DataFrame) else source
    sample = build_sample(study.recipe, Files.of("survey", opened))
    if check:
        MODELS[given["model"]].checks.load().sample(sample)
    return sample


def write_study(folder, name="study", table=None, base=SMALL, **changes):
    folder.mkdir(parents=True, exist_ok=True)
    if table is not None:
        table.to_csv(folder / "survey.csv", index=False)
    given = {**base, **changes}
    data = given.get("data", {})
    if not {"simulate", "example", "ce"} & set(data):
        given["data"] = {"path": "survey.csv", **data}
    file = folder / f"{name}.yaml"
    file.write_text(yaml.safe_dump(given, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return file


def with_few_draws(study):
    few = dict(study)
    if study.get("model") not in WITHOUT_DRAWS:
        few["calibration"] = {"draws": 39}
    if study.get("model") not in ("engel", "demand"):
        few["bootstrap"] = {"replicates": 20}
    return few


def chain_of(file, conda=False):
    return Chain(with_groups(OpenStudy.of(file)), job_versions(conda))


def snakemake_command(studies="study.yaml", *options, root=ROOT, cores=2):
    config = ["--config", f"studies={studies}", "results=results"]
    return [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        str(root / "Snakefile"),
        f"-c{cores}",
        *options,
        *config,
    ]


def run(command, folder, succeeds=True, **options):
    """Run a command, and return all that it printed."""
    done = subprocess.run(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
        check=False,
        **options,
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def started(command, folder, until):
    """Start a run in its own process group, and return it once a file like `until` exists."""
    process = subprocess.Popen(
        command,
        cwd=folder,
        start_new_session=True,
        # A shell's background job ignores Ctrl-C, and so would every run that it starts.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    while not list(folder.glob(until)):
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.02)
    return process


def jobs_run(log):
    rules = re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", log)
    return Counter(
        rule.removeprefix("allocation_") for rule in rules if rule not in ("all", "stamp")
    )


def assert_same_tables(found, expected, rtol=0.0, atol=0.0):
    """Compare exactly, unless a tolerance is given."""
    assert found.keys() == expected.keys()
    for name, table in expected.items():
        exact = {"check_exact": True} if not rtol else {"rtol": rtol, "atol": atol}
        pd.testing.assert_frame_equal(found[name], table, obj=name, **exact)


def _unrendered(figure, stem):
    Image.new("1", (1, 1)).save(stem.with_name(f"{stem.name}.png"))
    stem.with_name(f"{stem.name}.pdf").touch()


def saved(results, folder):
    """Save the results with their figures built, but left unrendered, as that is slow."""
    with mock.patch("oikometrics.report.figure_files.save", _unrendered):
        results.save(folder)
    return results


def text_of(results):
    """Return the words of the report. A fit is saved for that, which builds all its files."""
    with TemporaryDirectory() as folder:
        report = results.report or saved(copy.deepcopy(results), folder).report
        page = report.read_text("utf-8")
    return html.unescape(re.sub(r"<(style|script)>.*?</\1>|<[^>]*>", " ", page, flags=re.DOTALL))


def only(table, **equal_to):
    """Return the one row with these values."""
    rows = table[np.all([table[column] == value for column, value in equal_to.items()], axis=0)]
    assert len(rows) == 1, rows
    return rows.iloc[0]
