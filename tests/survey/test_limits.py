"""A refusal past a limit comes before any long work."""

import gzip
import json
import resource
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from oikometrics import OikometricsError, limits
from tests.helpers import SMALL, couples, run, sample_of, write_study

LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 10)
)


def test_refusals_fit_under_a_cap_on_memory_and_time(tmp_path):
    header = "food,her_clothing,wife_share,age,owner,log_spending,log_income\n"
    rows = gzip.compress(b"1,2,3,4,5,6,7\n" * 100_000)
    (tmp_path / "long.csv.gz").write_bytes(gzip.compress(header.encode()) + rows * 100)
    pd.DataFrame({"food": np.zeros(limits.ROWS + 1, "int8")}).to_parquet(tmp_path / "long.parquet")
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w") as archive:
        archive.writestr("xl/sheet.xml", "x")
        archive.filelist[0].file_size = 5 * 2**30
    write_study(tmp_path, "categories", couples(20_000), exogenous=["C(price_1)"])
    write_study(tmp_path, "columns", exogenous=[f"x{at}" for at in range(501)])
    write_study(tmp_path, "pieces", splines={"pieces": [10**6]})
    write_study(tmp_path, "joins", splines={"pieces": [100]})
    write_study(tmp_path, "replicates", bootstrap={"replicates": 10**9})
    write_study(tmp_path, "draws", calibration={"draws": 10**9})
    for name, file in (("text", "long.csv.gz"), ("rows", "long.parquet"), ("archive", "bomb.xlsx")):
        write_study(tmp_path, name, data={"path": file})
    (tmp_path / "aliases.yaml").write_text(LAUGHS)
    (tmp_path / "nested.yaml").write_text("[" * 10_000)
    (tmp_path / "size.yaml").write_text(json.dumps(SMALL) + "\n" + "#" * 2**21)

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (3 * 2**30, 3 * 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (40, 40))

    printed = run(
        [sys.executable, "-m", "oikometrics", "check", "."], tmp_path, False, preexec_fn=cap
    )
    expected = {
        "categories": "20,000 categories",
        "columns": "limit of 500",
        "pieces": "less than or equal to 100.",
        "joins": "join combinations",
        "replicates": "less than or equal to 100000.",
        "draws": "less than or equal to 100000.",
        "text": "limit of 2,000,000 rows",
        "rows": "limit of 2,000,000 rows",
        "archive": "limit of 4 GB",
        "aliases": "limit of 100 aliases",
        "nested": "20 levels",
        "size": "limit of 1,048,576 bytes",
    }
    for name, message in expected.items():
        (line,) = (line for line in printed.splitlines() if line.startswith(f"{name}.yaml"))
        assert message in line


def test_a_gzip_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    couples().to_csv(tmp_path / "a.csv.gz")
    with pytest.raises(OikometricsError, match="unpacks to more than the limit"):
        sample_of(tmp_path / "a.csv.gz")
