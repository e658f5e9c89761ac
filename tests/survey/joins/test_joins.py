import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from oikometrics import OikometricsError
from oikometrics.pipeline.inspection import study_sample
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.survey.table_files import load_table, store_table
from oikometrics.survey.tables import Table
from tests.helpers import chain_of, shared_file, write_study
from tests.survey.columns import scope_of, values_of

STUDY = {"model": "allocation", "outcomes": ["y"], "factor": "row"}
HOMES = pd.DataFrame({"home": ["01", "02", "03", "04"], "row": range(4), "y": 1.0})
PEOPLE = pd.DataFrame(
    {
        "home": ["01", "01", "02", "02", "02", "03", "09"],
        "person": [1, 2, 1, 2, 3, 1, 1],
        "age": [40, 38, 50, 20, 19, None, 70],
        "role": ["head", "spouse", "head", "child", "child", "head", "head"],
    }
)


def study_on(folder, terms, files, **data):
    folder.mkdir(exist_ok=True)
    for name, table in {"survey.csv": HOMES, **files}.items():
        write = table.to_parquet if name.endswith("parquet") else table.to_csv
        write(folder / name, index=False)
    return write_study(folder, base=STUDY, exogenous=terms, data=data)


def built(*arguments, **data):
    return study_sample(OpenStudy.of(study_on(*arguments, **data)))


def taken(folder, expression, people=PEOPLE, file="people.csv", **entry):
    join = {"path": file, "by": "home", "take": {"new": expression}, **entry}
    sample = built(folder, ["I(fill(new, -1))"], {file: people}, join=[join])
    return sample["exogenous"].values[:, 0].tolist(), sample


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("count()", [2, 3, 1, 0]),
        ("count(age < 39)", [1, 2, 0, 0]),
        ('any(role == "child")', [0, 1, 0, 0]),
        ("sum(age)", [78, 89, 0, 0]),
        ('mean(age, role != "head")', [38, 19.5, -1, -1]),
        ("min(age)", [38, 19, -1, -1]),
        ("max(age, person > 1)", [38, 20, -1, -1]),
        ('only(age, role != "head")', [38, -1, -1, -1]),
    ],
)
def test_a_summary_is_over_the_matching_rows(tmp_path, expression, expected):
    assert taken(tmp_path, expression)[0] == expected


def test_what_matched_and_what_was_skipped_is_counted(tmp_path):
    _, sample = taken(tmp_path, "sum(age)", keep=["person < 3"])
    counts = {"rows": 7, "rows_used": 5, "rows_unmatched": 1, "parents_without_a_row": 1}
    assert sample.joins == [{"file": "people.csv", **counts}]
    assert sample.notes == ['In people.csv: "new" skips 1 of the rows, where its value is missing.']
    assert any("match no row" in text for text, is_grave in sample.remarks.items() if is_grave)


def test_a_plain_column_needs_a_unique_match(tmp_path):
    assert taken(tmp_path, "age", keep=["person == 1"])[0] == [40, 50, -1, -1]
    with pytest.raises(OikometricsError, match=r'3 rows have home = "02".*sum\(age\).*add a key'):
        taken(tmp_path, "age")


def test_leading_zeros_count_unless_one_file_stores_numbers(tmp_path):
    numbered = PEOPLE.astype({"home": int})
    with pytest.raises(OikometricsError, match=r'no row matches.*"01".*"1".*real\(\)'):
        taken(tmp_path, "count()", numbered)
    assert taken(tmp_path, "count()", numbered, define={"home": "real(home)"})[0] == [2, 3, 1, 0]
    counts, sample = taken(tmp_path, "count()", numbered, "people.parquet")
    assert counts == [2, 3, 1, 0] and "036 is 36" in sample.notes[0]
    counts, sample = taken(tmp_path, "count()", PEOPLE.replace({"home": {"02": "2"}}))
    assert counts == [2, 0, 1, 0] and any("leading zeros" in text for text in sample.remarks)


def test_long_keys_under_two_names_match_exactly(tmp_path):
    homes = HOMES.assign(home=10**17 + np.arange(4))
    people = pd.DataFrame({"id": 10**17 + np.array([1, 1, 2])})
    join = {"path": "b.parquet", "by": {"home": "id"}, "take": {"n": "count()"}}
    sample = built(tmp_path, ["n"], {"survey.csv": homes, "b.parquet": people}, join=join)
    assert sample["exogenous"].values[:, 0].tolist() == [0, 2, 1, 0]


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_nested_joins_give_what_pandas_gives_in_any_row_order(tmp_path_factory, seed):
    random = np.random.default_rng(seed)
    pay = PEOPLE.sample(30, replace=True, random_state=seed)[["home", "person"]]
    pay = pay.assign(amount=random.normal(size=30).round(2), kind=random.choice(["A1", "B2"], 30))
    inner = {
        "path": "pay.csv",
        "by": ["home", "person"],
        "take": {"pay": 'sum(amount, kind < "B0")'},
    }
    entry = {"path": "people.csv", "by": "home", "join": [inner], "take": {"top": "max(twice)"}}
    files = {"people.csv": PEOPLE.sample(frac=1, random_state=seed), "pay.csv": pay}
    join = [{**entry, "define": {"twice": "2 * pay"}}]
    sample = built(tmp_path_factory.mktemp("nested"), ["top"], files, join=join)
    sums = pay[pay["kind"] == "A1"].groupby(["home", "person"], as_index=False)["amount"].sum()
    expected = 2 * PEOPLE.merge(sums, how="left")["amount"].fillna(0).groupby(PEOPLE["home"]).max()
    assert_allclose(sample["exogenous"].values[:, 0], expected[:3], atol=1e-12)
    assert sample.flow[1][:2] == ("no row in people.csv", 3)


def test_only_what_is_used_is_computed_and_a_new_model_reads_nothing_again(tmp_path):
    take = {"n": "count()", "oldest": "max(age)", "broken": "sum(role)"}
    joins = [
        {"path": "people.csv", "by": "home", "take": take},
        {"path": "absent.csv", "by": "home", "take": ["z"]},
    ]

    def keys(terms):
        jobs = chain_of(study_on(tmp_path, terms, {"people.csv": PEOPLE}, join=joins)).jobs
        return {job.stage.name: key for key, job in jobs.items()}

    first, same, other = keys(["n"]), keys(["log(n)"]), keys(["oldest"])
    assert first["joined_file"] == other["joined_file"] and first["join"] == same["join"]
    assert first["join"] != other["join"]
    assert built(tmp_path, ["n"], {}, join=joins).sampling.rows == 4
    with pytest.raises(OikometricsError, match=r'data.join.1.take.broken: column "role" of people'):
        built(tmp_path, ["broken"], {}, join=joins)


@pytest.mark.parametrize(
    ("term", "entry", "message"),
    [
        ("oldst", {}, 'no column "oldst" in survey.csv. Did you mean "oldest"?'),
        ("oldest", {"by": "hom"}, 'data.join.1.by: no column "hom" in survey.csv'),
        ("oldest", {"take": {"oldest": "max(agee)"}}, 'no column "agee" in people.csv'),
        ("oldest", {"take": {"oldest": "sum(age) / count()"}}, "take each summary alone"),
        ("y", {"take": {"y": "count()"}}, 'survey.csv has "y" already'),
        ("oldest", {"path": "peeple.csv"}, "data.join.1.path: there is no file"),
    ],
)
def test_a_faulty_join_is_refused(tmp_path, term, entry, message):
    join = {"path": "people.csv", "by": "home", "take": {"oldest": "max(age)"}, **entry}
    with pytest.raises(OikometricsError) as refusal:
        built(tmp_path, [term], {"people.csv": PEOPLE}, join=[join])
    assert message in str(refusal.value)


@pytest.mark.parametrize("path", ["wave*", ["wave1.csv", "wave2.parquet"]])
def test_files_are_stacked_by_column_name(tmp_path, path):
    later = HOMES.assign(row=[4, 5, 6, 7], extra=2.0).rename(columns={"y": "Y"}).iloc[:, ::-1]
    files = {"wave1.csv": HOMES, "wave2.parquet": later}
    sample = built(tmp_path, ["C(source_file)", "I(fill(extra, 0))"], files, path=path)
    assert sample["exogenous"].names[0] == "C(source_file)[T.wave2.parquet]"
    assert sample["exogenous"].values.tolist() == [[0, 0]] * 4 + [[1, 2]] * 4
    assert sample.remarks['In wave1.csv: no one column is named "extra", so it is missing there.']


def test_a_typed_table_survives_its_file(tmp_path):
    frame = PEOPLE.assign(id=[str(10**18 + at) for at in range(7)], day="2014-03-01", none=None)
    scope = scope_of(frame)
    store_table(Table("people", 7, list(frame), scope.columns), tmp_path / "table.parquet")
    again = type(scope)(load_table(tmp_path / "table.parquet").columns, scope.among)
    for text in [*frame, "substr(home, 1, 1)"]:
        assert values_of(text, again) == values_of(text, scope)


def test_the_mexican_files_give_the_reference_couples(tmp_path):
    study = shared_file("mx_couples.yaml")
    (tmp_path / "a.yaml").write_text(
        f"extends: {study}\noutcomes: [wife_income, husband_income]\nfactor: wife_age\n"
        "exogenous: []\nendogenous: []\ninstruments: []\ndata: {keep: [n_wives == 1 & n_husbands "
        "== 1]}"
    )
    couples = study_sample(OpenStudy.of(tmp_path / "a.yaml"))
    assert (couples.sampling.rows, couples.joins[0]["rows_used"]) == (18_984, 107_637)
    assert_allclose(couples["outcomes"].values.mean(axis=0), [6338.183, 19897.09], rtol=1e-6)
