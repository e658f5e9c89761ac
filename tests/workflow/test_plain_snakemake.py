"""The rules are ordinary ones: Snakemake can run them with no help from our executor."""

import json
import re
import sys
from collections import Counter

import pytest
import yaml

from oikometrics import fit, load_results
from tests.helpers import (
    QUICK,
    ROOT,
    assert_same_tables,
    chain_of,
    jobs_run,
    run,
    snakemake_command,
    write_study,
)

SHIPPED = [
    ROOT / file for file in yaml.safe_load((ROOT / "config/config.yaml").read_text())["studies"]
]
WITH_JOINS = ROOT / "docs/couples/couples.yaml"


def listed(files):
    return json.dumps(list(map(str, files)))


def test_snakemake_finds_the_jobs_inputs_and_logs_that_were_planned(tmp_path):
    studies = [*SHIPPED, WITH_JOINS]
    printed = run(snakemake_command(listed(studies), "--detailed-summary"), tmp_path)
    rows = [line.split("\t") for line in printed.splitlines() if "/stages/" in line.split("\t")[0]]
    planned = {
        f"results/{study.stem}/{job.file}": {
            f"results/{study.stem}/{feeding.file}"
            for jobs in job.inputs.values()
            for feeding in jobs
        }
        for study in studies
        for job in chain_of(study).jobs.values()
    }
    assert {row[0] for row in rows} == planned.keys()
    printed = run(snakemake_command(listed(studies), "-n"), tmp_path)
    jobs = re.findall(r"rule \w+:\n(?: +input: (.*)\n)? +output: (\S+)\n +log: (\S+)", printed)
    assert {output: set(inputs.split(", ")) - {""} for inputs, output, _ in jobs} == planned
    for _, output, log in jobs:
        assert log == output.replace("/stages/", "/logs/").removesuffix(".parquet") + ".log"


@pytest.mark.slow
@pytest.mark.parametrize("how", ["small", pytest.param("shipped", marks=pytest.mark.full)])
def test_snakemakes_own_executor_gives_the_same_tables(tmp_path, how):
    small = {"data": {"simulate": {}}, "compare": {"specifications": {"a": {"fits": "local"}}}}
    studies = [write_study(tmp_path, base=QUICK, **small)]
    if how == "shipped":
        studies = [*SHIPPED, WITH_JOINS]
    run(snakemake_command(listed(studies), "--executor", "local"), tmp_path)
    for study in studies:
        assert_same_tables(
            load_results(tmp_path / "results" / study.stem).tables, fit(study).tables
        )


@pytest.mark.xdist_group("quick")
def test_a_forced_run_replaces_its_outputs_in_one_warm_worker(quick, first_quick_run):
    command = snakemake_command("study.yaml", "--forceall", cores=1)
    (quick / "sitecustomize.py").write_text("import sys\nprint('Python starts', file=sys.stderr)")
    printed = run(["env", f"PYTHONPATH={quick}", *command], quick)
    assert jobs_run(printed).total() == 6
    assert printed.count("Python starts") == 2
    assert_same_tables(
        *(load_results(run / "results/study").tables for run in (quick, first_quick_run))
    )


@pytest.mark.slow
def test_each_private_name_means_what_we_take_it_to(tmp_path):
    (tmp_path / "Snakefile").write_text(
        "from oikometrics.pipeline.disk import internals\n"
        "facts = internals.is_dry_run, internals.is_main_process, internals.uses_conda\n"
        "print('facts:', *(fact(workflow) for fact in facts))\n"
        "rule all:\n"
        "    input: expand('{study}/{number}', study=['a', 'b'], number=range(config['jobs']))\n"
        "rule job:\n"
        "    output: touch('{study}/{number}')\n"
        "    group: internals.group_within_study(workflow, 'fits')\n"
        "    run: pass\n"
    )

    def said(jobs, *options):
        command = [sys.executable, "-m", "snakemake", "-j9", "-c9", *options]
        return run([*command, "--config", f"jobs={jobs}"], tmp_path)

    grouped = said(4, "-n", "--executor", "slurm", "--group-components", "fits=2")
    assert "facts: True True False" in grouped
    groups = Counter(re.findall(r"Group job (fits_\w+)", grouped))
    assert list(groups.values()) == [2, 2]
    # A `run` block starts Snakemake again, as a cluster job does.
    ran = said(1)
    assert "facts: False True False" in ran and "facts: False False False" in ran
    assert "facts: False True True" in said(0, "--list-rules", "--sdm", "conda")


def test_one_module_alone_touches_snakemakes_internals():
    files = [
        *ROOT.glob("src/oikometrics/**/*.py"),
        *ROOT.glob("workflow/rules/*"),
        ROOT / "Snakefile",
    ]
    private = re.compile(r"\bworkflow\.\w|\brules\.\w+\.rule\b|\bsys\.\w+ = ")
    touching = [file.name for file in files if private.search(file.read_text("utf-8"))]
    assert touching == ["internals.py"]
