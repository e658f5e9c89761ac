import re
import tomllib

import pytest

from oikometrics import OikometricsError
from oikometrics.models.reference import generated_files
from oikometrics.models.registry import SETTINGS
from oikometrics.pipeline.inspection import column_problems
from oikometrics.pipeline.studies import OpenStudy, open_studies
from oikometrics.study.loading import load_study, study_files
from tests.helpers import ROOT

BASE = "model: allocation\ndata: {path: a.csv}\noutcomes: [food]\nfactor: share\n"


def loaded(tmp_path, text, encoding="utf-8"):
    (tmp_path / "couples.yaml").write_bytes(text.encode(encoding))
    return load_study(tmp_path / "couples.yaml", SETTINGS).settings


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_study_is_read_as_people_type_it(tmp_path, encoding):
    text = BASE + (
        "kernel: {bandwidth: 1e-3, adaptors: 0.5}\nexogenous: [no, on, "
        "âge]\nsplines:\nhousehold_readings: no\n"
    )
    settings = loaded(tmp_path, text.replace("\n", "\r\n"), encoding)
    assert (settings.kernel.bandwidth, settings.kernel.adaptors) == (0.001, [0.5])
    assert settings.exogenous == ["no", "on", "âge"]
    assert (settings.splines.pieces, settings.household_readings) == ([20], False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE.replace("outcomes", "outcome"), 'outcome: unknown key. Did you mean "outcomes"?'),
        (
            BASE + "bootstrap: {replicate: 50}",
            'bootstrap.replicate: unknown key. Did you mean "replicates"?',
        ),
        (
            BASE.replace("allocation", "alocation"),
            'model: no model "alocation". Did you mean "allocation"?',
        ),
        (
            BASE + "splines: {shapes: [flat-slop]}",
            'splines.shapes: no such choice: "flat-slop". Did you mean "flat-slope"?',
        ),
        (BASE.replace("factor: share\n", ""), "factor: this key is needed"),
        (
            BASE + "kernel: {bandwidth: 0}",
            "kernel.bandwidth: found 0. Give common, per_variable or a number above 0.",
        ),
        (BASE + "kernel: {bandwidth: -1}", "kernel.bandwidth: found -1"),
        (BASE + "bootstrap: {level: 95}", "bootstrap.level: found 95"),
        (BASE + "splines: {pieces: [5, 5]}", 'splines.pieces: "5" is listed twice'),
        (BASE + "factor: other", 'line 5: "factor" is given twice'),
        (BASE + "exogenous: [`a b`]", "starts with a backtick in double quotes"),
        (BASE + "kernel:\n\tbandwidth: 1", "Indent with spaces"),
        (
            BASE.replace("a.csv", "a.csv, example: mroz"),
            "data: found path and example. Give exactly one",
        ),
        (BASE.replace("path: a.csv", "example: mroz, sheet: a"), "sheet applies to data.path only"),
        (BASE.replace("path: a.csv", "ce: {years: 2022}"), "data.ce.years: found 2022"),
        (BASE.replace("path: a.csv", "simulate: {joins: [0.5]}"), "needs 2 increasing joins"),
        (BASE + "instruments: [income]", "instruments: no regressor is endogenous"),
        (
            BASE + "splines: {estimators: gmm}\ncalibration: {draws: 99}",
            "only min_distance can be calibrated",
        ),
        (BASE + "keep: [a > 1]", "keep: unknown key. Indent it under data."),
        (BASE.replace("a.csv", "a.csv, encoding: czech"), 'data.encoding: no encoding "czech"'),
        (
            BASE.replace("a.csv", "a.csv, join: [{path: b.csv, by: id, tak: [x]}]"),
            'data.join.1.tak: unknown key. Did you mean "take"?',
        ),
        (BASE + "kernel: wide", "it should hold lines for the keys bandwidth, adaptors"),
        (BASE + "extends: couples.yaml", "couples.yaml extends couples.yaml, which is a cycle"),
        (BASE + "extends: other.yaml", "other.yaml: cannot read"),
        (BASE + "calibration: {draws: 0, pairs: all}", "there are no draws"),
        ("", 'a study is lines of "key: value"'),
    ],
    ids=lambda value: value[-25:],
)
def test_a_faulty_study_file_gets_one_message(tmp_path, text, message):
    with pytest.raises(OikometricsError) as refusal:
        loaded(tmp_path, text)
    (problem,) = refusal.value.problems
    assert problem.startswith("couples.yaml: ")
    assert message in problem


def test_a_missing_data_file_or_example_gets_the_nearest_match(tmp_path):
    (tmp_path / "a1.csv").touch()
    for text, match in ((BASE, "a1.csv"), (BASE.replace("path: a.csv", "example: mros"), "mroz")):
        (tmp_path / "couples.yaml").write_text(text)
        with pytest.raises(OikometricsError, match=f'couples.yaml: data.* Did you mean "{match}"'):
            open_studies(tmp_path)


def test_two_studies_cannot_share_a_name(tmp_path):
    with pytest.raises(OikometricsError, match="would share a results folder"):
        study_files([tmp_path / "a" / "x.yaml", tmp_path / "b" / "x.yml"])


@pytest.mark.parametrize(
    "file",
    [*ROOT.glob("config/studies/*"), *ROOT.glob("src/**/template.yaml")],
    ids=lambda file: f"{file.parent.name}/{file.stem}",
)
def test_shipped_studies_name_columns_that_exist(file):
    assert column_problems(OpenStudy.of(file)) == []


def test_schemas_and_reference_match_the_settings():
    for name, text in generated_files().items():
        assert (ROOT / name).read_text("utf-8") == text, f"{name} is out of date: make generated"


def test_envs_and_lock_file_match_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = (ROOT / "envs/requirements.txt").read_text().splitlines()
    needed = {re.match(r"[\w-]+", each)[0] for each in project["dependencies"]}
    assert needed <= {pin.split("==")[0] for pin in pins}
    assert set(pins) <= set((ROOT / "requirements.lock").read_text().splitlines())
    assert re.findall(r'- "(.*)"', (ROOT / "envs/environment.yaml").read_text()) == pins


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("\n- !missing(x)\n- ! (a == 1)  # why", ["!missing(x)", "! (a == 1)"]),
        ("[!mi(x), a != 1]", ["!mi(x)", "a != 1"]),
        (
            "[inlist(x, 1, 2) & b, C(y in [1, 2]), z]",
            ["inlist(x, 1, 2) & b", "C(y in [1, 2])", "z"],
        ),
        ('[x in ["a]", "b"], z]', ['x in ["a]", "b"]', "z"]),
        ("[a ## b, i.x#c.y]", ["a ## b", "i.x#c.y"]),
        ("\n- i.a ## c.b\n- c.age # years\n- age  ## in years", ["i.a ## c.b", "c.age", "age"]),
    ],
)
def test_yaml_leaves_expressions_and_terms_whole(tmp_path, typed, meant):
    assert loaded(tmp_path, f"{BASE}exogenous: {typed}\n").exogenous == meant


def test_an_interaction_that_may_be_a_comment_earns_a_warning(tmp_path):
    assert loaded(tmp_path, BASE + "exogenous:\n- a ## b\n- c # years\n").exogenous == ["a", "c"]
    (doubt,) = load_study(tmp_path / "couples.yaml", SETTINGS).doubts
    assert doubt.startswith('line 6: YAML reads "a ## b" as "a"') and doubt.endswith("a##b.")


def test_a_study_extends_another_whose_paths_stay_its_own(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/survey.yaml").write_text(
        "data:\n  path: raw/a.csv\n  weight: w\n  define: {x: a, y: b}\n  keep: [a > 0]\n"
        "  join: [{path: [b.csv], by: id, take: [z]}]\nexogenous: [x]\n"
    )
    extension = (
        "extends: base/survey.yaml\ndata: {define: {y: c, v: d}, keep: [b > 0], weight: null}\n"
    )
    settings = loaded(tmp_path, BASE.replace("data: {path: a.csv}\n", extension))
    data = settings.data
    assert (data.path, data.join[0].path) == ("base/raw/a.csv", ["base/b.csv"])
    assert list(data.define.items()) == [("x", "a"), ("y", "c"), ("v", "d")]
    assert (data.keep, data.weight, settings.exogenous) == (["b > 0"], None, ["x"])
    other = loaded(
        tmp_path, BASE.replace("path: a.csv", "example: mroz") + extension.splitlines()[0]
    )
    assert (other.data.path, other.data.example) == (None, "mroz")


def test_a_folders_partial_base_is_not_run_as_a_study(tmp_path):
    (tmp_path / "survey.yaml").write_text("data: {weight: w}")
    loaded(tmp_path, BASE + "extends: survey.yaml")
    assert [file.name for file in study_files(tmp_path)] == ["couples.yaml"]


def test_a_path_without_its_extension_gets_the_data_file_and_not_its_log(tmp_path):
    for name in ("tobacco.log", "tobacco.dta", "tobacco.do"):
        (tmp_path / name).touch()
    loaded(tmp_path, BASE.replace("a.csv", "tobacco"))
    with pytest.raises(OikometricsError, match=r'Did you mean "tobacco\.dta"'):
        open_studies(tmp_path)
