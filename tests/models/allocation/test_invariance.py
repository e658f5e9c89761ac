"""Units, row order, the scale of the weights and trivial clusters change nothing."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from oikometrics.pipeline.given import study_in_memory
from oikometrics.pipeline.memory import InMemory
from oikometrics.results.storage import read_fields
from oikometrics.results.tidy import merge_records, shown_tests
from tests.helpers import SMALL, assert_same_tables, couples, only, shared_file

QUICK = {
    "seed": 1,
    "splines": {
        "pieces": [5],
        "shapes": ["flat", "slope", "slope-flat"],
        "estimators": ["min_distance", "recycled_weight"],
    },
    "bootstrap": {"replicates": 20},
    "calibration": {"draws": 19},
}
STAGES = ("first_stage", "diagnostics", "shape_tests", "bands")
WEIGHTED = {"weight": "weight"}
CLUSTERED = {"weight": "weight", "cluster": "cluster"}
SQUARES = {
    "endogenous": ["log_spending", "I(log_spending**2)"],
    "instruments": ["log_income", "I(log_income**2)"],
}
few = settings(max_examples=4)


def results(table, base=SMALL, **changes):
    stages = InMemory(study_in_memory(base | QUICK | changes, table)).stages(*STAGES)
    places = [place for name in STAGES for place in stages.places[name]]
    tables = merge_records(SimpleNamespace(**read_fields(place)) for place in places)
    return tables | {"tests": shown_tests(tables["tests"])}


def survey():
    table = couples(cluster_size=2)
    # Ties in the factor, so that the order of rows cannot rest on it alone.
    return table.assign(wife_share=table["wife_share"].round(2), weight=1 + table.index % 3)


def free_of_units(tables):
    # The square of log spending is another variable in another unit.
    in_units = ("coefficients", "shape_coefficients", "instrument_strength")
    tests = tables["tests"][~tables["tests"]["test"].str.endswith("_f")]
    return {name: tables[name] for name in tables if name not in in_units} | {"tests": tests}


@pytest.fixture(scope="module")
def with_squares():
    return results(survey(), **SQUARES)


@pytest.fixture(scope="module")
def clustered():
    return results(survey(), data=CLUSTERED)


@pytest.fixture(scope="module")
def weighted():
    return results(survey(), data=WEIGHTED)


@few
@given(st.floats(1e-3, 1e3))
def test_tests_and_curves_do_not_depend_on_the_currency_unit(with_squares, unit):
    table = survey()
    moved = table.assign(
        **{name: table[name] + np.log(unit) for name in ("log_spending", "log_income")}
    )
    found = results(moved, **SQUARES)
    assert_same_tables(free_of_units(found), free_of_units(with_squares), rtol=1e-5, atol=1e-7)


@few
@given(st.integers(0, 99))
def test_nothing_depends_on_the_order_of_the_rows(clustered, seed):
    shuffled = survey().sample(frac=1, random_state=seed)
    assert_same_tables(results(shuffled, data=CLUSTERED), clustered)


@few
@given(st.floats(1e-6, 1e6))
def test_nothing_depends_on_the_scale_of_the_weights(weighted, scale):
    table = survey()
    scaled = results(table.assign(weight=scale * table["weight"]), data=WEIGHTED)
    assert_same_tables(scaled, weighted, rtol=1e-6, atol=1e-8)


def test_a_cluster_for_each_row_gives_the_unclustered_result():
    table = survey().assign(id=lambda rows: [f"h{(7 * at) % 300}" for at in rows.index])
    assert_same_tables(results(table, data={"cluster": "id"}), results(table))


def test_integer_weights_give_the_point_estimates_of_repeated_rows():
    table, kernel = survey(), {"bandwidth": 0.05}
    weighted = results(table, data=WEIGHTED, kernel=kernel)
    repeated = results(table.loc[table.index.repeat(table["weight"])], kernel=kernel)
    for name in ("coefficients", "curves"):
        assert_allclose(weighted[name]["estimate"], repeated[name]["estimate"], atol=1e-6)


def test_integer_weights_equal_repeated_rows_that_form_one_cluster_even_when_over_identified():
    table, terms = survey().reset_index(), {"instruments": ["log_income", "college"]}
    weighted = results(table, data=WEIGHTED, **terms)
    copies = table.loc[table.index.repeat(table["weight"])]
    repeated = results(copies, data={"cluster": "index"}, **terms)
    for name, columns in (
        ("coefficients", ["estimate", "std_error"]),
        ("shapes", ["criterion", "p_bootstrap"]),
        ("curves", ["estimate", "lower"]),
    ):
        assert_allclose(weighted[name][columns], repeated[name][columns], rtol=1e-5, atol=1e-6)


def test_weights_and_clusters_matter_on_the_real_couples():
    study = {"extends": shared_file("us_couples.yaml"), "kernel": {"bandwidth": 0.08}}

    def on(file, **design):
        tables = results(None, study, data={"path": shared_file(file), **design})
        assert tables["curves"].notna().all(axis=None)
        return only(tables["coefficients"], fit="splines_5", equation="food", term="n_children")

    plain, clustered = (
        on("us_couples_2014_interviews.csv"),
        on("us_couples_2014_interviews.csv", cluster="cuid"),
    )
    assert clustered["estimate"] == pytest.approx(plain["estimate"])
    assert clustered["std_error"] > 1.1 * plain["std_error"]
    plain, weighted = on("us_couples_2014.csv"), on("us_couples_2014.csv", weight="weight")
    assert 1e-3 < abs(weighted["estimate"] - plain["estimate"]) < plain["std_error"]
