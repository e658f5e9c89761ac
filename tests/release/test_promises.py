"""What worked with each release still works, and what it stored still opens.

The releases are taken from git and run here, since the last digits depend on the machine.
"""

import compileall
import json
import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from oikometrics import fit, load_results
from oikometrics.results.storage import read_table
from tests.helpers import assert_same_tables, run, with_few_draws

pytestmark = pytest.mark.release
# A release draws 200 at a time, however few are asked for, so the rows and the fits are cut too.
SMALLER = {
    "simulated_couples": {"splines": {"pieces": [5], "estimators": ["min_distance", "gmm"]}},
    # With too few draws to reject, the releases led with another estimator, which was a fault.
    "simulated_satisfaction": {
        "data": {"simulate": {"errors": "skewed", "households": 900}},
        "calibration": {"draws": 79},
    },
    "simulated_transport": {"data": {"simulate": {"households": 500}}, "systems": ["aids"]},
    "uk_budgets": {"splines": {"pieces": [5]}},
}
CASES = [
    pytest.param((version, is_full), id=f"{version}, {size}", marks=[group, *marks])
    for version in ("0.1", "0.2")
    for is_full, size, marks in [(False, "small", []), (True, "full", [pytest.mark.full])]
    for group in [pytest.mark.xdist_group(f"{version} {size}")]
]


@dataclass
class Release:
    version: str
    studies: list[Path]
    # The results that the release wrote, and a copy into which today's code has run its studies.
    then: Path
    now: Path


def make_smaller(file):
    study = with_few_draws(yaml.safe_load(file.read_text("utf-8"))) | SMALLER.get(file.stem, {})
    file.write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")


@pytest.fixture(scope="module", params=CASES)
def release(request, released_trees, tmp_path_factory):
    (version, is_full), folder = request.param, tmp_path_factory.mktemp("promises")
    tree = shutil.copytree(released_trees[version], folder / "tree")
    compileall.compile_dir(tree / "src", quiet=1)
    listed = yaml.safe_load((tree / "config/config.yaml").read_text())["studies"]
    studies = [tree / file for file in listed]
    assert len(studies) == {"0.1": 6, "0.2": 9}[version]
    for file in [] if is_full else studies:
        make_smaller(file)

    its_code = {**os.environ, "PYTHONPATH": str(tree / "src")}
    where = "import oikometrics; print(oikometrics.SNAKEFILE)"
    assert run([sys.executable, "-c", where], tree, env=its_code).startswith(str(tree))
    run([sys.executable, "-m", "snakemake", "-c", "all"], tree, env=its_code)
    shutil.copytree(tree / "results", folder / "results")
    run([sys.executable, "-m", "oikometrics", "run", *studies], folder)
    return Release(version, studies, tree / "results", folder / "results")


def uncorrected(study, name, table):
    """Leave out version 0.1's wrong results, which docs/results.md lists."""
    if name in ("shapes", "shape_tests"):
        return table.drop(columns=table.filter(like="p_bootstrap").columns)
    if (study, name) == ("mroz_wives", "descriptives"):
        return table[table["variable"] != "faminc"]
    fits = table.filter(["fit", "minus"])
    return table[~(fits == "nonparametric").any(axis=1)].reset_index(drop=True)


def at_unchanged_points(variant, name, table):
    """Leave out what version 0.2 took at each variant's own percentiles, and a report's wording."""
    is_other_variant = variant not in ("", "main")
    if name == "variants":
        return table.drop(columns=["label", "answer"])
    if name == "local_fit" and is_other_variant:
        return table.drop(columns=["low", "high"], errors="ignore")
    if name == "tests":
        table = table[table["fit"] != "differences"]
    elif name in ("comparison", "differences") or (name == "effects" and is_other_variant):
        table = table[table["quantity"] != "change"].drop(columns="p_adjusted", errors="ignore")
    return table.reset_index(drop=True)


def released_rows(now, then):
    """A table may gain rows. Those that it had keep their names and their order."""
    if len(now) <= len(then):
        return now[then.columns]
    names = [column for column in then if isinstance(then[column].iloc[0], str)]
    return now.merge(then[names].drop_duplicates())[then.columns]


def assert_as_released(now, then, where):
    """Numbers agree to 1e-8 of their column's largest, and all else exactly."""
    for column, values in then.items():
        tolerance = {"check_exact": True}
        if values.dtype.kind == "f":
            largest = np.abs(values[np.isfinite(values)].to_numpy()).max(initial=0)
            tolerance = {"rtol": 0, "atol": 1e-8 * largest}
        pd.testing.assert_series_equal(now[column], values, obj=f"{where}: {column}", **tolerance)


def with_variants(results):
    return {"": results, **results.variants}


def test_the_comparison_sees_a_change_in_the_eighth_digit():
    then = pd.DataFrame({"estimate": [1000.0, 0.001, np.nan, np.inf]})
    assert_as_released(then + 9e-6, then, "")
    with pytest.raises(AssertionError):
        assert_as_released(then + 11e-6, then, "")


def test_the_releases_results_open_whole(release):
    for study in release.studies:
        folder = release.then / study.stem
        results, record = load_results(folder), json.loads((folder / "run.json").read_text("utf-8"))
        assert results.answer == " ".join(record["answer"])
        assert results.cautions == record["cautions"]
        assert {f"tables/{name}.parquet" for name in results.tables} == {
            file for file in record["files"] if file.startswith("tables/") and "parquet" in file
        }
        assert list(results.variants) == [variant["name"] for variant in record.get("variants", [])]
        assert results.figure_names
        for name in results.figure_names:
            assert results.figure(name).axes
        for stage in record["stages"]:
            if stage.endswith(".parquet"):
                read_table(folder / stage)


def test_the_releases_studies_give_its_tables(release):
    for study in (file.stem for file in release.studies):
        today = with_variants(load_results(release.now / study))
        for variant, then in with_variants(load_results(release.then / study)).items():
            now = today[variant]
            assert now.record["key"] != then.record["key"]
            for name, table in then.tables.items():
                pair = released_rows(now.tables[name], table), table
                pair = [at_unchanged_points(variant, name, table) for table in pair]
                if release.version == "0.1":
                    pair = [uncorrected(study, name, table) for table in pair]
                assert_as_released(*pair, f"{study} {variant} {name}")
            assert set(then.record["files"]) <= set(now.record["files"])
            assert set(then.record) <= set(now.record)


def test_a_run_leaves_the_releases_stages_as_they_were(release):
    for study in (file.stem for file in release.studies):
        stages = load_results(release.then / study).record["stages"]
        files = [f"{study}/{stage}" for stage in stages if stage.endswith(".parquet")]
        assert files
        for file in files:
            assert (release.now / file).read_bytes() == (release.then / file).read_bytes()


@pytest.mark.parametrize("release", CASES[2:], indirect=True)
def test_a_fit_in_memory_gives_the_runs_tables_to_the_last_bit(release):
    for study in release.studies:
        fitted, ran = (
            with_variants(fit(study)),
            with_variants(load_results(release.now / study.stem)),
        )
        assert fitted.keys() == ran.keys()
        for variant, expected in ran.items():
            assert_same_tables(fitted[variant].tables, expected.tables)
            assert fitted[variant].answer == expected.answer
            assert fitted[variant].cautions == expected.cautions
            assert fitted[variant].figure_names == expected.figure_names
