"""Made-up extracts in the layout of IPUMS's."""

import gzip

import numpy as np
import pytest

from oikometrics import OikometricsError
from oikometrics.pipeline.inspection import study_sample
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.study.loading import checked_reading
from oikometrics.survey.describing import whole_table
from tests.survey.agencies import study_file, warnings_of

CATEGORIES = "".join(
    f"<catgry><catValu>{code}</catValu><labl>{label}</labl></catgry>"
    for code, label in (("01", "Alabama"), ("02", "Other"), ("04", "Other"))
)
CODES = "<codInstr><![CDATA[Codes9999999 = N.I.U.\n9999998 = Missing]]></codInstr>"
# Name, width, decimals, type, records, and what else the codebook says.
VARIABLES = [
    ("RECTYPE", 1, 0, "character", "H P", ""),
    ("CPSID", 18, 0, "numeric", "H P", ""),
    ("STATEFIP", 2, 0, "numeric", "H", CATEGORIES),
    ("HHWT", 7, 2, "numeric", "H", ""),
    ("INCTOT", 7, 0, "numeric", "H", CODES),
    ("TOWN", 4, 0, "character", "H", ""),
]
LINES = [
    "H123456789012345678010012345-000120Caña",
    "H123456789012345679020000100 000500 1 2",
    "H1234567890123456800402000009999999Bern",
]


def extract(folder, lines=LINES, records="", name="usa_00001.dat.gz"):
    start, variables = 1, []
    for variable, width, decimals, kind, types, more in VARIABLES:
        variables.append(
            f'<var name="{variable}" dcml="{decimals}" rectype="{types}"><location '
            f'StartPos="{start}" EndPos="{start + width - 1}"/><labl>The {variable}</labl>{more}'
            f'<varFormat type="{kind}"/></var>'
        )
        start += width
    groups = "".join(f'<recGrp recidvar="RECTYPE" rectype="{each}"/>' for each in records)
    (folder / "usa_00001.xml").write_text(
        f'<codeBook xmlns="ddi:codebook:2_5" ID="IPUMS"><fileDscr><fileTxt>'
        f"<fileStrc>{groups}</fileStrc>"
        f'<fileType charset="ISO-8859-1"/></fileTxt></fileDscr><dataDscr>{"".join(variables)}'
        "</dataDscr></codeBook>"
    )
    (folder / name).write_bytes(gzip.compress("\r\n".join([*lines, ""]).encode("latin-1")))
    return folder / name


def read(path, **reading):
    return whole_table(str(path), checked_reading(reading))


@pytest.mark.parametrize("named", ["usa_00001.dat.gz", "usa_00001.xml"])
def test_an_extract_has_its_decimals_labels_and_long_ids(tmp_path, named):
    extract(tmp_path)
    columns = read(tmp_path / named).columns
    assert columns["HHWT"].floats.tolist() == [123.45, 1, 2000]
    assert columns["INCTOT"].floats.tolist() == [-120, 500, 9999999]
    assert columns["CPSID"].texts.at(1) == "123456789012345679"
    assert columns["STATEFIP"].labels == {"1": "Alabama", "2": "Other", "4": "Other"}
    assert columns["STATEFIP"].title == "The STATEFIP"
    assert [columns["TOWN"].texts.at(row) for row in range(3)] == ["Caña", "1 2", "Bern"]
    income = read(tmp_path / named, missing="N.I.U.").columns["INCTOT"]
    assert income.known.tolist() == [True, True, False]


def test_a_hierarchical_extract_gives_one_type_of_record(tmp_path):
    person = "P123456789012345678"
    path = extract(tmp_path, [LINES[0], person, person, LINES[1] + "  "], "HP")
    with pytest.raises(OikometricsError, match=r'record types "H", "P"\. Name one in data\.member'):
        read(path)
    assert read(path, member="H").columns["HHWT"].floats.tolist() == [123.45, 1]
    assert (read(path, member="P").rows, read(path, member="P").header) == (2, ["RECTYPE", "CPSID"])


def test_a_csv_extract_takes_its_labels_and_the_codebook_is_part_of_the_key(tmp_path):
    lines = ["STATEFIP,HHWT,INCTOT", "1,123.45,120", "2,1,500", "4,2000,9999999"]
    path = extract(tmp_path, lines, name="usa_00001.csv.gz")
    assert np.array_equal(read(path).columns["HHWT"].floats, [123.45, 1, 2000])
    terms = {"outcomes": "HHWT", "spending": "INCTOT"}
    study = OpenStudy.of(file := study_file(tmp_path, None, terms, path=path.name))
    assert '"INCTOT" is 9999999 ("N.I.U.") in 1 row' in warnings_of(study_sample(study))[0]
    before = study.content(study.location)
    codebook = tmp_path / "usa_00001.xml"
    codebook.write_text(codebook.read_text().replace("Alabama", "AL"))
    study = OpenStudy.of(file)
    assert study.content(study.location) != before and codebook in study.digests


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([*LINES, LINES[0][:20]], "row 4 has 20 characters, where usa_00001.xml describes 39"),
        ([line + "00" for line in LINES], "row 1 has 41 characters"),
        ([LINES[0], LINES[0].replace("-0", "X0")], '"INCTOT" is "X000120" in row 2'),
    ],
)
def test_data_of_another_extract_is_refused(tmp_path, lines, message):
    with pytest.raises(OikometricsError, match=message):
        read(extract(tmp_path, lines))


def test_each_file_without_the_other_says_what_to_fetch(tmp_path):
    path = extract(tmp_path, [LINES[2].replace("H", "1").replace("Bern", "")] * 4)
    codebook = tmp_path / "usa_00001.xml"
    whole = codebook.read_text()
    codebook.write_text(whole[:200])
    with pytest.raises(OikometricsError, match="the codebook cannot be read"):
        read(path)
    codebook.rename(tmp_path / "usa_00002.xml")
    with pytest.raises(OikometricsError, match="put its DDI codebook beside it"):
        read(path)
    with pytest.raises(OikometricsError, match=r"Put usa_00002\.dat\.gz beside it"):
        read(tmp_path / "usa_00002.xml")
