"""A newcomer's path: install into a new environment, then type what the manual shows."""

import os
import re
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from oikometrics import load_results
from oikometrics.models.registry import MODELS
from tests.helpers import ROOT, blocks, run, text_of, with_few_draws

pytestmark = pytest.mark.slow
UV = shutil.which("uv", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
TEST_TOOLS = [
    "pytest>=8",
    "hypothesis>=6.100",
    "openpyxl>=3.1",
    "odfpy>=1.4",
    "xlwt>=1.3",
    "pytest-xdist>=3.5",
]
# Nothing of the environment that runs the tests may leak into the new one.
BARE = {
    name: value for name, value in os.environ.items() if name not in ("VIRTUAL_ENV", "PYTHONPATH")
}


def clone(folder):
    """Commit the working tree's files to a new repository."""
    listed = run(["git", "ls-files", "--cached", "--others", "--exclude-standard"], ROOT)
    for name in filter(lambda name: (ROOT / name).exists(), listed.splitlines()):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Copy"]):
        run(["git", *identity, *command], folder)
    return folder


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A git install, which builds a wheel, on the lowest versions and in a path with a space."""
    source = clone(tmp_path_factory.mktemp("source"))
    home = tmp_path_factory.mktemp("home") / "Mes études"
    home.mkdir()
    run([UV, "venv", "--python", sys.executable, "env"], home, env=BARE)
    lowest = ["--resolution", "lowest-direct", "-r", source / "pyproject.toml", "--all-extras"]
    options = ["--python", "env/bin/python", "--compile-bytecode", *lowest, *TEST_TOOLS]
    run([UV, "pip", "install", *options, f"git+{source.as_uri()}"], home, env=BARE)
    shutil.rmtree(source)
    return home / "env/bin"


@pytest.mark.xdist_group("installed")
def test_every_model_runs_on_the_lowest_versions_without_being_activated(installed, tmp_path):
    frozen = run([UV, "pip", "freeze", "--python", installed / "python"], tmp_path, env=BARE)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for name, bound in re.findall(r"([\w-]+)>=([\d.]+)", str(project)):
        assert re.search(rf"^{name}=={bound}(\.0)*$", frozen, re.MULTILINE), name
    assert list(installed.parent.rglob("oikometrics/_workflow/profiles/slurm/config.yaml"))
    # The first study runs allocation's template as it is.
    for model in MODELS.keys() - {"allocation"}:
        run([installed / "oikometrics", "init", model], tmp_path, env=BARE)
        study = yaml.safe_load((file := tmp_path / f"{model}.yaml").read_text())
        file.write_text(yaml.safe_dump(with_few_draws(study), sort_keys=False))
    printed = run([installed / "oikometrics", "run", "."], tmp_path, env=BARE)
    assert printed.count("Report: ") == len(MODELS) - 1
    checks = [f"tests/survey/{folder}" for folder in ("formats", "language", "joins")]
    checks += ["tests/pipeline/test_options.py", "tests/api"]
    checks.append("--ignore=tests/api/test_estimates.py")  # Its peers are not installed there.
    pytest_there = [
        installed / "python",
        "-m",
        "pytest",
        "-q",
        "--tb=short",
        "-p",
        "no:cacheprovider",
    ]
    run([*pytest_there, *checks], ROOT, env=BARE)


@pytest.mark.xdist_group("installed")
def test_a_git_install_runs_the_commands_of_the_first_study(installed):
    home = installed.parents[1]
    environment = {**BARE, "PATH": f"{installed}{os.pathsep}{BARE['PATH']}"}
    studies = blocks("docs/first-study.md", "yaml")
    for name, text in zip(("budgets.yaml", "robustness.yaml"), studies, strict=True):
        (home / name).write_text(text)
    commands = [
        line for block in blocks("docs/first-study.md", "sh") for line in block.splitlines()
    ]
    assert len(commands) >= 5
    printed = ""
    for command in commands:
        if "pip install" not in command:  # Done above, from this checkout.
            printed += run(["bash", "-c", command], home, env=environment)
    assert f"Report: {home}/results/allocation/report.html" in printed
    assert "is slope-flat" in text_of(load_results(home / "results/allocation"))
    run([installed / "python", "-c", "".join(blocks("docs/python.md", "python"))], home, env=BARE)
    for study in ("allocation", "budgets"):
        assert load_results(home / "results" / study).tables["curves"]["estimate"].notna().any()


@pytest.mark.parametrize("studies", [1, pytest.param(8, marks=pytest.mark.full)])
def test_the_readmes_commands_write_the_shipped_reports_in_a_fresh_clone(tmp_path, studies):
    source = clone(tmp_path / "fresh clone")
    environment = {
        **BARE,
        **({"STUDIES": "uk_necessities"} if studies == 1 else {}),
        "PYTHON": sys.executable,
        "PATH": f"{source}/.venv/bin{os.pathsep}{BARE['PATH']}",
    }
    commands = [line for block in blocks("README.md", "sh") for line in block.splitlines()]
    assert commands[0].startswith("make run")
    for command in commands:
        # The first study has run the template.
        if not command.startswith(("make test", "pip install", "oikometrics run allocation")):
            printed = run(["bash", "-c", command], source, env=environment)
            if command.startswith("make run"):
                assert printed.count("Report: ") == studies and len(printed.splitlines()) < 160
    assert load_results(source / "results/uk_necessities").record["sample"]["rows"] == 1519
    if studies > 1:
        lines = (ROOT / "README.md").read_text("utf-8").splitlines()
        quoted = [line.removeprefix("> ") for line in lines if line.startswith("> ")]
        names = ("us_couples", "us_grocery_tax")
        answers = " ".join(load_results(source / "results" / name).answer for name in names)
        assert len(quoted) > 3 and all(line in answers for line in quoted)
