"""Replicate weights and implicates as agencies ship them. R's values are survey's and mitools'."""

import numpy as np
import pandas as pd
import pytest
import rdata

from oikometrics import OikometricsError, fit, run
from oikometrics.commands.check import check
from oikometrics.commands.describe import described
from oikometrics.numerics.resampling.bootstrap import refitted_covariance
from oikometrics.pipeline.inspection import study_sample
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.study.surveys import SURVEYS
from tests.designs import regression, sample_with
from tests.helpers import assert_same_tables, shared_file
from tests.survey.agencies import (
    factors_of,
    households,
    implicates_of,
    numbered,
    slope_of,
    study_file,
    warnings_of,
    with_replicates,
)

METHODS = ("brr", "fay", "sdr", "jk1", "bootstrap")


def replicated(table, method, weight="w", data=None, **more):
    settings = {"columns": "rw*", "method": method, **({"fay": 0.5} if method == "fay" else {})}
    design = {"weight": weight, "replicate_weights": settings | more, **(data or {})}
    return sample_with(table, "food", ["log(total)"], **design)


def error_of(sample):
    return regression(sample).std_errors[1]


def acs():
    factors = factors_of("sdr")
    factors[::17, ::5] = -0.2
    return with_replicates(households(), factors, "WGTP").rename(columns={"w": "WGTP"})


def scf():
    """Return the five implicates as rows, and the file of replicate weights."""
    table, drawn = households(), factors_of("bootstrap")
    parts = [
        part.assign(yy1=part["hh"], y1=10 * part["hh"] + at, wgt=part["w"] / 5)
        for at, part in enumerate(implicates_of(table), 1)
    ]
    weights = numbered(np.where(drawn > 0, table[["w"]], np.nan), "wt1b")
    counts = numbered(np.where(drawn > 0, drawn, np.nan), "mm")
    ids = pd.DataFrame({"yy1": table["hh"], "y1": 10 * table["hh"] + 1})
    return pd.concat(parts).sort_values("y1"), pd.concat([ids, weights, counts], axis=1)


R_ACS = (-0.0848302728, 0.00872069314)
R_SCF = (-0.08171208, 0.00659118526)


def test_the_acs_has_negative_replicate_weights(tmp_path):
    assert slope_of(study_file(tmp_path, acs(), survey="acs")) == pytest.approx(R_ACS, rel=1e-6)


def test_a_refit_that_cannot_take_negative_weights_is_right_to_first_order():
    table = (
        acs().rename(columns=lambda name: name.replace("WGTP", "rw")).rename(columns={"rw": "w"})
    )
    sample = replicated(table, "sdr")
    values = sample["outcomes"].values

    def mean(sampling):
        assert sampling.weights.min() >= 0
        return sampling.mean(values)

    weights = table.filter(like="rw")
    gaps = table["food"] @ weights / weights.sum() - np.average(table["food"], weights=table["w"])
    error = np.sqrt(refitted_covariance(mean, 1, sample.sampling)).item()
    assert error == pytest.approx(np.sqrt(4 * np.mean(gaps**2)), rel=2e-3)


def test_the_scf_has_multipliers_a_fifth_of_the_weight_and_implicates_as_rows(tmp_path, capsys):
    table, weights = scf()
    weights.to_stata(tmp_path / "rw1.dta", write_index=False)
    join = {"path": "rw1.dta", "by": "yy1", "take": ["wt1b*", "mm*"]}
    file = study_file(tmp_path, table, survey="scf", join=join)
    assert slope_of(file) == pytest.approx(R_SCF, rel=1e-6)
    check([str(file)])
    printed = " ".join(capsys.readouterr().out.split())
    assert "It fills in weight: wgt; replicate_weights.columns: wt1b*;" in printed
    assert "5 implicates, numbered by mod(y1, 10)" in printed
    assert "Warning" not in printed
    wrong = study_file(tmp_path, survey="scf", join=join, replicate_weights={"multipliers": False})
    (warning,) = warnings_of(study_sample(OpenStudy.of(wrong)))
    assert "give that as data.replicate_weights.multipliers" in warning
    with pytest.raises(OikometricsError, match="Join the file of replicate weights by yy1"):
        check([str(study_file(tmp_path, survey="scf"))])


def test_the_hfcs_has_a_file_for_each_implicate_and_r_has_a_list(tmp_path):
    table = households()
    parts = [
        part.rename(columns={"w": "HW0010", "hh": "SA0010"}).assign(IM0100=at)
        for at, part in enumerate(implicates_of(table), 1)
    ]
    for at, part in enumerate(parts, 1):
        part.sample(frac=1, random_state=at).to_csv(tmp_path / f"H{at}.csv", index=False)
    weights = with_replicates(table, factors_of("bootstrap"), "wr00").drop(columns=["w", "food"])
    weights.to_csv(tmp_path / "W.csv", index=False)
    join = {"path": "W.csv", "by": {"SA0010": "hh"}, "take": "WR*"}
    file = study_file(tmp_path, path="H?.csv", survey="hfcs", join=join)
    assert slope_of(file) == pytest.approx(R_SCF, rel=1e-6)
    rdata.write_rds(tmp_path / "five.rds", [part.drop(columns="IM0100") for part in parts])
    data = {"path": "five.rds", "survey": "hfcs", "join": join, "implicates": "source_file"}
    assert slope_of(study_file(tmp_path, member="*", **data)) == pytest.approx(R_SCF, rel=1e-6)
    with pytest.raises(OikometricsError, match=r'data frames "1", "2", "3", "4", "5". Name one'):
        slope_of(study_file(tmp_path, **data))


def test_a_data_frame_inside_another_object_is_read_only_if_it_is_named(tmp_path):
    content = {"survey": households(), "fit": {"model": households(30), "rank": 2.0}}
    rdata.write_rda(path := str(tmp_path / "a.RData"), content)
    assert "120 rows" in described(path, {})[0]
    assert "30 rows" in described(path, {"member": "fit$model"})[0]


def test_statas_unimputed_rows_are_no_implicate_and_unequal_ones_are_refused(tmp_path):
    parts = [part.assign(_mi_m=at) for at, part in enumerate(implicates_of(households(), 3))]
    assert OpenStudy.of(study_file(tmp_path, pd.concat(parts), implicates="_mi_m")).implicates == 2
    with pytest.raises(OikometricsError, match="groups of 119 to 120"):
        slope_of(study_file(tmp_path, pd.concat(parts)[:-1], implicates="_mi_m"))


def test_a_condition_holds_in_each_implicate_and_all_share_their_order():
    table = households()
    versions = {f"x{at}": part["total"] for at, part in enumerate(implicates_of(table), 1)}
    table = table.assign(**versions)
    table.loc[table["x1"].idxmin(), "x2"] = np.nan
    design = {"implicates": {"x": "x*"}, "keep": "x < 1200"}
    first, third = (sample_with(table, "x", ["food"], implicate=at, **design) for at in (0, 2))
    for sample, name in ((first, "x1"), (third, "x3")):
        expected = table.index[(table[name] < 1200) & table["x2"].notna()]
        assert sorted(sample.row_numbers) == list(expected)
    assert set(first.row_numbers) != set(third.row_numbers)
    shared = [row for row in third.row_numbers if row in first.row_numbers]
    assert shared == [row for row in first.row_numbers if row in third.row_numbers]


@pytest.mark.parametrize("made", METHODS)
def test_a_method_is_doubted_if_it_would_misstate_the_errors(made):
    table = with_replicates(households(), factors_of(made))
    alike = [{"brr", "bootstrap"}, {"fay", "sdr"}, {"jk1"}]
    for declared in METHODS:
        warnings = warnings_of(replicated(table, declared))
        assert (not warnings) == any({made, declared} <= methods for methods in alike)
        assert all("do not fit" in text or "multipliers" in text for text in warnings)
        assert all({"jk1": "jackknife"}.get(made, made) in text for text in warnings)


def test_another_scale_and_a_zeroth_replicate_change_no_error():
    table = with_replicates(households(), factors_of("fay"))
    expected = replicated(table, "fay")
    for changed in (table.assign(w=table["w"] * 100), table.assign(rw0=table["w"] + 0.01)):
        sample = replicated(changed, "fay")
        assert sample.sampling.design.factors == pytest.approx(expected.sampling.design.factors)
        assert not warnings_of(sample) and len(sample.notes) == 1
    assert error_of(replicated(table.rename(columns={"w": "rw0"}), "fay", "rw0")) == (
        error_of(expected)
    )


def test_factors_need_the_weight_as_their_multiplier_and_another_weight_is_doubted():
    table = pd.concat([households(), numbered(factors_of("brr"), "rw")], axis=1)
    whole = with_replicates(households(), factors_of("brr"))
    with pytest.raises(OikometricsError, match="add multipliers: w"):
        replicated(table, "brr")
    assert error_of(replicated(table, "brr", multipliers="w")) == error_of(replicated(whole, "brr"))
    other = replicated(whole.assign(w=households(seed=1)["w"]), "brr")
    assert 'do not centre on "w"' in warnings_of(other)[0]


def test_rows_without_replicate_weights_are_refused_with_a_remedy_that_works():
    table = with_replicates(households(), factors_of("brr"))
    table.loc[:39, "rw1":] = np.nan
    with pytest.raises(OikometricsError, match=r'40 of the 120 rows.*"rowtotal\(rw\*\) > 0"'):
        replicated(table, "brr")
    kept = replicated(table, "brr", data={"keep": "rowtotal(rw*) > 0"})
    assert error_of(kept) == pytest.approx(error_of(replicated(table[40:], "brr")))


def test_the_real_ces_weights_fit_their_method():
    table = pd.read_csv(shared_file("ce2014_interviews.csv.gz"), nrows=3000)
    sample = sample_with(table, "FOODPQ", ["AGE_REF"], survey="ce")
    assert not sample.remarks
    assert len(sample.sampling.design.names) == 44


@pytest.mark.parametrize("name", SURVEYS)
def test_describe_suggests_each_survey_and_no_other(tmp_path, name):
    columns = [SURVEYS[name].keys["weight"], *SURVEYS[name].marks]
    numbers = np.arange(3 * len(columns)).reshape(3, -1)
    pd.DataFrame(numbers, columns=columns).to_parquet(tmp_path / "a.parquet")
    (note,) = [line for line in described(str(tmp_path / "a.parquet"), {}) if "survey:" in line]
    assert f'"survey: {name}"' in note


def test_a_studys_own_keys_override_its_surveys():
    table = households().assign(hv005=1.0, hv021=lambda t: t["hh"] // 4, hv022=0)
    table["hv023"] = table["hv021"] % 3
    own = sample_with(table, "food", ["total"], survey="dhs", stratum="hv023", lonely=False)
    assert (own.sampling.degrees, own.sampling.design.lonely) == (31 - 3, "")
    with pytest.raises(OikometricsError, match=r'no survey "hfc". Did you mean "hfcs"'):
        sample_with(table, "food", ["total"], survey="hfc")


def test_clusters_that_recur_in_stacked_rounds_are_doubted(tmp_path):
    for year in (2010, 2015):
        table = households(seed=year).assign(psu=lambda t: (t["hh"] - 1) // 4)
        table.to_csv(tmp_path / f"r{year}.csv", index=False)

    def sample(**data):
        return study_sample(OpenStudy.of(study_file(tmp_path, path="r*.csv", **data)))

    (warning,) = warnings_of(sample(cluster="psu"))
    assert "there are 60: define group(source_file, psu), for data.cluster" in warning
    apart = sample(cluster="own", define={"own": "group(source_file, psu)"})
    assert (apart.sampling.cluster_count, warnings_of(apart)) == (60, [])
    assert not warnings_of(sample(cluster="hh"))


@pytest.mark.slow
def test_the_scf_on_disk_gives_a_fits_tables_and_each_row_its_place_in_the_file(tmp_path):
    table, weights = scf()
    weights.to_csv(tmp_path / "rw1.csv", index=False)
    join = {"path": "rw1.csv", "by": "yy1", "take": ["wt1b*", "mm*"]}
    file = study_file(tmp_path, table, survey="scf", join=join)
    results = run(file, results=tmp_path / "results", options=["-c", "1"])
    assert_same_tables(results.tables, fit(file).tables)
    third = results.sample().loc[3]
    assert sorted(third.index) == np.flatnonzero(table["y1"] % 10 == 3).tolist()
