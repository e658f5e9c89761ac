"""After each change, real Snakemake redoes what it must and gives a clean run's numbers."""

import os
import shutil
from unittest import mock

import pandas as pd
import pytest

from oikometrics import fit, load_results
from oikometrics.cli import main
from tests.helpers import (
    ROOT,
    SMALL,
    assert_same_tables,
    jobs_run,
    run,
    snakemake_command,
    write_study,
)

pytestmark = pytest.mark.xdist_group("cache")
SPLINES = ["first_stage", "spline_gmm", "diagnostics", "join_search", "calibration", "shape_tests"]
KERNEL = ["conditional_means", "kernel_gmm", "bootstrap", "bands", "fit_calibration", "fit_tests"]
EVERYTHING = ["local_fit", "sample", "bandwidths", "local_curves", *SPLINES, *KERNEL, "report"]


def tables(folder, study="study"):
    return load_results(folder / "results" / study).tables


def rerun(folder, expected, *command, **options):
    log = run(command or snakemake_command(), folder, **options)
    assert sorted(jobs_run(log).elements()) == sorted(expected)


def assert_clean(folder):
    assert_same_tables(tables(folder), fit(folder / "study.yaml").tables)


def test_a_touch_or_a_comment_redoes_nothing(finished, first_run):
    assert sorted(jobs_run((finished / "log.txt").read_text()).elements()) == sorted(EVERYTHING)
    assert (finished / "survey.csv").stat().st_size > 2**20
    (finished / "survey.csv").touch()
    with (finished / "study.yaml").open("a") as file:
        file.write("# A comment.\n")
    rerun(finished, [])
    assert_same_tables(tables(finished), tables(first_run))


@pytest.mark.slow
def test_more_replicates_and_draws_run_only_the_new_chunks(finished):
    redone = ["bootstrap", "bands", "calibration", "shape_tests", "fit_calibration", "fit_tests"]
    for replicates, draws in ((200, 199), (230, 210)):
        write_study(finished, bootstrap={"replicates": replicates}, calibration={"draws": draws})
        rerun(finished, [*redone, "report"])
    assert_clean(finished)
    assert list(tables(finished)["replicates"]["count"]) == [210, 230]


@pytest.mark.slow
def test_a_new_level_redoes_no_replicate_even_without_snakemakes_records(finished, first_run):
    shutil.rmtree(finished / ".snakemake")
    write_study(finished, bootstrap={"replicates": 40, "level": 0.8})
    rerun(finished, ["shape_tests", "bands", "local_curves", "fit_tests", "report"])
    assert_clean(finished)
    assert (tables(finished)["curves"]["upper"] < tables(first_run)["curves"]["upper"]).all()


@pytest.mark.slow
def test_one_more_adaptor_and_pieces_run_their_own_jobs_and_leave_no_trace(finished, first_run):
    write_study(
        finished, kernel={"adaptors": [0.5, 0.2]}, splines={**SMALL["splines"], "pieces": [4, 3]}
    )
    rerun(finished, [*SPLINES, *KERNEL, "fit_calibration", "fit_tests", "report"])
    assert_clean(finished)
    assert (finished / "results/study/figures/curves_0.2.pdf").exists()

    shutil.rmtree(finished / ".snakemake")
    write_study(finished)
    rerun(finished, ["report"])
    assert_same_tables(tables(finished), tables(first_run))
    assert not list((finished / "results/study/figures").glob("*0.2*"))


@pytest.mark.slow
def test_one_more_study_runs_alone_and_one_core_gives_the_same_tables(finished):
    write_study(finished, "other")
    rerun(finished, EVERYTHING, *snakemake_command(".", cores=1))
    assert_same_tables(tables(finished, "other"), tables(finished))


@pytest.mark.slow
def test_new_data_with_an_older_time_redoes_all_and_then_a_touch_nothing(finished, first_run):
    path = finished / "survey.csv"
    pd.read_csv(path).drop(columns="notes").tail(280).to_csv(path, index=False)
    os.utime(path, (1e9, 1e9))
    rerun(finished, EVERYTHING)
    assert_clean(finished)
    assert tables(finished)["sample_flow"]["rows"].iloc[-1] == 280
    path.touch()
    rerun(finished, [])


@pytest.mark.slow
def test_changed_code_redoes_the_stages_that_run_it(finished, first_run, tmp_path):
    code = tmp_path / "code"
    for name in ("src", "scripts", "workflow", "profiles", "config", "envs"):
        shutil.copytree(ROOT / name, code / name)
    shutil.copy(ROOT / "Snakefile", code)
    command = snakemake_command(root=code)
    environment = {**os.environ, "PYTHONPATH": str(code / "src")}

    def append(file, text):
        with (code / file).open("a") as opened:
            opened.write(text)

    append("src/oikometrics/report/page.css", "h1 { color: teal; }\n")
    rerun(finished, ["report"], *command, env=environment)
    assert "teal" in (finished / "results/study/report.html").read_text()

    append(
        "src/oikometrics/numerics/regression/residual_tests.py",
        "def normality_tests(*_):\n    return []\n",
    )
    rerun(finished, ["diagnostics", "report"], *command, env=environment)
    expected = tables(first_run)
    normality = expected["tests"]["test"].isin(
        ["skewness", "kurtosis", "jarque_bera", "shapiro_francia"]
    )
    expected["tests"] = expected["tests"][~normality].reset_index(drop=True)
    assert_same_tables(tables(finished), expected)


@pytest.mark.slow
def test_a_new_release_of_numpy_or_scipy_redoes_every_stage(finished, first_run, tmp_path):
    def with_release(package):
        (about := tmp_path / package / f"{package}-99.0.dist-info").mkdir(parents=True)
        (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 99.0\n")
        return {**os.environ, "PYTHONPATH": str(about.parent)}

    planned = run(snakemake_command("study.yaml", "-n"), finished, env=with_release("numpy"))
    assert all(f"{rule}:" in planned for rule in EVERYTHING)
    rerun(finished, EVERYTHING, env=with_release("scipy"))
    assert_same_tables(tables(finished), tables(first_run))


def test_the_command_finds_without_snakemake_that_there_is_nothing_to_do(finished, capsys):
    def starts_snakemake(*options):
        with mock.patch("subprocess.Popen", side_effect=KeyboardInterrupt) as started:
            main(["run", str(finished / "study.yaml"), "--results", str(results), *options])
        return started.called

    results = finished / "results"
    assert not starts_snakemake() and not starts_snakemake("-c", "1")
    assert capsys.readouterr().out.count("study: Who earns the money") == 2
    assert starts_snakemake("--forceall") and starts_snakemake("-n")
    write_study(finished, title="Another")
    assert starts_snakemake()
    write_study(finished)
    assert not starts_snakemake()
    (results / "study/tables/effects.csv").unlink()
    assert starts_snakemake()
