"""The Mexican couples' sample from four files, as the files grow, beside plain pandas."""

import gzip
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.timing import PRINT_PEAK_BYTES, duration, markdown
from validation.placebos.shared import survey_file

FILES = ("concentrado", "poblacion", "ingresos", "gastos")
HOME = ["folioviv", "foliohog"]
COUPLES = 18_817


def in_pandas(folder: Path) -> int:
    """The same joins by hand, with no check of the cells or the keys."""
    used = {*HOME, "numren", "parentesco", "sexo", "edad", "clave", "ing_tri", "gas_tri"}
    used |= {"factor", "upm", "tam_loc", "alimentos", "tabaco", "gasmon", "ingcor"}
    homes, people, incomes, items = (
        pd.read_csv(folder / f"{name}.csv.gz", usecols=used.__contains__, dtype={"folioviv": str})
        for name in FILES
    )
    earned = incomes[~incomes["clave"].between("P050", "P066")].groupby([*HOME, "numren"])
    people = people.join(earned["ing_tri"].sum(), on=[*HOME, "numren"]).fillna({"ing_tri": 0})
    homes = homes.join(
        (people["edad"] < 18).rename("children").groupby([people[key] for key in HOME]).sum(),
        on=HOME,
    )
    for sex in (1, 2):
        own = people[people["parentesco"].isin([101, 201]) & (people["sexo"] == sex)]
        own = own.drop_duplicates(HOME, keep=False)[[*HOME, "edad", "ing_tri"]]
        homes = homes.merge(
            own.rename(columns=lambda name, sex=sex: name if name in HOME else f"{name}{sex}")
        )
    ranges = {
        "his": ("H056", "H067", "H108", "H113"),
        "hers": ("H068", "H083", "H114", "H119"),
        "theirs": ("H001", "H055", "H084", "H107"),
    }
    for name, ends in ranges.items():
        own = items[items["clave"].between(*ends[:2]) | items["clave"].between(*ends[2:])]
        homes = homes.join(own.groupby(HOME)["gas_tri"].sum().rename(name), on=HOME)
    return len(homes.query("gasmon > 0 and ingcor > 0 and ing_tri1 + ing_tri2 > 0"))


def write_copies(folder: Path, copies: int, item_repeats: int) -> int:
    """Write each file this many times over, under new ids. Return the item file's rows."""
    for name in FILES:
        header, *rows = gzip.decompress(
            survey_file(f"enigh2010/{name}.csv.gz").read_bytes()
        ).splitlines(True)
        with gzip.open(folder / f"{name}.csv.gz", "wb", compresslevel=1) as file:
            file.write(header)
            for copy in list(range(copies)) * (item_repeats if name == "gastos" else 1):
                file.write(b"".join(b"%d%b" % (copy, row) for row in rows))
    return len(rows) * copies * item_repeats


def measured(*command: str | Path, folder: Path) -> tuple[float, float, str]:
    started = time.perf_counter()
    printed = subprocess.check_output(
        [sys.executable, "-c", PRINT_PEAK_BYTES, sys.executable, *command], cwd=folder, text=True
    )
    return time.perf_counter() - started, int(printed.split()[-1]) / 2**30, printed


def tables() -> str:
    lines, studies = [], survey_file("").resolve().parent / "studies"
    for copies, item_repeats in ((1, 1), (10, 1), (10, 15)):
        with TemporaryDirectory() as name:
            (data := Path(name, "data/enigh2010")).mkdir(parents=True)
            (own := Path(name, "studies")).mkdir()
            for study in ("mexico.yaml", "mx_couples.yaml"):
                (own / study).write_bytes((studies / study).read_bytes())
            items = write_copies(data, copies, item_repeats)
            ours = measured("-m", "oikometrics", "check", "mx_couples.yaml", folder=own)
            peer = measured("-m", "benchmarks.joins", data, folder=Path(__file__).parents[1])
        assert f"{copies * COUPLES:,}" in ours[2] and peer[2].split()[0] == str(copies * COUPLES)
        sizes = [f"{copies * 27_655:,}", f"{items:,}"]
        cells = [
            cell for seconds, gb, _ in (ours, peer) for cell in (duration(seconds), f"{gb:.2f} GB")
        ]
        lines.append([*sizes, *cells, f"{peer[0] / ours[0]:.2f}"])
    return markdown(
        ["households", "item rows", "ours", "memory", "pandas", "memory", "ratio"], lines
    )


if __name__ == "__main__":
    print(in_pandas(Path(sys.argv[1])))
