import numpy as np
import pytest
from numpy.testing import assert_allclose

from oikometrics import OikometricsError
from oikometrics.survey.sample import read_sample, write_sample
from tests.helpers import couples, sample_of


def with_cells(**cells):
    table = couples(100).assign(
        income=50.0, weight=1.0, town=["north", "south", "east", "west"] * 25
    )
    for column, values in cells.items():
        table[column] = table[column].astype(object if isinstance(values[0], str) else float)
        table.loc[: len(values) - 1, column] = values
    return table


def flow(sample):
    return {step: rows for step, rows, _ in sample.flow}


def defined(expression, table=None):
    """Return a definition's values in the file's order."""
    table = with_cells() if table is None else table
    sample = sample_of(
        table.assign(row=table.index),
        check=False,
        factor="row",
        exogenous=["new"],
        data={"define": {"new": expression}},
    )
    return sample["exogenous"].values[:, 0]


def test_dropped_rows_are_counted_by_cause():
    table = with_cells(
        income=[np.nan, 0, -1, np.inf, 2],
        age=[40] * 5 + [np.nan],
        weight=[1] * 6 + [0],
        price_1=[np.nan] * 50,
    )
    data = {"define": {"ratio": "1 / (income - 2)"}, "keep": ["wife_share > 0"], "weight": "weight"}
    sample = sample_of(table, check=False, exogenous=["log(income)", "ratio", "age"], data=data)
    assert flow(sample) == {
        "rows in the data": 100,
        "keep wife_share > 0": 100,
        "income is missing": 99,
        "income is infinite": 98,
        "log of zero or less in log(income)": 96,
        "division by zero in ratio": 95,
        "age is missing": 94,
        "the weight is zero": 93,
        "estimation sample": 93,
    }
    assert sample.loss_warning().startswith("7% of the eligible rows")


def test_rows_that_the_study_asks_to_drop_earn_no_warning():
    assert sample_of(with_cells(), data={"keep": ["age > 38"]}).loss_warning() == ""


@pytest.mark.parametrize(
    "expression", ["income > 10", "not (income > 10)", "income in [50]", "log(income) > 1"]
)
def test_a_comparison_is_missing_where_its_input_is(expression):
    assert len(defined(expression, with_cells(income=[np.nan]))) == 99


def test_a_comparison_does_not_hide_an_impossible_log():
    assert len(defined("log(income) > 1", with_cells(income=[-1]))) == 99


def test_conditions_combine_and_count_as_economists_expect():
    table = with_cells()
    old, owner = table["age"] > 38, table["owner"] == 1
    assert_allclose(defined("age > 38 & owner == 1"), old & owner)
    assert_allclose(defined("age > 38 or not owner"), old | ~owner)
    assert_allclose(defined("(age > 38) + (owner == 1)"), old.astype(int) + owner)
    assert_allclose(defined("30 < age <= 40"), table["age"].between(31, 40))
    assert_allclose(defined("town in ['north', 'east']"), table["town"].isin(["north", "east"]))


@pytest.mark.parametrize(
    "expression",
    [
        "-(owner == 1)",
        "(age > 38) + (not owner)",
        "sqrt(age)",
        "np.log(age)",
        "30 < age < 40 & owner",
    ],
)
def test_an_expression_means_the_same_in_a_term(expression):
    table = with_cells().assign(row=range(100))
    as_term = sample_of(table, check=False, factor="row", exogenous=[f"I({expression})"])
    assert_allclose(as_term["exogenous"].values[:, 0], defined(expression))


def test_minus_negates_a_condition_as_a_number():
    assert_allclose(defined("-(owner == 1)"), -with_cells()["owner"])


def test_missing_and_fill_keep_the_row():
    table = with_cells(income=[np.nan, 3])
    assert list(defined("missing(income)", table)[:3]) == [1, 0, 0]
    assert list(defined("2 * fill(income, owner - 5)", table)[:2]) == [
        2 * table["owner"][0] - 10,
        6,
    ]


def test_products_are_coded_against_main_effects_wherever_those_are_listed():
    terms = {"exogenous": ["C(town):age", "age", "age*owner"], "instruments": ["C(city):age"]}
    sample = sample_of(with_cells(), **terms)
    assert sample["exogenous"].names[3:] == ["age", "owner", "age:owner"]
    assert sample["instruments"].names == ["C(city)[T.1]:age"]


def test_missing_codes_find_their_column_in_any_case_and_among_text():
    table = with_cells(age=[-9], town=["north", "9999999"])
    sample = sample_of(
        table, exogenous=["age", "C(town)"], data={"missing": {"AGE": "-9", "town": 9999999}}
    )
    assert flow(sample)["age is missing"] == 99
    assert flow(sample)["town is missing"] == 98
    assert len(sample["exogenous"]) == 4


def test_definitions_build_on_each_other_and_may_replace_a_column():
    sample = sample_of(
        with_cells(), data={"define": {"age": "age / 10", "twice": "2 * age"}}, exogenous=["twice"]
    )
    assert sample["exogenous"].values.mean() == pytest.approx(with_cells()["age"].mean() / 5)


def test_terms_keep_the_studys_spelling_and_skip_empty_categories():
    terms = ["I(age**2)", "age:owner", "C(town)", "C(region)"]
    sample = sample_of(
        with_cells(), exogenous=terms, data={"keep": ["town != 'east'", "region <= 2"]}
    )
    assert sample["exogenous"].names == [
        *terms[:2],
        "C(town)[T.south]",
        "C(town)[T.west]",
        "C(region)[T.2]",
    ]


def test_long_cluster_ids_stay_apart():
    table = with_cells().assign(id=[str(10**18 + at // 2) for at in range(100)])
    assert sample_of(table, data={"cluster": "id"}).sampling.cluster_count == 50
    table = with_cells().assign(id=[f"12.{at}" for at in range(100)])
    assert sample_of(table, data={"cluster": "id"}).sampling.cluster_count == 100


def test_a_sample_survives_its_file(tmp_path):
    sample = sample_of(with_cells(weight=[3]), data={"weight": "weight", "cluster": "town"})
    write_sample(sample, tmp_path / "sample.parquet")
    again = read_sample(tmp_path / "sample.parquet")
    assert again.table().equals(sample.table())
    assert again.flow == sample.flow
    assert (again.sampling.weights == sample.sampling.weights).all()
    assert again.sampling.cluster_count == 4


@pytest.mark.parametrize(
    ("table", "changes", "message"),
    [
        (
            with_cells(),
            {"exogenous": ["agee"]},
            'exogenous: no column "agee" in survey. Did you mean "age"?',
        ),
        (
            with_cells(),
            {"data": {"define": {"a": "b", "b": "age"}}},
            '"b" is used before it is defined',
        ),
        (
            with_cells(),
            {"data": {"define": {"a": "lg(age)"}}},
            'data.define.a: in "lg(age)": no function',
        ),
        (with_cells(), {"exogenous": ["age:age"]}, "Write a square as I(x**2)"),
        (with_cells(), {"data": {"keep": ["age > ."]}}, "missing(x)"),
        (with_cells(), {"data": {"keep": ["town != 'nort'"]}}, 'Did you mean "north"'),
        (with_cells(), {"data": {"keep": ["city != 'rural'"]}}, "without value labels"),
        (with_cells(), {"data": {"missing": "-99, -98"}}, "List each code"),
        (
            with_cells(),
            {"data": {"define": {"age": "2 * age"}}, "exogenous": ["Age"]},
            "Spell it that way",
        ),
        (with_cells().assign(constant=range(100)), {"exogenous": ["constant"]}, "use the name"),
        (with_cells().assign(piece_1=range(100)), {"exogenous": ["piece_1"]}, "use the name"),
        (with_cells(), {"data": {"keep": ["owner = 1"]}}, "Test equality with =="),
        (with_cells(), {"data": {"keep": ["age"]}}, "is not true or false"),
        (with_cells(), {"exogenous": ["age**2"]}, "write arithmetic inside I()"),
        (with_cells(), {"exogenous": ["age - owner"]}, "write arithmetic inside I()"),
        (with_cells(), {"exogenous": ["town"]}, "write C(town)"),
        (with_cells(), {"outcomes": ["C(region)"]}, "is not one column of numbers"),
        (
            with_cells(),
            {"exogenous": ["C(town)"], "data": {"keep": ["town == 'west'"]}},
            "does not vary",
        ),
        (
            with_cells(weight=[1, -2]),
            {"data": {"weight": "weight"}},
            '"weight" is negative in row 2',
        ),
        (
            with_cells(cluster=[1, 1, np.nan]),
            {"data": {"cluster": "cluster"}},
            '"cluster" is missing in row 3',
        ),
    ],
)
def test_a_faulty_study_is_refused_with_the_remedy(table, changes, message):
    with pytest.raises(OikometricsError) as refusal:
        sample_of(table, **changes)
    assert message in str(refusal.value)
    assert len(refusal.value.problems) == 1


def test_a_sample_knows_its_rows_and_its_weights_scale():
    table = couples().assign(weight=np.arange(300.0), number=np.arange(300.0))
    sample = sample_of(table, data={"weight": "weight"}, exogenous=["number"])
    numbers = sample["exogenous"].values[:, 0]
    np.testing.assert_array_equal(sample.row_numbers, numbers)
    assert_allclose(sample.sampling.weights * sample.mean_weight, numbers)
