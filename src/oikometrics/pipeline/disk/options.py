"""What we add to the options that a user passes on to Snakemake."""

import os
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from platformdirs import AppDirs

from oikometrics.pipeline.disk.machine import memory_mb, slurm_status_options
from oikometrics.pipeline.home import WORKFLOW

# Options that ask Snakemake to show something, so its output is the point.
_SHOWING = (
    *("--dag", "--d3dag", "--rulegraph", "--filegraph", "--summary", "-S", "--detailed-summary"),
    *("-D", "--list", "-l", "--lint", "--unlock", "--delete-all-output", "--version"),
)
_CORES = ("-c", "--cores", "-j", "--jobs")
_ELSEWHERE = ("--profile", "--executor", "-e")


def only_shows(options: Sequence[str]) -> bool:
    return _any(options, _SHOWING)


def only_sets_cores(options: Sequence[str]) -> bool:
    return bool(re.fullmatch(r"((-c ?|-j ?|--cores[ =]|--jobs[ =])(\d+|all))?", " ".join(options)))


def names_no_executor(options: Sequence[str]) -> bool:
    """Tell whether the choice of an executor is left to us. In doubt it is not."""
    if _any(options, ("--exec", "-e")):
        return False
    profiles = []
    for option, following in pairwise([*options, ""]):
        flag, _, value = option.partition("=")
        if flag.startswith("--prof"):  # Snakemake takes abbreviations.
            profiles.append(value or following)
    if not profiles and "SNAKEMAKE_PROFILE" in os.environ:
        profiles = [os.environ["SNAKEMAKE_PROFILE"]]
    folders = [Path(folder) for name in profiles if name != "none" for folder in _profiles(name)]
    return all(map(_has_no_executor, folders))


def _has_no_executor(profile: Path) -> bool:
    texts = [file.read_text("utf-8", "replace") for file in _profile_files(profile)]
    return bool(texts) and not any(
        re.search(r"(?m)^[^#]*\b(executor|e)\W*:", text) for text in texts
    )


def with_defaults(options: Sequence[str]) -> list[str]:
    given = ["--nocolor"]
    if not _any(options, _ELSEWHERE) and "SNAKEMAKE_PROFILE" not in os.environ:
        if not _any(options, _CORES):
            given += ["--cores", "all"]
        if not _any(options, ("--resources",)):
            # Else a laptop would start a large sample's job on every core.
            given.append(f"--resources=mem_mb={memory_mb()}")
    if not _any(options, ("--workflow-profile",)):
        # Left to itself, Snakemake takes any `default` or `profiles/default` in the user's folder.
        given += ["--workflow-profile", str(WORKFLOW / "profiles" / "default")]
    for option in options:
        if option.startswith("--profile="):
            given.append("--profile")
            option = option.removeprefix("--profile=")
        if given[-1] == "--profile":
            given[-1:] = [part for each in _profiles(option) for part in ("--profile", each)]
        else:
            given.append(option)
    if str(WORKFLOW / "profiles" / "slurm") in given and not _any(options, ("--slurm-status-c",)):
        given += slurm_status_options()
    return given


def _any(options: Sequence[str], wanted: tuple[str, ...]) -> bool:
    """Look for an option also behind short flags, as in -kc2."""
    return any(re.sub(r"^-[npkfFt]+(?=\w)", "-", each).startswith(wanted) for each in options)


def _profiles(name: str) -> list[str]:
    """Return the profile at this path; else ours of this name, and over it the user's own."""
    if _profile_files(Path(name)):
        return [str(Path(name).absolute())]
    snakemake = AppDirs("snakemake", "snakemake")
    shipped = [WORKFLOW / "profiles", WORKFLOW]
    users = [Path.cwd() / "profiles", snakemake.user_config_path, snakemake.site_config_path]
    profiles = [
        next((str(folder / name) for folder in folders if _profile_files(folder / name)), "")
        for folders in (shipped, users)
    ]
    return list(dict.fromkeys(filter(None, profiles))) or [name]


def _profile_files(folder: Path) -> list[Path]:
    return [*folder.glob("config*.yaml"), *folder.glob("profile*.yaml")]
