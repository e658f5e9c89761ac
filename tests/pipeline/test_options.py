"""What Snakemake makes of the options that the command gives it."""

from unittest import mock

import psutil
import pytest
from snakemake.cli import parse_args

from oikometrics import SNAKEFILE
from oikometrics.pipeline.disk.options import only_shows, with_defaults
from tests.helpers import ROOT


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)


def understood(*options):
    return plainly(*with_defaults(options))


def plainly(*options):
    with mock.patch("sys.argv", ["snakemake", "-s", SNAKEFILE, *options]):
        return parse_args(None)[1]


def write_profile(folder, text):
    folder.mkdir(parents=True)
    (folder / "config.yaml").write_text(text)


def test_a_folder_named_default_and_a_users_default_profile_change_nothing(tmp_path):
    (tmp_path / "default").mkdir()
    write_profile(tmp_path / "profiles/default", "retries: 7")
    found = understood()
    assert (found.nolock, found.keep_going, found.retries) == (True, True, 0)


@pytest.mark.parametrize("place", ["config/snakemake/slurm", "profiles/slurm"])
@pytest.mark.parametrize("spelt", [["--profile", "slurm"], ["--profile=slurm"]])
def test_the_users_slurm_profile_adds_to_ours_and_has_the_last_word(tmp_path, place, spelt):
    write_profile(tmp_path / place, "jobs: 7\ndefault-resources: {slurm_account: econ}")
    found = understood(*spelt)
    assert "slurm_account" in found.default_resources
    assert (found.executor, int(found.jobs), found.retries) == ("slurm", 7, 2)


def test_a_profile_named_by_its_path_stands_alone(tmp_path):
    write_profile(tmp_path / "mine", "retries: 7")
    found = understood("--profile", "mine")
    assert (found.executor, found.retries, found.nolock) == ("oikometrics", 7, True)


def test_a_local_run_keeps_within_the_machines_memory_or_the_users_limit():
    assert understood("-c2").resources["mem_mb"].value == psutil.virtual_memory().total // 10**6
    assert understood("--resources", "mem_mb=4000").resources["mem_mb"].value == 4000
    assert not any("mem_mb" in each for each in with_defaults(["--profile", "slurm"]))


def test_options_are_seen_behind_short_flags():
    assert "all" not in with_defaults(["-kc2"])
    assert "all" in with_defaults(["-k"])
    assert only_shows(["-nS"]) and not only_shows(["-pn"])


def test_warm_workers_are_the_default_and_never_displace_another_executor(tmp_path, monkeypatch):
    slurm = str(ROOT / "profiles/slurm")
    write_profile(tmp_path / "mine", "# executor: slurm\nretries: 7")
    write_profile(tmp_path / "config/snakemake/site", "executor: slurm")
    assert plainly("-c2").executor == plainly("--profile", "mine").executor == "oikometrics"
    assert plainly("--executor", "local").executor == "local"
    for options in (["--profile", slurm], [f"--profile={slurm}"], ["--profile", "site"]):
        assert plainly(*options).executor == "slurm"
    assert plainly("--profile", "site", "--profile", "mine").executor == "slurm"
    monkeypatch.setenv("SNAKEMAKE_PROFILE", slurm)
    assert plainly().executor == "slurm"
