"""Every ordinary way to save a file gives the clean file's sample."""

import gzip

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pyreadstat
import pytest
from numpy.testing import assert_allclose

from oikometrics import OikometricsError
from tests.helpers import couples, sample_of

TABLE = couples(60)[
    ["food", "her_clothing", "wife_share", "age", "owner", "log_spending", "log_income"]
]
TABLE = TABLE.round(4).assign(food=lambda rows: (100 * rows["food"]).round(1), town="Zürich, Süd")
CLEAN = TABLE.to_csv(index=False)
GERMAN = TABLE.to_csv(index=False, sep=";", decimal=",")


def grouped(thousands, decimal, sep):
    cells = TABLE["food"].map(lambda value: f"{value:,.1f}".translate({44: thousands, 46: decimal}))
    return TABLE.assign(food=cells).to_csv(index=False, sep=sep, decimal=decimal)


def lines(change):
    return "\n".join(change(at, line) for at, line in enumerate(CLEAN.splitlines())) + "\n"


TEXT_FILES = {
    "semicolons.csv": TABLE.to_csv(index=False, sep=";"),
    "tabs.tsv": TABLE.to_csv(index=False, sep="\t"),
    "pipes.txt": TABLE.to_csv(index=False, sep="|"),
    "decimal commas.csv": GERMAN,
    "quoted decimal commas.csv": TABLE.to_csv(index=False, decimal=","),
    "thousands.csv": grouped(",", ".", ","),
    "thousands points.csv": grouped(".", ",", ";"),
    "thousands spaces.csv": grouped("\u00a0", ",", ";"),
    "mark.csv": CLEAN.encode("utf-8-sig"),
    "utf16.csv": CLEAN.encode("utf-16"),
    "utf16 unmarked.csv": CLEAN.encode("utf-16-le"),
    "windows.csv": CLEAN.encode("cp1252"),
    "crlf.csv": CLEAN.replace("\n", "\r\n"),
    "cr.csv": CLEAN.replace("\n", "\r"),
    "no last line end.csv": CLEAN.rstrip(),
    "sep line.csv": "sep=;\r\n" + GERMAN,
    "title.csv": "Couples, 2014\nSource: a survey\n\n" + CLEAN,
    "padded title.csv": "Paare;;;;;;;\n;;;;;;;\n" + GERMAN,
    "empty rows.csv": lines(lambda at, line: line + "\n\n,,,,,,,\n  " if at % 9 == 0 else line),
    "spaces.csv": lines(lambda at, line: " " + line.replace(",", " , ", 7)),
    "trailing delimiter.csv": lines(lambda at, line: line + "," if at > 0 else line),
    "index.csv": TABLE.to_csv(),
    "r row names.csv": lines(lambda at, line: f'"{at}",{line}' if at > 0 else line),
    "cell of two lines.csv": TABLE.assign(town="a, b\nc").to_csv(index=False),
    "UPPER.CSV": CLEAN,
    "packed.csv.gz": gzip.compress(GERMAN.encode("cp1252")),
    "capitals.csv": TABLE.rename(columns=str.upper).to_csv(index=False),
    "true false.csv": TABLE.assign(owner=np.where(TABLE["owner"], "TRUE", "FALSE")).to_csv(
        index=False
    ),
    "yes no.csv": TABLE.assign(owner=np.where(TABLE["owner"], "Yes", "no")).to_csv(index=False),
}


def titled_sheet(path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame([["Couples in 2014"]]).to_excel(book, index=False, header=False, startcol=1)
        TABLE.astype({"owner": bool}).to_excel(book, index=False, startrow=2, startcol=1)


BINARY_FILES = {
    "a.parquet": TABLE.to_parquet,
    "nullable.parquet": TABLE.convert_dtypes().astype({"age": "category"}).to_parquet,
    "a.feather": TABLE.to_feather,
    "a.dta": lambda path: TABLE.to_stata(
        path, write_index=False, value_labels={"owner": {0: "x", 1: "x"}}
    ),
    "new.DTA": lambda path: TABLE.to_stata(path, version=118),
    "a.sav": lambda path: pyreadstat.write_sav(
        TABLE, str(path), variable_value_labels={"owner": {0: "no", 1: "yes"}}
    ),
    "a.xpt": lambda path: pyreadstat.write_xport(TABLE, str(path), file_format_version=8),
    "a.xlsx": titled_sheet,
}


def saved(tmp_path, name, content):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_clean(path, table=TABLE, **changes):
    sample = sample_of(path, **changes)
    expected = sample_of(table)
    assert [step[:2] for step in sample.flow] == [step[:2] for step in expected.flow]
    assert_allclose(sample.table(), expected.table(), rtol=1e-15)
    return sample


@pytest.mark.parametrize("name", TEXT_FILES)
def test_text_file_gives_the_clean_sample(tmp_path, name):
    assert_clean(saved(tmp_path, name, TEXT_FILES[name]))


@pytest.mark.parametrize("name", BINARY_FILES)
def test_binary_file_gives_the_clean_sample(tmp_path, name):
    BINARY_FILES[name](tmp_path / name)
    assert_clean(tmp_path / name)


def without_first_age():
    return TABLE.assign(age=TABLE["age"].mask(TABLE.index == 0))


@pytest.mark.parametrize(
    "spelling", ["", ".", ".a", ".z", "NA", "N/A", "NaN", "NULL", "#N/A", " na "]
)
def test_missing_is_read_however_it_is_spelt(tmp_path, spelling):
    assert_clean(
        saved(tmp_path, "a.csv", without_first_age().to_csv(index=False, na_rep=spelling)),
        without_first_age(),
    )


@pytest.mark.parametrize(
    ("code", "missing"), [("-99", [-99]), ("-99.0", {"age": -99}), ("refused", ["refused"])]
)
def test_missing_codes_come_from_the_study(tmp_path, code, missing):
    path = saved(tmp_path, "a.csv", without_first_age().to_csv(index=False, na_rep=code))
    assert_clean(path, without_first_age(), data={"missing": missing})


def test_statas_extended_and_spss_user_missing_values_are_missing(tmp_path):
    table = TABLE.astype({"age": object})
    table.loc[0, "age"] = "b"
    pyreadstat.write_dta(table, str(tmp_path / "a.dta"), missing_user_values={"age": ["b"]})
    pyreadstat.write_sav(
        without_first_age().fillna(-8), str(tmp_path / "a.sav"), missing_ranges={"age": [-8]}
    )
    for name in ("a.dta", "a.sav"):
        assert_clean(tmp_path / name, without_first_age())


@pytest.mark.parametrize("name", ["old.dta", "new.dta", "a.sav"])
def test_a_label_that_is_not_utf8_does_not_stop_the_numbers(tmp_path, name):
    path = tmp_path / name
    labels = {"age": "gro?es Alter"}
    if name.endswith("sav"):
        pyreadstat.write_sav(TABLE, str(path), column_labels=labels)
    else:
        TABLE.to_stata(path, version=114 if name == "old.dta" else 118, variable_labels=labels)
    path.write_bytes(path.read_bytes().replace(b"gro?", b"gro\xdf"))
    assert assert_clean(path).labels == {"age": "großes Alter"}


def test_a_workbook_with_several_sheets_needs_one_named(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        TABLE.head(2).to_excel(book, sheet_name="notes")
        TABLE.to_excel(book, sheet_name="2014")
    assert_clean(path, data={"sheet": 2014})
    with pytest.raises(OikometricsError, match=r'"notes", "2014"\. Name one in data\.sheet'):
        sample_of(path)


def test_an_empty_sheet_is_passed_over_or_refused_by_name(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame().to_excel(book, sheet_name="blank")
        TABLE.to_excel(book, sheet_name="2014")
    assert_clean(path)
    with pytest.raises(OikometricsError, match='the sheet "blank" is empty'):
        sample_of(path, data={"sheet": "blank"})


def test_long_strings_in_statas_format_119_are_read(tmp_path):
    table = TABLE.assign(kept=["yes", "no"] * 30)
    path = tmp_path / "a.dta"
    table.to_stata(path, version=119, convert_strl=["kept"])
    assert sample_of(path, data={"keep": 'kept == "yes"'}, check=False).sampling.rows == 30


def test_only_the_columns_in_use_are_loaded(tmp_path):
    path = tmp_path / "a.parquet"
    TABLE.assign(unused=1234567.0).to_parquet(path, compression="none", use_dictionary=False)
    start = pq.ParquetFile(path).metadata.row_group(0).column(8).data_page_offset
    content = bytearray(path.read_bytes())
    content[start : start + 40] = b"\xff" * 40
    path.write_bytes(content)
    assert_clean(path)


def test_names_with_spaces_and_accents_work_in_backticks(tmp_path):
    path = saved(
        tmp_path,
        "a.csv",
        TABLE.rename(columns={"age": "Âge (ans)"}).to_csv(index=False).encode("cp1252"),
    )
    sample = assert_clean(
        path, exogenous=["`Âge (ans)`", "own"], data={"define": {"own": "owner + 0 * `Âge (ans)`"}}
    )
    assert sample["exogenous"].names == ["Âge (ans)", "own"]


def test_a_number_that_reads_two_ways_is_refused_until_the_study_decides(tmp_path):
    whole = (1000 * TABLE.drop(columns="town").abs()).round().astype(int)
    path = saved(
        tmp_path,
        "a.csv",
        whole.assign(age=whole["age"].map("{:,}".format)).to_csv(index=False, sep=";"),
    )
    with pytest.raises(
        OikometricsError,
        match=r'"age", row 1: "\d\d,000" can be read in two ways. Set data.decimal',
    ):
        sample_of(path)
    assert_clean(path, whole, data={"decimal": "."})
    assert_clean(path, whole.assign(age=TABLE["age"]), data={"decimal": ","})


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.csv",
            without_first_age().iloc[::-1].to_csv(index=False, na_rep="forty"),
            'the text "forty" in row 60',
        ),
        (
            "a.csv",
            lines(lambda at, line: line + ",1" if at == 5 else line),
            "row 5 has 9 cells where the header has 8",
        ),
        (
            "a.csv",
            TABLE.assign(town="x").to_csv(index=False).replace("x\n", '"x\n', 1),
            "row 1 opens a quote",
        ),
        (
            "a.csv",
            TABLE.assign(town="x").to_csv(index=False).replace("x\n", '"x\n', 2),
            "row 1 opens a quote",
        ),
        (
            "a.tsv",
            TABLE.assign(**dict.fromkeys(TABLE.columns[:7], "8.185"), town="0,257").to_csv(
                sep="\t"
            ),
            "two ways",
        ),
        ("a.csv", CLEAN[:-30], "row 60 has"),
        ("a.csv", CLEAN.replace("town", "age"), '"age" matches several columns'),
        (
            "a.csv",
            CLEAN.replace("age", "Age").replace("town", "AGE"),
            '"age" matches several columns',
        ),
        ("a.csv", "", "the file is empty"),
        ("a.csv", CLEAN.splitlines()[0], "a header but no rows"),
        ("a.csv.gz", gzip.compress(CLEAN.encode())[:-40], "cannot be read"),
        ("a.csv", TABLE.to_parquet(), "not a text file"),
        ("a.mdb", CLEAN, "not a known format"),
        *(
            (f"a.{kind}", CLEAN, "cannot be read")
            for kind in (
                "parquet",
                "feather",
                "dta",
                "sav",
                "sas7bdat",
                "xlsx",
                "xlsb",
                "rds",
                "zip",
            )
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_gets_one_message(tmp_path, name, content, message):
    with pytest.raises(OikometricsError, match=message) as refusal:
        sample_of(saved(tmp_path, name, content))
    assert len(refusal.value.problems) == 1
