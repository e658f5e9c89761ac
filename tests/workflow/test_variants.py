"""Variants as jobs of the real workflow, and the replication package."""

import os
import re
import shlex
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from oikometrics import fit, load_results
from oikometrics.cli import main
from tests.helpers import (
    QUICK,
    ROOT,
    assert_same_tables,
    budgets,
    jobs_run,
    run,
    snakemake_command,
    write_study,
)

BASE = {**QUICK, "fits": ["linear"], "calibration": {}}


@pytest.mark.slow
def test_one_more_variant_runs_only_its_own_jobs_and_a_failed_one_stops_nothing(tmp_path):
    empty = {"keep": ["children < 0"]}
    compare = {"by": "children > 0", "specifications": {"empty": {"data": empty}}}
    file = write_study(tmp_path, table=budgets(), base=BASE, compare=compare)
    run(snakemake_command(), tmp_path)
    variants = tmp_path / "results/study/variants"
    assert "the sample is empty" in (variants / "empty/failed.txt").read_text()
    assert_same_tables(load_results(variants.parent).tables, fit(file).tables)
    compare["specifications"]["plain"] = {"exogenous": []}
    write_study(tmp_path, base=BASE, compare=compare)
    again = jobs_run(run(snakemake_command(), tmp_path))
    assert again == dict.fromkeys(["sample", "engel_curves", "variant_report", "report"], 1)
    plain = load_results(tmp_path / "results/study").variants["plain"]
    assert "children" not in set(plain.tables["coefficients"]["term"])
    write_study(tmp_path, base=BASE, data=empty)
    assert "the sample is empty" in run(snakemake_command(), tmp_path, succeeds=False)
    write_study(tmp_path, base=BASE)
    assert jobs_run(run(snakemake_command(), tmp_path)) == {"report": 1}
    assert not variants.exists()


@pytest.mark.slow
def test_a_run_and_a_fit_agree_under_a_design_with_implicates_and_groups(tmp_path):
    table = budgets(1200).assign(stratum=np.arange(1200) // 60, village=np.arange(1200) // 10)
    noise = np.random.default_rng(0).lognormal(0, 0.1, (4, len(table)))
    table = table.assign(
        weight=noise[0], **{f"income_{at}": table["income"] * noise[at] for at in (1, 2, 3)}
    )
    design = {"weight": "weight", "cluster": "village", "stratum": "stratum"}
    design["implicates"] = {"imputed": ["income_*"]}
    changes = {"data": design, "instruments": ["ln(imputed)"], "compare": {"by": "children > 0"}}
    file = write_study(tmp_path, table=table, base=QUICK, **changes)
    run(snakemake_command(), tmp_path)
    ran, fitted = load_results(tmp_path / "results/study"), fit(file)
    assert {"design", "implicates", "differences"} <= set(ran.tables)
    assert_same_tables(fitted.tables, ran.tables)
    assert (fitted.answer, fitted.cautions) == (ran.answer, ran.cautions)


def test_a_package_holds_the_data_only_on_request(tmp_path, capsys):
    study = str(ROOT / "docs/couples/couples.yaml")
    for name, options in {"sums": [], "data": ["--with-data"]}.items():
        assert main(["pack", study, "--output", str(tmp_path / name), *options]) == 0
        with zipfile.ZipFile(tmp_path / name) as package:
            assert ("data/people.csv" in package.namelist()) == bool(options)
            assert "data/people.csv" in package.read("SHA256SUMS").decode()
            assert f"pandas=={pd.__version__}" in package.read("requirements.txt").decode()
            assert str(ROOT) not in package.read("couples.yaml").decode()
    assert main(["pack", study, "--output", str(tmp_path / "sums")]) == 1
    assert "was left as it is" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("installs", [False, pytest.param(True, marks=pytest.mark.full)])
def test_a_package_gives_the_same_numbers_in_an_empty_folder_by_its_own_readme(tmp_path, installs):
    (tmp_path / "paper.yaml").write_text(
        f"extends: {ROOT / 'docs/couples/couples.yaml'}\nsplines: {{pieces: 2}}\n"
        "bootstrap: {replicates: 20}\ncalibration: {draws: 19}\n"
        "compare: {specifications: {plain: {exogenous: []}}}"
    )
    for command in (["run", "paper.yaml"], ["pack", "paper.yaml", "--with-data"]):
        run([sys.executable, "-m", "oikometrics", *command], tmp_path)
    with zipfile.ZipFile(tmp_path / "paper-replication.zip") as package:
        package.extractall(empty := tmp_path / "empty")
    commands = "".join(re.findall(r"```sh\n(.*?)```", (empty / "README.md").read_text(), re.DOTALL))
    programs = Path(sys.executable).resolve().parent
    environment = {**os.environ, "PATH": f"{programs}{os.pathsep}{os.defpath}", "PYTHONPATH": ""}
    if not installs:
        # The pins are this environment's own, so only the wheel is new.
        python, wheel = shlex.quote(sys.executable), next(empty.glob("*.whl")).name
        install = f"{python} -m uv pip install --python {python} --no-deps --target wheel {wheel}"
        pins = (
            f"{python} -m uv pip install --python {python} --dry-run --offline -r requirements.txt"
        )
        command = commands.splitlines()[-1]
        commands = f"{pins}\n{install}\nPYTHONPATH=$PWD/wheel {python} -m {command}"
    run(["bash", "-ec", f"sha256sum -c SHA256SUMS\n{commands}"], empty, env=environment)
    ours, theirs = (load_results(each / "results/paper") for each in (tmp_path, empty))
    assert_same_tables(theirs.tables, ours.tables)
    made = empty / "results/paper/tables/comparison.csv"
    assert (empty / "expected/comparison.csv").read_bytes() == made.read_bytes()
