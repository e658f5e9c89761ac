import shutil

import pytest

from tests.helpers import QUICK, budgets, couples, run, snakemake_command, write_study


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """A small study that real Snakemake has run once. Its file is over 1 MB, as Snakemake minds."""
    folder = tmp_path_factory.mktemp("first_run")
    write_study(folder, table=couples().assign(notes="x" * 4000))
    (folder / "log.txt").write_text(run(snakemake_command(), folder))
    return folder


@pytest.fixture
def finished(first_run, tmp_path):
    """A copy of that run, with its times and Snakemake's own records."""
    return shutil.copytree(first_run, tmp_path / "copy")


@pytest.fixture(scope="session")
def first_quick_run(tmp_path_factory):
    """As `first_run`, with the quickest model, for tests to which the model makes no difference."""
    folder = tmp_path_factory.mktemp("first_quick_run")
    write_study(folder, table=budgets(), base=QUICK)
    run(snakemake_command(), folder)
    return folder


@pytest.fixture
def quick(first_quick_run, tmp_path):
    return shutil.copytree(first_quick_run, tmp_path / "copy")
