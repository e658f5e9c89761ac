"""Married couples from the US Consumer Expenditure (CE) Interview Survey, 2004 to 2020."""

import re
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from oikometrics.errors import OikometricsError, RunError, located, quoted
from oikometrics.survey.source import Source, check_unpacked, frame_source
from oikometrics.survey.sources.download import download_zip

PUBLISHER = ("https://www.bls.gov/cex/pumd/data/comma", "https://www.bls.gov/cex/pumd/data/csv")

_HOUSEHOLD = {
    "year": "QINTRVYR",
    "month": "QINTRVMO",
    "weight": "FINLWT21",
    "income_before_tax": "FINCBTXM",
    "n_children": "PERSLT18",
    "fam_type": "FAM_TYPE",
    "region": "REGION",
    "urban": "BLS_URBN",
    "tenure": "CUTENURE",
}
_SPENDING = {
    "food_home": ["FDHOME"],
    "household_operations": ["HOUSOP"],
    "womens_clothing": ["WOMSIX"],
    "mens_clothing": ["MENSIX"],
    "childrens_clothing": ["BOYFIF", "GRLFIF", "CHLDRN"],
    "alcohol_tobacco": ["ALCBEV", "TOBACC"],
    "total_expenditure": ["TOTEXP"],
    "nondurable_expenditure": [
        *["FOOD", "ALCBEV", "TOBACC", "APPAR", "HOUSOP", "UTIL"],
        *["GASMO", "PUBTRA", "PERSCA", "READ", "FEEADM"],
    ],
}
_SPOUSES = [f"{who}_{what}" for what in ("earnings", "age", "educ") for who in ("wife", "husband")]
_IDS = ["newid", "cuid", "interview"]
_IMPLICATES = range(1, 6)
_REPLICATES = {f"replicate_weight_{at}": f"WTREP{at:02}" for at in range(1, 45)}
_IMPUTED = [
    "income_before_tax",
    "income_after_tax",
    "wife_earnings",
    "husband_earnings",
    "wife_share",
]
COLUMNS = [
    *_IDS,
    *_HOUSEHOLD,
    "income_after_tax",
    *_SPOUSES,
    "wife_share",
    *_SPENDING,
    "n_interviews",
    *(f"{name}_{at}" for name in _IMPUTED for at in _IMPLICATES),
    *_REPLICATES,
]

_SPENDING_COLUMNS = {
    name: [i + part for i in items for part in ("PQ", "CQ")] for name, items in _SPENDING.items()
}
_FAMILY_COLUMNS = ["EDUC_REF", "EDUCA2", *_HOUSEHOLD.values()] + [
    column for columns in _SPENDING_COLUMNS.values() for column in columns
]
# Self-employment and income after tax changed their columns in the second quarter of 2013.
_SINCE_2013, _BEFORE_2013 = (["SEMPFRMM"], "FINATXEM"), (["NONFARMM", "FARMINCM"], "FINCATXM")


def interviews(
    year: int, path: Path, scratch: Path, url: str | None = None, contact: str | None = None
) -> pd.DataFrame:
    """Return a release's interviews of opposite-sex couples, fetching it if `path` is not there."""
    with located("data.ce"):
        archive = path if path.exists() else _fetch(path, scratch, url, contact)
        try:
            with zipfile.ZipFile(archive) as release, located(path.name):
                return _read_release(release, year)
        except (zipfile.BadZipFile, zlib.error, pd.errors.ParserError, pd.errors.EmptyDataError):
            raise OikometricsError(
                f"{archive} is not a whole CE release. Fetch it again."
            ) from None


def couples(releases: list[pd.DataFrame], rows: str) -> pd.DataFrame:
    """Join releases, given in order of year.

    A household's row is its last interview, with four times its mean three-month spending.
    """
    # A first quarter is in two releases, and the later has the revised copy.
    table = pd.concat(releases).drop_duplicates("newid", keep="last").sort_values("newid")
    by_household = table.groupby("cuid")
    table["n_interviews"] = by_household["newid"].transform("size")
    if rows == "households":
        table[list(_SPENDING)] = 4 * by_household[list(_SPENDING)].transform("mean")
        table = table.drop_duplicates("cuid", keep="last")
    return table[COLUMNS].reset_index(drop=True)


def source(table: pd.DataFrame) -> Source:
    before = (12 * table["year"] + table["month"] < 12 * 2013 + 4).to_numpy()
    warning = (
        'The sample spans April 2013, when "income_after_tax" changed from the taxes that '
        "households "
        "reported to those that the publisher estimates. Keep one side, or use income_before_tax."
    )
    changed = [name for name in COLUMNS if name.startswith("income_after_tax")]
    return replace(frame_source(table), breaks=dict.fromkeys(changed, (before, warning)))


def _fetch(path: Path, scratch: Path, url: str | None, contact: str | None) -> Path:
    by_hand = (
        f"{path.name} in a browser (the Bureau of Labor Statistics' CE public-use microdata: "
        f"Interview, CSV), save it as {path}, and run again."
    )
    if not (url or contact):
        raise RunError(
            f"{path.name} is not there, and its publisher serves only scripts that give a contact "
            f"address. Put your email address in data.ce.contact; or fetch {by_hand}"
        )
    folders = [url.rstrip("/")] if url else PUBLISHER
    try:
        download_zip([f"{folder}/{path.name}" for folder in folders], scratch / path.name, contact)
    except OikometricsError as error:
        raise RunError(f"{error} Fetch {by_hand}") from None
    return scratch / path.name


def _read_release(release: zipfile.ZipFile, year: int) -> pd.DataFrame:
    files: dict[tuple[str, int], zipfile.ZipInfo] = {}
    for member in sorted(
        release.infolist(), key=lambda member: PurePosixPath(member.filename).name.lower()
    ):
        name = PurePosixPath(member.filename.replace("\\", "/")).name.lower()
        if match := re.fullmatch(r"(fmli|memi)(\d\d[1-4])x?\.csv", name):
            files[match[1], int(match[2])] = member
    check_unpacked(sum(member.file_size for member in files.values()))
    quarters = sorted({quarter for _, quarter in files})
    if year % 100 not in [quarter // 10 for quarter in quarters if quarter % 10 > 1]:
        raise OikometricsError(
            f"it holds no fmli{year % 100:02}Q.csv. Use the Interview CSV release of {year}."
        )
    if lacking := [
        f"{k}{q:03}.csv" for q in quarters for k in ("fmli", "memi") if (k, q) not in files
    ]:
        raise OikometricsError(f"it lacks {quoted(lacking)}. Fetch the whole release again.")
    return pd.concat(
        [_read_quarter(release, files["fmli", q], files["memi", q], q >= 132) for q in quarters],
        ignore_index=True,
    )


def _read_quarter(
    release: zipfile.ZipFile, families: zipfile.ZipInfo, members: zipfile.ZipInfo, recent: bool
) -> pd.DataFrame:
    self_employment, after_tax = _SINCE_2013 if recent else _BEFORE_2013
    earnings = ["SALARYXM", *self_employment]
    # An imputed column's mean ends in M, and its implicates in their numbers.
    versions = {"": "M"} | {f"_{at}": str(at) for at in _IMPLICATES}
    people = _read(release, members, ["CU_CODE", "SEX", "AGE", *earnings], _implicates(earnings))
    people = people[people["CU_CODE"].isin([1, 2])]
    pairs = people.groupby("NEWID").agg({"CU_CODE": "sum", "SEX": "sum", "AGE": "size"})
    # One reference person and one spouse (1 + 2), one man and one woman (1 + 2).
    ids = pairs.index[(pairs == [3, 3, 2]).all(axis=1)]
    incomes = {"income_before_tax": _HOUSEHOLD["income_before_tax"], "income_after_tax": after_tax}
    optional = [*_implicates(incomes.values()), *_REPLICATES.values()]
    family = _read(release, families, [*_FAMILY_COLUMNS, after_tax], optional)
    family = family[family.index.isin(ids)]
    table = {
        "newid": family.index,
        "cuid": family.index // 10,
        "interview": family.index % 10,
        **{name: family[column] for name, column in _HOUSEHOLD.items()},
        **{
            name + suffix: family[column[:-1] + last]
            for name, column in incomes.items()
            for suffix, last in versions.items()
        },
        **{name: family[column] for name, column in _REPLICATES.items()},
        **{
            name: family[columns].sum(axis=1, skipna=False)
            for name, columns in _SPENDING_COLUMNS.items()
        },
    }
    for who, sex in (("wife", 2), ("husband", 1)):
        spouse = people[people.index.isin(ids) & (people["SEX"] == sex)].reindex(family.index)
        table[f"{who}_age"] = spouse["AGE"]
        for suffix, last in versions.items():
            earned = spouse[[column[:-1] + last for column in earnings]].sum(axis=1, min_count=1)
            # A blank is no earnings, unless the mean shows that only the implicate is lacking.
            none = spouse[earnings].isna().all(axis=1)
            table[f"{who}_earnings{suffix}"] = earned.mask(none, 0.0)
        table[f"{who}_educ"] = family["EDUC_REF"].where(spouse["CU_CODE"] == 1, family["EDUCA2"])
    # With a business loss, or no earnings at all, a share has no meaning.
    for suffix in versions:
        hers = table[f"wife_earnings{suffix}"]
        his = table[f"husband_earnings{suffix}"]
        table[f"wife_share{suffix}"] = (hers / (hers + his)).where((hers >= 0) & (his >= 0))
    return pd.DataFrame(table).reset_index(drop=True)


def _implicates(means: Iterable[str]) -> list[str]:
    return [f"{name[:-1]}{at}" for name in means for at in _IMPLICATES]


def _read(
    release: zipfile.ZipFile, member: zipfile.ZipInfo, columns: list[str], optional: list[str]
) -> pd.DataFrame:
    """An `optional` column that the file lacks is missing in every row."""
    wanted = {"NEWID", *columns, *optional}
    with release.open(member) as file:
        table = pd.read_csv(
            file, usecols=lambda name: name.upper() in wanted, na_values=["."], encoding="latin-1"
        )
    table.columns = table.columns.str.upper()
    if lacking := sorted(wanted - {*table.columns, *optional}):
        raise OikometricsError(
            f"{member.filename} lacks {quoted(lacking)}. Use an unedited release."
        )
    try:
        return (
            table.reindex(columns=sorted(wanted))
            .astype(float)
            .astype({"NEWID": "int64"})
            .set_index("NEWID")
        )
    except ValueError as error:
        raise OikometricsError(f"{member.filename}: {error}. Use an unedited release.") from None
