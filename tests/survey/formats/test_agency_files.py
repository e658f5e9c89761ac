"""Files as agencies and statistical packages ship them: read rightly, or refused."""

import bz2
import datetime
import gzip
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt
from numpy.testing import assert_allclose

from oikometrics import OikometricsError
from tests.helpers import sample_of

STUDY = {"model": "allocation", "outcomes": ["food"], "factor": "share", "exogenous": ["age"]}
RANDOM = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "town": ["Zürich", "Bern", "Genève"] * 20,
        "share": RANDOM.uniform(size=60).round(2),
        "age": RANDOM.integers(20, 70, 60).astype(float),
        "food": RANDOM.uniform(1000, 9000, 60).round(),
        "zone": np.repeat([1.0, 2.0, 3.0], 20),
    }
)
NUMBERS = TABLE.drop(columns="town")
LABELS = {"zone": {1: "north", 2: "pacific", 3: "south"}}


def read(path, terms=("age",), **data):
    return sample_of(path, STUDY, check=False, exogenous=list(terms), data=data)


def assert_whole(path, terms=("age",), **data):
    sample = read(path, terms, **data)
    assert_allclose(sample.table(), read(TABLE, terms).table(), rtol=1e-9)
    return sample


def write_xls(table, path, merges=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data", cell_overwrite_ok=True)
    for row, cells in enumerate([table.columns, *table.to_numpy(object)]):
        for column, cell in enumerate(cells):
            if not pd.isna(cell):
                sheet.write(row, column, cell)
    for merge in merges:
        sheet.merge(*merge)
    book.save(path)


def for_r(table):
    return table.astype({name: object for name in table if table[name].dtype.kind not in "fi"})


WRITERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "xlsx": lambda table, path: table.to_excel(path, index=False, engine="openpyxl"),
    "ods": lambda table, path: table.to_excel(path, index=False, engine="odf"),
    "xls": write_xls,
    "dta": lambda table, path: table.to_stata(path, write_index=False, version=118),
    "sav": lambda table, path: pyreadstat.write_sav(table, str(path)),
    "por": lambda table, path: pyreadstat.write_por(table, str(path)),
    "xpt": lambda table, path: pyreadstat.write_xport(table, str(path), table_name=path.stem),
    "rds": lambda table, path: rdata.write_rds(path, for_r(table)),
    "RData": lambda table, path: rdata.write_rda(path, {"survey": for_r(table), "n": 3.0}),
    "parquet": lambda table, path: table.to_parquet(path),
}
GRIDS = ["csv", "xlsx", "ods", "xls"]


def saved(folder, kind, table=NUMBERS, name="a"):
    path = folder / f"{name}.{kind}"
    WRITERS[kind](table, path)
    return path


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_is_read_plain_or_packed(tmp_path, kind):
    path = saved(tmp_path, kind)
    content = path.read_bytes()
    assert not assert_whole(path).remarks
    for suffix, module in {"gz": gzip, "bz2": bz2, "xz": lzma}.items():
        packed = tmp_path / f"a.{kind}.{suffix}"
        packed.write_bytes(module.compress(content))
        assert_whole(packed)
    beside = {"README.txt": "x", "guide.pdf": "x", f"__MACOSX/._a.{kind}": "x"}
    assert_whole(zipped(tmp_path / "a.zip", {f"data/a.{kind}": content, **beside}))


def test_a_file_of_several_data_sets_needs_one_named(tmp_path):
    first, second = (
        saved(tmp_path, "xpt", *each).read_bytes()
        for each in ((NUMBERS[:7], "few"), (NUMBERS, "all"))
    )
    (tmp_path / "two.xpt").write_bytes(first + second[240:])
    rdata.write_rda(tmp_path / "two.RData", {"few": NUMBERS[:7], "all": NUMBERS})
    zipped(tmp_path / "two.zip", {"x/few.xpt": first, "x/all.xpt": second})
    for name, member in (("two.xpt", "all"), ("two.RData", "all"), ("two.zip", "all.xpt")):
        with pytest.raises(OikometricsError, match=r"(?i)few.*all.*Name one in data\.member"):
            read(tmp_path / name)
        assert_whole(tmp_path / name, member=member)


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "csv"])
@pytest.mark.parametrize("cut", [240, 333])
def test_a_file_that_is_cut_short_is_refused(tmp_path, kind, cut):
    path = saved(
        tmp_path,
        kind,
        NUMBERS[["share", "age", "food"]].assign(more=1.0, most=2.0, last=3.0, final=4.0),
    )
    path.write_bytes(path.read_bytes()[: -cut if kind != "xls" else -cut - 4096])
    with pytest.raises(OikometricsError, match=rf"a\.{kind}: (cannot be read|it ends in the mid)"):
        read(path)


@pytest.mark.parametrize("kind", GRIDS)
def test_wording_totals_and_footnotes_are_left_out_and_told(tmp_path, kind):
    wording = [
        ["Where?", "Her share", "How old?", "Spent on food", "Zone"],
        [None, "0-1", "years", "$", None],
    ]
    footer = [["Total", *NUMBERS.sum()], ["Source: a simulation", *[None] * 4]]
    rows = pd.DataFrame([*wording, *TABLE.to_numpy(object), *footer], columns=TABLE.columns)
    notes = assert_whole(saved(tmp_path, kind, rows)).notes
    assert [note.partition(" are")[0] for note in notes] == [
        "2 rows under the names",
        "2 rows at the end",
    ]


def test_a_short_footnote_far_down_a_text_file_is_left_out(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(
        pd.concat([TABLE] * 200).to_csv(index=False) + "\nNote: rounded, 2014\n", "utf-16"
    )
    assert read(path).sampling.rows == 12_000


@pytest.mark.parametrize("kind", ["csv", "dta", "parquet"])
def test_a_total_row_without_a_label_is_left_out(tmp_path, kind):
    rows = pd.concat([NUMBERS, NUMBERS.sum().to_frame().T], ignore_index=True)
    assert "sums of the others" in assert_whole(saved(tmp_path, kind, rows)).notes[0]


def test_merged_cells_fill_their_rows(tmp_path):
    xlsx = saved(tmp_path, "xlsx")
    book = openpyxl.load_workbook(xlsx)
    for top in (2, 22, 42):
        book.active.merge_cells(f"D{top}:D{top + 19}")
    book.save(xlsx)
    sparse = NUMBERS.assign(zone=NUMBERS["zone"].where(NUMBERS.index % 20 == 0))
    write_xls(sparse, tmp_path / "a.xls", [(top, top + 19, 3, 3) for top in (1, 21, 41)])
    NUMBERS.set_index(["zone", "share"]).to_excel(tmp_path / "a.ods", engine="odf")
    for kind in ("xlsx", "xls", "ods"):
        assert "merged" in assert_whole(tmp_path / f"a.{kind}", ["C(zone)"]).notes[0]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_spreadsheets_errors_are_counted_under_their_cause(tmp_path, kind):
    table = NUMBERS.astype(object)
    table.loc[[10, 11, 12], "food"] = ["#DIV/0!", "#DIV/0!", "#REF!"]
    assert [step[:2] for step in read(saved(tmp_path, kind, table)).flow[1:3]] == [
        ("food holds the error #DIV/0!", 58),
        ("food holds the error #REF!", 57),
    ]


@pytest.mark.parametrize("engine", ["openpyxl", "xlsxwriter"])
def test_formulas_without_values_are_refused_by_that_cause(tmp_path, engine):
    NUMBERS.assign(food="=A2*2").to_excel(tmp_path / "a.xlsx", engine=engine)
    with pytest.raises(OikometricsError, match='"food" holds formulas'):
        read(tmp_path / "a.xlsx")


def test_a_workbook_whose_zip_headers_disagree_is_read(tmp_path):
    path = saved(tmp_path, "xlsx")
    content = bytearray(path.read_bytes())
    content[10] ^= 1
    path.write_bytes(content)
    assert_whole(path)


def test_a_year_can_be_a_name_in_a_sheet(tmp_path):
    path = saved(tmp_path, "xlsx", NUMBERS.rename(columns={"age": 2014}))
    assert (
        read(path, [2014])["exogenous"].names
        == read(path, ["`2014`"])["exogenous"].names
        == ["2014"]
    )


@pytest.mark.parametrize("layout", ["${:,.2f}", "{:.0f} €", "{:.1f}%", "USD {:.0f}"])
def test_a_unit_is_taken_off_and_told(tmp_path, layout):
    path = saved(tmp_path, "csv", NUMBERS.assign(food=NUMBERS["food"].map(layout.format)))
    assert "is read without its" in assert_whole(path).notes[0]


def test_two_currencies_in_a_column_are_refused(tmp_path):
    with pytest.raises(OikometricsError, match="one unit"):
        read(saved(tmp_path, "csv", NUMBERS.assign(food=["$5", "€6"] * 30)))


def test_points_in_a_file_of_whole_numbers_earn_a_warning(tmp_path):
    food = NUMBERS["food"].map("{:,.0f}".format).str.replace(",", ".")
    path = saved(tmp_path, "csv", (100 * NUMBERS).round().astype(int).assign(food=food))
    ((warning, is_grave),) = read(path).remarks.items()
    assert is_grave and "set data.decimal" in warning
    settled = read(path, decimal=",")
    assert (settled["outcomes"].values.sum(), settled.remarks) == (NUMBERS["food"].sum(), {})


def test_spaces_may_separate_cells_but_a_fixed_width_is_refused(tmp_path):
    for text in (
        TABLE.to_string(index=False),
        TABLE.assign(town="a b").to_csv(sep=" ", index=False),
    ):
        path = tmp_path / "a.txt"
        path.write_text(text, "utf-8")
        assert_whole(path)
    path.write_text(
        "".join(f"{age:03.0f}{food:06.0f}\n" for age, food in NUMBERS[["age", "food"]].to_numpy())
    )
    with pytest.raises(OikometricsError, match="fixed-width"):
        read(path)


@pytest.mark.parametrize("kind", ["csv", "dta"])
def test_a_guessed_encoding_earns_a_warning_and_a_named_one_is_used(tmp_path, kind):
    table = TABLE.assign(town=["Plzeò", "Brno", "Tøebíè"] * 20)
    table.to_csv(tmp_path / "a.csv", encoding="cp1252")
    table.to_stata(tmp_path / "a.dta", version=114)
    (warning,) = read(tmp_path / f"a.{kind}", ["C(town)"]).remarks
    assert "data.encoding" in warning
    sample = read(tmp_path / f"a.{kind}", ["C(town)"], encoding="cp1250")
    assert (sample["exogenous"].names, sample.remarks) == (
        ["C(town)[T.Plzeň]", "C(town)[T.Třebíč]"],
        {},
    )


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_one_label_in_another_encoding_garbles_no_other_text(tmp_path, write):
    path = tmp_path / f"a.{write.__name__[-3:]}"
    write(TABLE, str(path), column_labels={"age": "gro?es"})
    path.write_bytes(path.read_bytes().replace(b"gro?", b"gro\xdf"))
    assert read(path, keep='town == "Zürich"').sampling.rows == 20


@pytest.mark.parametrize("kind", ["csv", "xlsx", "dta", "sav", "rds", "parquet"])
def test_namibia_is_kept_by_the_key_that_the_warning_names(tmp_path, kind):
    path = saved(tmp_path, kind, TABLE.assign(town=["NA", "BW", "ZA"] * 20))
    ((warning, is_grave),) = read(path, ["C(town)"]).remarks.items()
    assert is_grave and "data.not_missing" in warning
    assert read(path, ["C(town)"], not_missing="NA").sampling.rows == 60


@pytest.mark.parametrize("kind", ["csv", "xlsx", "ods", "dta", "sav", "xpt", "parquet"])
@pytest.mark.parametrize("with_time", [False, True])
def test_dates_compare_alike_in_every_format(tmp_path, kind, with_time):
    start = datetime.datetime(2014, 1, 31, 9) if with_time else datetime.date(2014, 1, 31)
    table = NUMBERS.assign(day=[start + datetime.timedelta(2 * at) for at in range(60)])
    if kind == "dta":
        path = tmp_path / "a.dta"
        pyreadstat.write_dta(table, str(path))
    else:
        path = saved(tmp_path, kind, table)
    assert read(path, keep='day >= "2014-03-01"').sampling.rows == 45
    assert read(path, keep=['day <= "2014-03-02"', "month(day) == 3"]).sampling.rows == 1


def test_a_stata_date_is_still_its_stored_number(tmp_path):
    table = NUMBERS.assign(month=pd.date_range("2010-01-01", periods=60, freq="MS"))
    path = tmp_path / "a.dta"
    table.to_stata(path, convert_dates={"month": "tm"})
    assert read(path, keep='month >= "2014-01-01"').sampling.rows == 12
    assert read(path, ["month"])["exogenous"].values.min() == 600


@pytest.mark.parametrize("kind", ["dta", "parquet"])
def test_single_precision_gives_the_sample_of_its_text_twin(tmp_path, kind):
    path = saved(tmp_path, kind, NUMBERS.astype("float32"))
    assert read(path).table().equals(read(NUMBERS).table())


@pytest.mark.parametrize("kind", ["csv", "dta", "xlsx", "parquet"])
@pytest.mark.parametrize(
    "ids", [[str(10**17 + at // 2) for at in range(60)], [f"1.{at // 2 + 1}" for at in range(60)]]
)
def test_ids_stay_exact_when_a_condition_uses_them(tmp_path, kind, ids):
    path = saved(tmp_path, kind, NUMBERS.assign(psu=ids))
    assert read(path, cluster="psu", keep="psu > 0").sampling.cluster_count == 30


def test_a_missing_code_is_no_cluster(tmp_path):
    with pytest.raises(OikometricsError, match='"psu" is missing in row 1'):
        read(
            saved(tmp_path, "csv", NUMBERS.assign(psu=[-99.0, *range(59)])),
            cluster="psu",
            missing=[-99],
        )


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_labels_reach_expressions_and_dummies(tmp_path, write):
    path = tmp_path / f"a.{write.__name__[-3:]}"
    write(NUMBERS.astype({"zone": "int32"}), str(path), variable_value_labels=LABELS)
    for keep, rows in {
        'zone == "Pacific"': 20,
        'zone >= "pacific"': 40,
        'zone in ["north", 3]': 40,
    }.items():
        assert read(path, keep=keep).sampling.rows == rows
    assert read(path, ["zone"], missing={"zone": "south"}).sampling.rows == 40
    assert read(path, ["i.zone"]).dummies["C(zone)[T.2]"] == [("zone", "pacific", "north")]
    assert "enters as a number" in next(iter(read(path, ["zone"]).remarks))
    with pytest.raises(OikometricsError, match='Did you mean "pacific"'):
        read(path, keep='zone == "pacfic"')
