"""One file describes a survey, and many studies extend it."""

import numpy as np
import pandas as pd
import pytest

from oikometrics import OikometricsError, fit
from oikometrics.cli import main
from oikometrics.pipeline.inspection import study_sample
from oikometrics.pipeline.studies import OpenStudy
from tests.helpers import budgets

BASE = """\
data:
  path: ../main.csv
  define: {old: children > 1, young: children < 1}
  join:
    - {path: ../a.csv, by: id, take: [a1, a2]}
    - {path: ../b.csv, by: id, take: {b1: b1, b2: b2}}
"""
MODEL = "model: engel\noutcomes: [food]\nspending: spending\nfits: [linear]\n"
ROWS = 100


@pytest.fixture
def opened(tmp_path):
    table = budgets(ROWS).assign(id=range(ROWS))
    table.to_csv(tmp_path / "main.csv", index=False)
    table.assign(a1=5000 + table["id"] ** 2).to_csv(tmp_path / "wide.csv", index=False)
    for at, name in enumerate("abc"):
        noise = np.random.default_rng(at).random((ROWS, 2)) + 10 * at
        columns = {"id": range(ROWS), f"{name}1": noise[:, 0], f"{name}2": noise[:, 1]}
        pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "base").mkdir()

    def study(text, base=BASE):
        (tmp_path / "base/survey.yaml").write_text(base)
        (tmp_path / "child.yaml").write_text(f"extends: base/survey.yaml\n{text}")
        return OpenStudy.of(tmp_path / "child.yaml")

    return study


def files_behind(study):
    """A column's values tell which file it came from."""
    block = study_sample(study)["exogenous"]
    tens = (block.values.min(axis=0) // 10).clip(max=3).astype(int)
    return {name: ["a", "b", "c", "wide"][at] for name, at in zip(block.names, tens, strict=True)}


@pytest.mark.parametrize(
    ("data", "terms", "expected"),
    [
        (
            "join: {path: c.csv, by: id, take: [c1]}",
            "a1, b1, c1",
            {"a1": "a", "b1": "b", "c1": "c"},
        ),
        ("join: [{path: c.csv, by: id, take: {a1: c1}}]", "a1, a2", {"a1": "c", "a2": "a"}),
        ("join: [{path: ./a.csv, by: id, take: {z: a2}}]", "z, b1", {"z": "a", "b1": "b"}),
        ("join: [{path: c.csv, by: id, take: [c1]}]", "b*", {"b1": "b", "b2": "b"}),
        # These two ran when a join replaced the inherited ones, and keep their samples.
        ("join: [{path: c.csv, by: id, take: {b9: c1}}]", "b*", {"b9": "c"}),
        ("path: wide.csv, join: [{path: c.csv, by: id, take: [c1]}]", "a1", {"a1": "wide"}),
    ],
)
def test_joins_add_up_and_the_studys_own_columns_win(opened, data, terms, expected):
    keys = f"data: {{{data}}}, exogenous: [{terms}]"
    assert files_behind(opened(MODEL + keys.replace(", exogenous", "\nexogenous"))) == expected
    compared = opened(f"{MODEL}compare: {{specifications: {{other: {{{keys}}}}}}}")
    assert files_behind(compared.variants["other"]) == expected


@pytest.mark.parametrize("join", ["[]", "null", "[{path: a.csv, by: id, take: [a2]}]"])
def test_a_join_can_be_cleared_or_replaced(opened, join):
    with pytest.raises(OikometricsError, match='no column "a1"'):
        study_sample(opened(f"{MODEL}exogenous: a1\ndata: {{join: {join}}}"))


def test_a_written_null_removes_a_key_and_a_bare_one_does_not(opened):
    assert list(opened(MODEL + "data: {define: {old: null}}").settings.data.define) == ["young"]
    assert opened(MODEL + "data: {define: ~}").settings.data.define == {}
    for bare in ("data:", "data:\n  define:\n  # new: 1"):
        assert list(opened(MODEL + bare).settings.data.define) == ["old", "young"]
    goods = "".join(f"  {name}: {{share: {name}, price: p{name}}}\n" for name in "xyz")
    demand = f"{BASE}model: demand\nexpenditure: spending\ngoods:\n{goods}"
    assert list(opened("goods: {z: null}", demand).settings.goods) == ["x", "y"]


def test_a_specification_removes_keys_as_a_study_does(opened):
    base = (
        f"{BASE}  weight: id\ncompare:\n  specifications:\n"
        "    gone: {exogenous: old}\n    plain: {data: {weight: income}}\n"
    )
    study = opened(
        f"{MODEL}compare:\n  specifications:\n    gone: null\n"
        "    plain: {data: {weight: null}}\n"
        "    fewer: {data: {define: {old: null}}}\n    same:\n      data:\n",
        base,
    )
    data = {name: variant.settings.data for name, variant in study.variants.items()}
    assert list(data) == ["main", "plain", "fewer", "same"]
    assert (data["plain"].weight, list(data["fewer"].define)) == (None, ["young"])
    assert data["same"] == data["main"]


def test_keys_for_other_models_are_passed_over_with_a_note(opened, capsys):
    others = "bootstrap: {replicates: 500, level: 0.9}\ncalibration: {pairs: all}\nfactor: old\n"
    study = opened(MODEL, BASE + others)
    assert study.settings.bootstrap.level == 0.9
    notes = fit(study.file).record["notes"]
    assert main(["check", str(study.file)]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    for key in ("bootstrap.replicates", "calibration.pairs", "factor"):
        (note,) = [note for note in notes if f"base file's key {key} is passed over" in note]
        assert note in printed


@pytest.mark.parametrize(
    ("text", "base", "message"),
    [
        (MODEL + "bootstrap: {replicates: 50}", BASE, "needs no resamples"),
        (MODEL + "factor: old", BASE, "factor: unknown key"),
        ("seed: 1", BASE + MODEL + "factor: old", "factor: unknown key"),
        (MODEL, BASE + "exogenus: old", 'Did you mean "exogenous"'),
        (MODEL + "data: {join: [3]}", BASE, "data.join.3: found 3"),
    ],
)
def test_a_studys_own_unused_key_and_a_misspelt_one_are_refused(opened, text, base, message):
    with pytest.raises(OikometricsError, match=message):
        opened(text, base)
