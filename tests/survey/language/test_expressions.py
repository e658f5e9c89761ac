import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oikometrics import OikometricsError
from oikometrics.survey.language.coding import code_terms
from oikometrics.survey.language.functions import FUNCTIONS
from oikometrics.survey.language.summaries import METHODS, SUMMARIES
from oikometrics.survey.language.syntax import parse
from oikometrics.survey.language.terms import Term
from tests.helpers import couples, sample_of
from tests.survey.columns import scope_of, values_of

SCOPE = scope_of(
    pd.DataFrame(
        {
            "x": [1.5, -2.5, None, 4.0],
            "n": [7, -7, 0, 2],
            "g": [1, 1, 2, 2],
            "code": ["H056", "H067", "H108", None],
            "zip": ["01001", "20002", "01003", "30004"],
            "id": [str(201400000000000000 + each) for each in (1, 2, 13, 13)],
            "when": ["01/15/2014", "06/02/2013", "12/31/2014", "03/01/2014"],
            "vague": ["01/02/2014", "03/04/2014", "05/06/2014", "07/08/2014"],
            "at": pd.to_datetime(
                ["2014-03-01 09:00", "2014-03-02 00:00", None, "2013-01-01 00:00"]
            ),
            "rate": np.float32([0.1, 0.2, 0.3, 0.2]),
            "stray": ["5", "10", "refused", "200"],
            "hh.size": [1, 2, 3, 4],
        }
    )
)
_ = None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("n^2 - -2^2", [53, 53, 4, 8]),
        ("ln(exp(g))", [1, 1, 2, 2]),
        ("n > 0 & g ~= 2 | !n", [1, 0, 1, 0]),
        ("x < .", [1, 1, 0, 1]),
        ("x == . | x > 2", [0, 0, 1, 1]),
        ("!mi(x) & x > 2", [0, 0, 0, 1]),
        ('code != ""', [1, 1, 1, 0]),
        ("x > 2 or g == 2", [0, 0, _, 1]),
        ("fill(x > 2, 0) or g == 2", [0, 0, 1, 1]),
        ("cond(g == 1, x, n)", [1.5, -2.5, 0, 2]),
        ("cond(n > 0, log(n / n), .)", [0, _, _, 0]),
        ("cond(x > 0, 1, 0, 9)", [1, 0, 9, 1]),
        ('cond(g == 1, code, "none")', ["H056", "H067", "none", "none"]),
        ("inlist(n, 7, 0) + (n in (2, 7)) + (n not in [0])", [3, 1, 1, 2]),
        ("inrange(x, -2.5, 1.5)", [1, 1, _, 0]),
        ("inrange(n, 2, .)", [1, 0, 0, 1]),
        ('inrange(code, "H056", "H070")', [1, 1, 0, _]),
        ("min(x, n) + max(n, g, 3)", [8.5, -4, _, 5]),
        ("round(x)", [2, -2, _, 4]),
        ("round(n / 23, 0.1) == 0.3", [1, 0, 0, 0]),
        ("int(x) + 10 * floor(x)", [11, -32, _, 44]),
        ("mod(n, 3)", [1, 2, 0, 2]),
        ("substr(zip, 1, 2) + lower(substr(code, -4, 1))", ["01h", "20h", "01h", _]),
        ("real(substr(code, 2, .))", [56, 67, 108, _]),
        ('(zip == "01001") + (zip == 1003)', [1, 0, 1, 0]),
        ("id == 201400000000000002", [0, 1, 0, 0]),
        ("id * 100 + g - 20140000000000000000", [101, 201, 1302, 1302]),
        ("mod(floor(id / 10), 10)", [0, 0, 1, 1]),
        ('when >= "2014-03-01"', [0, 0, 1, 1]),
        ('when < "02/03/2014"', [1, 1, 0, 0]),
        ("100 * year(when) + month(when)", [201401, 201306, 201412, 201403]),
        ("when - mdy(1, 1, 2014)", [14, -213, 364, 59]),
        ("when + 1", ["2014-01-16", "2013-06-03", "2015-01-01", "2014-03-02"]),
        ('month(date(vague, "DMY"))', [2, 4, 6, 8]),
        ('at <= "2014-03-01"', [1, 0, _, 1]),
        ("rate in [0.1, 0.2]", [1, 1, 0, 1]),
        ("12 / hh.size", [12, 6, 4, 3]),
        ("fill(x, mean(x, by=g))", [1.5, -2.5, 4, 4]),
        ("total(n, by=[g, n > 0], weight=g)", [7, -7, 0, 4]),
        ("median(n)", [1, 1, 1, 1]),
        ("xtile(n, 2)", [2, 1, 1, 2]),
        ("max(when, by=g)", ["2014-01-15", "2014-01-15", "2014-12-31", "2014-12-31"]),
        ("n - n.mean()", [6.5, -7.5, -0.5, 1.5]),
    ],
)
def test_an_expression_has_its_value(text, expected):
    assert values_of(text, SCOPE) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n > > 3", 'at character 5 ("> 3")'),
        ("(n + 1", "at character 7: it ends too soon"),
        ("g + lg(n)", 'at character 5 ("lg(n)"): no function "lg". Did you mean "log"?'),
        ("g == 1 | 2", "write x in [1, 2]"),
        ('code == "H056" or "H067"', "not a condition"),
        ("n > 1,000", "without thousands separators"),
        ("max(n, 1,000)", "without thousands separators"),
        ("n^2^3", "Add brackets"),
        ("log(n, 2)", "log does not take 2 arguments"),
        ("mean(n, over=g)", 'no "over="'),
        ("when > 2014", "is a date"),
        ("when > 2014-03-01", "is a date"),
        ('at > "02/03/2014"', "can be read in two ways"),
        ('vague > "2014-03-01"', 'date(vague, "DMY")'),
        ('stray > "7"', 'has the text "refused" in row 3'),
        ("stray + stray", 'has the text "refused" in row 3'),
        ('n > "2014-03-01"', "holds numbers"),
        ("substr(zip, 1, 2) == 1", "real()"),
        ("(" * 60 + "n" + ")" * 60, "nested over"),
        ("n + " * 6000 + "1", "past the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_expression_is_refused_at_its_place(text, message):
    with pytest.raises(OikometricsError) as refusal:
        values_of(text, SCOPE)
    assert message in str(refusal.value)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(-5, 5), st.integers(1, 2), st.integers(1, 3)), min_size=2))
def test_weighted_summaries_by_group_are_those_of_repeated_rows(rows):
    frame = pd.DataFrame(rows, columns=["x", "g", "w"])
    repeated = frame.loc[frame.index.repeat(frame["w"])].groupby("g")["x"]
    for text, summary in {
        "mean(x": np.mean,
        "total(x": np.sum,
        "quantile(x, 0.25": lambda x: np.quantile(x, 0.25, method="averaged_inverted_cdf"),
    }.items():
        expected = frame["g"].map(repeated.apply(summary)).tolist()
        assert values_of(f"{text}, by=g, weight=w)", scope_of(frame)) == pytest.approx(expected)
    assert values_of("sd(x)", scope_of(frame))[0] == pytest.approx(frame["x"].std())


def test_a_summary_in_keep_is_over_the_rows_left():
    table = couples(100)
    sample = sample_of(table, data={"keep": ["owner == 1", "food < median(food)"]}, check=False)
    assert sample.sampling.rows == table["owner"].sum() // 2


def test_rows_that_or_drops_though_one_side_is_true_are_told_with_the_remedy():
    table = couples(100).assign(wage=[None] * 10 + [1.0] * 90, seeks=[1] * 4 + [0] * 96)
    sample = sample_of(table, data={"define": {"in": "wage > 0 or seeks"}, "keep": ["`in`"]})
    ((warning, is_grave),) = sample.remarks.items()
    assert is_grave and warning.startswith("4 rows are dropped")
    remedy = warning.partition("write ")[2].rstrip(".")
    assert sample_of(table, data={"keep": [remedy]}).sampling.rows == 94


NAMES = st.sampled_from([*SCOPE.columns, "0", "1", "2", "0.5", "1e308", "9" * 19, ".", "True"])
WORDS = st.sampled_from(['"H056"', '""', '"2014-03-01"', '"DMY"', '"5"'])
SIGNS = st.sampled_from(
    [
        "+",
        "-",
        "*",
        "/",
        "//",
        "%",
        "**",
        "==",
        "!=",
        "<",
        ">=",
        "&",
        "|",
        "in",
        ":",
        "#",
        "##",
        ",",
    ]
)
CALLS = [*FUNCTIONS, *SUMMARIES, "inlist", "inrange", "mod", "C", "poly", "bs", "center", "cr"]


def grown(parts):
    listed = st.lists(parts, max_size=4).map(", ".join)
    return st.one_of(
        st.tuples(parts, SIGNS, parts).map(" ".join),
        st.tuples(st.sampled_from(CALLS), listed).map(lambda each: "{}({})".format(*each)),
        st.tuples(parts, st.sampled_from(METHODS), listed).map(lambda e: "({}).{}({})".format(*e)),
        st.tuples(st.sampled_from(["-", "!", "not ", "by=", "weight=", "i.", "c."]), parts).map(
            "".join
        ),
        listed.map("[{}]".format),
        parts.map("({})".format),
    )


TEXTS = st.one_of(st.recursive(NAMES | WORDS, grown, max_leaves=8), st.text(max_size=30))


@settings(max_examples=400, derandomize=True, deadline=None)
@given(TEXTS)
def test_any_text_gives_a_result_or_a_message(text):
    with contextlib.suppress(OikometricsError):
        if set(parse(text).columns) <= set(SCOPE.columns):
            assert len(values_of(text, SCOPE)) == 4
    with contextlib.suppress(OikometricsError):
        if set((term := Term.parse(text)).columns) <= set(SCOPE.columns):
            assert len(code_terms([term], SCOPE).blocks[0].values) == 4


@pytest.mark.parametrize(
    "text",
    [
        "open('{file}', 'w')",
        "__import__('pathlib').Path('{file}').touch()",
        "age.to_csv('{file}')",
        "C(age.to_csv('{file}'))",
        "poly(age, open('{file}', 'w'))",
        "C(age, Treatment(open('{file}', 'w')))",
        "np.save('{file}', age)",
    ],
)
def test_no_text_runs_code(tmp_path, text):
    text = text.format(file=tmp_path / "made")
    for changes in ({"exogenous": [text]}, {"data": {"define": {"new": text}}}):
        with pytest.raises(OikometricsError, match=r'^(exogenous|data\.define\.new): in "'):
            sample_of(couples(60), **changes)
    assert not list(tmp_path.iterdir())
