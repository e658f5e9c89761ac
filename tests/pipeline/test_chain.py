"""The jobs and keys that follow from the rules' declarations."""

import ast
import re
import sys

import pytest

from oikometrics import OikometricsError
from oikometrics.models.contract import Checks
from oikometrics.models.registry import MODELS
from oikometrics.pipeline import fingerprint
from oikometrics.pipeline.declarations import chunks
from oikometrics.pipeline.stages import stages_of
from tests.helpers import ROOT, SMALL, chain_of, run, write_study


def redone(folder, **changes):
    def jobs(**own):
        return chain_of(write_study(folder, data={"simulate": {}}, **own)).jobs

    before = jobs()
    new = [job.stage.name for key, job in jobs(**changes).items() if key not in before]
    return {name.removeprefix("allocation/") for name in new} - {"report"}


@pytest.mark.parametrize(
    ("changes", "stages"),
    [
        ({"title": "Another", "labels": {"age": "Age"}}, set()),
        ({"bootstrap": {"replicates": 39}}, {"bands", "fit_tests"}),
        ({"bootstrap": {"replicates": 201}}, {"bootstrap", "bands", "fit_tests"}),
        (
            {"bootstrap": {"replicates": 40, "level": 0.9}},
            {"shape_tests", "bands", "local_curves", "fit_tests"},
        ),
        (
            {"calibration": {"draws": 201}},
            {"calibration", "shape_tests", "fit_calibration", "fit_tests"},
        ),
        (
            {"splines": {**SMALL["splines"], "estimators": ["min_distance", "gmm"]}},
            {"join_search", "shape_tests", "fit_tests"},
        ),
    ],
)
def test_a_setting_redoes_the_rules_that_name_it_and_what_follows(tmp_path, changes, stages):
    assert redone(tmp_path, **changes) == stages


def test_a_higher_count_reuses_the_chunks_of_the_default_and_a_low_one_draws_few():
    def drawn(count):
        return chunks(count)(None)

    assert drawn(399) == drawn(1999)[:2] == [(0, 200), (200, 400)]
    assert (drawn(0), drawn(19), drawn(230)) == ([], [(0, 20)], [(0, 200), (200, 240)])


@pytest.mark.parametrize("model", MODELS)
def test_every_model_has_one_shape_and_its_stages_are_named_for_their_scripts(model):
    package = ROOT / "src/oikometrics/models" / model
    parts = {path.name for path in package.iterdir() if not path.name.startswith("__")}
    assert parts == {
        *["settings.py", "checks.py", "simulation.py", "template.yaml", "estimation", "reporting"]
    }
    declared = MODELS[model]
    assert declared.reporting.load().settings is declared.settings.load()
    assert isinstance(declared.checks.load(), Checks) and callable(declared.simulator.load())
    for name, stage in stages_of(model).items():
        assert (stage.script, stage.rule) == (f"scripts/{name}.py", name.replace("/", "_"))


def test_under_conda_the_key_holds_the_jobs_versions_and_not_the_launchers(tmp_path, monkeypatch):
    file = write_study(tmp_path, data={"simulate": {}})
    local, conda = (chain_of(file, conda).report.key for conda in (False, True))
    monkeypatch.setattr(fingerprint, "installed_version", lambda _: "99.0")
    assert chain_of(file).report.key != local
    planned = chain_of(file, conda=True)
    assert planned.report.key == conda
    pins = (ROOT / "envs/environment.yaml").read_text()
    assert f'"numpy=={planned.sample.code["packages"]["numpy"]}' in pins
    with pytest.raises(OikometricsError, match=r"a job has \w+ 99.0, but the run was planned with"):
        fingerprint.check_code(planned.sample.code)


def test_the_shipped_studies_use_every_rule_but_those_of_optional_settings():
    files = [*ROOT.glob("config/studies/*.yaml"), ROOT / "docs/couples/couples.yaml"]
    used = {job.stage.name for file in files for job in chain_of(file).jobs.values()}
    declared = {name for model in MODELS for name in stages_of(model)}
    assert declared - used == {
        "implicate",
        "handover",
        "engel/scales",
        "poverty/bootstrap",
        "allocation/proportionality",
        "labour_supply/selection",
        "demand/applied_fit",
        "demand/policy",
    }


@pytest.mark.parametrize("model", MODELS)
def test_a_job_imports_no_other_model_and_nothing_of_the_report(model):
    imports = [
        ast.unparse(line)
        for script in (ROOT / "scripts" / model).glob("*.py")
        for line in ast.parse(script.read_text()).body
        if isinstance(line, ast.Import | ast.ImportFrom)
    ]
    code = "\n".join([*imports, "import sys; print(*sys.modules)"])
    loaded = set(run([sys.executable, "-c", code], ROOT).split())
    assert not loaded & {"matplotlib", "jinja2", "pydantic", "snakemake", "oikometrics.report"}
    assert {name for name in MODELS if f"oikometrics.models.{name}" in loaded} == {model}


def test_the_manuals_picture_shows_the_rules_as_they_are():
    picture = (ROOT / "docs/chain.svg").read_text()
    names = dict(re.findall(r"<title>(\d+)</title>.*?<text[^>]*>(\w+)<", picture, re.DOTALL))
    drawn = {(names[a], names[b]) for a, b in re.findall(r"<title>(\d+)&#45;&gt;(\d+)<", picture)}
    jobs = chain_of(ROOT / "config/studies/simulated_couples.yaml").jobs.values()
    declared = {
        (feeding.stage.rule, job.stage.rule)
        for job in jobs
        for named in job.inputs.values()
        for feeding in named
    }
    assert {edge for edge in drawn if edge[1] not in ("all", "stamp")} == declared, (
        "run make picture"
    )
