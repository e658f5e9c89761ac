"""Reading keeps what an expression can ask about, and doubts codes that enter as amounts."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

from oikometrics.pipeline.inspection import study_sample
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.study.loading import checked_reading
from oikometrics.survey.describing import whole_table
from oikometrics.survey.language.evaluation import Scope, evaluate
from oikometrics.survey.language.syntax import parse
from oikometrics.survey.table_files import load_table, store_table
from tests.survey.agencies import households, study_file, warnings_of
from tests.survey.columns import values_of

RENT = [300.0, "a", "b", None, 0.5]
IDS = ["  1  1 2", "  1 11 2", " 11  1 2", "  1  1 3", "111111 1"]


def scope_in(path, **reading):
    """The table goes through a stage's file, as a joined one does."""
    store_table(whole_table(str(path), checked_reading(reading)), path.parent / "stage")
    table = load_table(path.parent / "stage")
    return Scope(table.columns, np.ones(table.rows, bool))


def lettered(folder, kind):
    if kind == "dta":
        table = pd.DataFrame({"rent": pd.Series(RENT, dtype=object), "id": IDS})
        labels = {"rent": {"b": "refused"}}
        pyreadstat.write_dta(
            table,
            str(folder / "a.dta"),
            missing_user_values={"rent": ["a", "b"]},
            variable_value_labels=labels,
        )
    elif kind == "rds":
        bits = [0x7FF00000000007A2 | ord(letter) << 32 for letter in "ab\0"]
        rent = np.array([300.0, *np.array(bits).view(float), 0.5])
        ids = pd.Series(IDS, dtype=object)
        rdata.write_rds(folder / "a.rds", pd.DataFrame({"rent": rent, "id": ids}))
    else:
        table = pd.DataFrame({"rent": [300, ".a", ".b", ".", 0.5], "id": IDS})
        table.to_csv(folder / "a.csv", index=False)
    return folder / f"a.{kind}"


@pytest.mark.parametrize("kind", ["dta", "rds", "csv"])
def test_letters_and_leading_blanks_are_kept(tmp_path, kind):
    path = lettered(tmp_path, kind)
    scope = scope_in(path)
    for text, values in {
        "cond(rent == .a, 0, rent)": [300, 0, None, None, 0.5],
        "rent != .b": [1, 1, 0, 1, 1],
        "rent >= .a": [0, 1, 1, 0, 0],
        "missing(rent) & rent < .a": [0, 0, 0, 1, 0],
        "inlist(rent, .b, 300)": [1, 0, 1, 0, 0],
        "cond(rent > 1, .b, rent, rent) == .b": [1, 0, 1, 0, 0],
        "rent == .": [0, 1, 1, 1, 0],
        "group(substr(id, 1, 6))": [1, 2, 3, 1, 4],
        "strlen(substr(id, 4, length=3) + id)": [11] * 5,
        'id == "  1 11 2"': [0, 1, 0, 0, 0],
    }.items():
        assert values_of(text, scope) == values, text
        assert bool(evaluate(parse(text), scope, "").remarks) == (text == "rent == .")
    if kind == "dta":
        assert values_of('rent == "refused"', scope) == [0, 0, 1, 0, 0]
    (tmp_path / "a.0.csv").write_text("rent,id\n1,x\n,y\n")
    stacked = scope_in(tmp_path / f"a.*{kind}" if kind == "csv" else path)
    assert values_of("rent == .a", stacked)[-4:] == [1, 0, 0, 0]
    assert values_of("strlen(id)", stacked)[-1] == values_of("strlen(id)", stacked)[-2] == 8


def test_blanks_after_a_text_files_commas_are_no_part_of_a_cell(tmp_path):
    (tmp_path / "a.csv").write_text("n, id, gap\n1, ab,\n2, cd, 1\n")
    scope = scope_in(tmp_path / "a.csv")
    assert values_of("substr(id, 1, 1)", scope) == ["a", "c"]
    (warning,) = evaluate(parse("gap == .a"), scope, "").remarks
    assert 'No missing value of "gap" has a letter' in warning


@pytest.mark.parametrize("kind", ["sav", "parquet"])
def test_a_declared_code_is_missing_and_value_gives_it_back(tmp_path, kind):
    table, path = pd.DataFrame({"rent": [300, -8, -9, np.nan]}), tmp_path / f"a.{kind}"
    if kind == "sav":
        pyreadstat.write_sav(table, str(path), missing_ranges={"rent": [{"lo": -9, "hi": -8}]})
    else:
        table.to_parquet(path)
    scope = scope_in(path, **{} if kind == "sav" else {"missing": [-8, -9]})
    assert values_of("cond(value(rent) == -8, 0, rent)", scope) == [300, 0, None, None]
    (warning,) = evaluate(parse("rent == -8"), scope, "").remarks
    assert "write value(rent) == -8" in warning


def warnings_for(folder, table, term="x", **data):
    file = study_file(folder, table, {"exogenous": [term]}, **data)
    return warnings_of(study_sample(OpenStudy.of(file)))


@pytest.mark.parametrize("codes", [[999999998, 999999999], [99999.99], [-9, -8], [-1], [9998]])
def test_a_code_is_doubted_however_common_until_the_study_deals_with_it(tmp_path, codes):
    table = households(60).assign(income=lambda t: t["total"] * 1.5)
    table.loc[::3, "income"] = np.resize(codes, 20)
    (warning,) = warnings_for(tmp_path, table, define={"x": "income / 12"})
    assert "in 20 rows, and is used as an amount there" in warning
    assert f"{{income: {codes}}}" in warning
    assert not warnings_for(tmp_path, table, "income", missing={"income": codes})
    assert not warnings_for(tmp_path, table, "income", keep="inrange(income, 0, 9000)")
    assert not warnings_for(tmp_path, table, define={"x": f"cond(income in {codes}, 0, income)"})


@pytest.mark.parametrize(
    "values", [np.arange(40, 100), np.arange(60) % 7 - 3, np.arange(60) * 170 - 31, [1, 2, 9] * 20]
)
def test_ages_scales_and_losses_are_not_doubted(tmp_path, values):
    assert not warnings_for(tmp_path, households(60).assign(x=values))


def test_a_label_that_says_missing_is_doubted_and_one_that_explains_is_not(tmp_path):
    table = households(60).assign(x=[0.0, 1, 2, 3, 8, 99] * 10)
    labels = {"x": {8: "Don't know", 99: "99 or more"}}
    pyreadstat.write_dta(table, str(tmp_path / "a.dta"), variable_value_labels=labels)
    (warning,) = warnings_for(tmp_path, None, path="a.dta")
    assert '"x" is 8 ("Don\'t know") in 10 rows' in warning


def test_a_factor_of_digits_that_enters_as_a_number_is_doubted(tmp_path):
    table = households(60).assign(x=pd.Categorical(list("123") * 20))
    table.to_parquet(tmp_path / "a.parquet")
    rdata.write_rds(tmp_path / "a.rds", table)
    for path in ("a.rds", "a.parquet"):
        (warning,) = warnings_for(tmp_path, None, path=path)
        assert "write C(x)" in warning
        assert not warnings_for(tmp_path, None, "c.x", path=path)
