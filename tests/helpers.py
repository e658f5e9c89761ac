"""Ways to build a sample and to run a study, shared by the tests."""

import contextlib
import html
import io
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import yaml
from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, OutputSettings, ResourceSettings

from oikometrics import OikometricsError, load_results
from oikometrics.errors import MESSAGE_MARK
from oikometrics.models.allocation.settings import Simulation
from oikometrics.models.allocation.simulation import simulate
from oikometrics.models.registry import MODELS, SETTINGS
from oikometrics.pipeline.chain import Chain
from oikometrics.pipeline.commands.inspection import column_problems
from oikometrics.pipeline.fingerprint import job_versions
from oikometrics.pipeline.groups import with_groups
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.pipeline.workers import run_script
from oikometrics.study.loading import Study, check_settings
from oikometrics.survey.building import build_sample
from oikometrics.survey.formats.readers import open_source
from oikometrics.survey.source import frame_source
from oikometrics.survey.tables import Files
from oikometrics.survey.usage import file_needs

ROOT = Path(__file__).parents[1]
RELEASE = "028601cdc6f250b3abcf4e7802d1e654f01546c4"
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


def shared_file(name):
    """Return a file of real data or a study on it, or skip the test."""
    data = Path(os.environ.get("OIKOMETRICS_TEST_DATA", ROOT.parent / "shared" / "data"))
    path = data.parent / "studies" / name if name.endswith(".yaml") else data / name
    if not path.exists():
        pytest.skip(f"{name} is real data that is not in the repository; set OIKOMETRICS_TEST_DATA")
    return path


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def couples(rows=300, seed=0, **simulation):
    given = {"couples": rows, "shape": "slope-flat", "strength": 8, **simulation}
    return simulate(Simulation(**given), seed)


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


@cache
def declared_stages():
    """What the real rules declare, as Snakemake reads them."""
    with TemporaryDirectory() as folder, SnakemakeApi(OutputSettings(dryrun=True)) as api:
        config = {"studies": str(ROOT / "config/studies/mroz_wives.yaml"), "results": folder}
        workflow = api.workflow(
            ResourceSettings(cores=1),
            ConfigSettings(config=config),
            snakefile=ROOT / "Snakefile",
            workdir=Path(folder),
        )
        return workflow._workflow.globals["plan"].stages


def chain_of(file, conda=False):
    return Chain(declared_stages(), with_groups(OpenStudy.of(file)), "stamp", job_versions(conda))


def _unrendered(figure, stem):
    for suffix in (".png", ".pdf"):
        stem.with_name(stem.name + suffix).touch()


def run_in_process(file, results, render=False):
    """Run a study's own scripts in order, from nothing, without Snakemake's start-up costs.

    Rendering is slow, so by default figures are built and their files left empty.
    """
    if not render:
        with mock.patch("oikometrics.report.figure_files.save", _unrendered):
            return run_in_process(file, results, render=True)
    chain, folder = chain_of(file), results / file.stem
    if problems := column_problems(chain.study):
        raise OikometricsError(*problems)
    shutil.rmtree(folder, ignore_errors=True)
    for job in chain.jobs.values():
        snakemake = SimpleNamespace(
            input={
                name: [str(folder / each.file) for each in jobs]
                for name, jobs in job.inputs.items()
            },
            output={"record": folder / (job.file if job.stage.output else "run.json")},
            params={**job.params, "job": chain.about(job)},
            log=[results.parent / "job.log"],
            threads=1,
            rule=job.stage.name,
        )
        with contextlib.redirect_stderr(io.StringIO()):
            try:
                run_script(ROOT / "scripts" / f"{job.stage.name}.py", snakemake)
            except SystemExit:
                message = snakemake.log[0].read_text()
                assert "Traceback" not in message, message
                raise OikometricsError(message.replace(MESSAGE_MARK, "")) from None
    return load_results(folder)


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


def text_of(results):
    page = re.sub(
        r"<(style|script)>.*?</\1>|<[^>]*>", " ", results.report.read_text("utf-8"), flags=re.DOTALL
    )
    return html.unescape(page)


def only(table, **equal_to):
    """Return the one row with these values."""
    rows = table[np.all([table[column] == value for column, value in equal_to.items()], axis=0)]
    assert len(rows) == 1, rows
    return rows.iloc[0]
