"""On clean columns, whatever the release's language accepts keeps its values and its names."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.release import samples

pytestmark = pytest.mark.release
SEEDED = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
RANDOM = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "row": range(36),
        "a": RANDOM.normal(size=36).round(3),
        "b": RANDOM.integers(-2, 4, 36),
        "c": RANDOM.uniform(1, 9, 36).round(2),
        "d": RANDOM.integers(0, 2, 36),
        "net pay": RANDOM.integers(1, 4, 36),
        "town": ["north", "south", "east"] * 12,
    }
)
COLUMNS = st.sampled_from(["a", "b", "c", "d", "`net pay`"])
LEAVES = COLUMNS | st.sampled_from(
    [
        *["a * 2", "b - 1", "c / 0.5", "d + 1e-1", "c ** 2", "a > .5", "d == True", "b in [0, 1]"],
        *["b not in (2, -1)", "b == [1, 3]", "town == 'north'", 'town in ["east", "south"]'],
        *[
            "town >= 'north'",
            "missing(a)",
            "fill(b, 3)",
            "(c - c.mean()) / c.std()",
            "d - 1 < b <= 2",
        ],
    ]
)
SIGNS = st.sampled_from(
    ["+", "-", "*", "/", "//", "%", "**", "==", "!=", "<", "<=", ">", ">=", "&", "|", "and", "or"]
)
FUNCTIONS = st.sampled_from(
    [
        "log",
        "np.log",
        "exp",
        "sqrt",
        "abs",
        "floor",
        "ceil",
        "log10",
        "log1p",
        "tanh",
        "arcsinh",
        "I",
    ]
)
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda parts: st.one_of(
        st.tuples(parts, SIGNS, parts).map(" ".join),
        st.tuples(FUNCTIONS, parts).map(lambda each: "{}({})".format(*each)),
        st.tuples(st.sampled_from(["-", "+", "~", "not "]), parts).map("".join),
        parts.map("({})".format),
    ),
    max_leaves=5,
)
FACTORS = COLUMNS | st.sampled_from(
    [
        *["C(b)", "C(town)", "C(`net pay`)", "log(c)", "I(a**2)", "{a+c}", 'I(town == "east")'],
        *["poly(c, 2)", "bs(c, df=4)", "cr(a, df=3)", "center(a)", "scale(c)", "standardize(a)"],
        *["C(b, Treatment(2))", "C(b, Sum())", "C(d, levels=[1, 0])", "(a + d)", "np.sqrt(c)"],
    ]
)
TERMS = st.recursive(
    FACTORS, lambda each: st.tuples(each, st.sampled_from(":*"), each).map("".join), max_leaves=3
)


@pytest.fixture(scope="module")
def assert_as_released(released_trees, tmp_path_factory):
    TABLE.to_csv(path := tmp_path_factory.mktemp("language") / "table.csv", index=False)

    def serving(tree):
        its_code = {**os.environ, "PYTHONPATH": f"{tree / 'src'}{os.pathsep}{tree}"}
        pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
        command = [sys.executable, samples.__file__, path]
        return subprocess.Popen(command, env=its_code, text=True, **pipes)

    def check(**changes):
        for release in releases:
            print(json.dumps(changes), file=release.stdin, flush=True)
        first, second = (json.loads(release.stdout.readline()) for release in releases)
        assume("refused" not in second or "refused" not in first)
        now = samples.outcome(pd.read_csv(path), changes)
        # Version 0.1 misread `x == 1 | 2` and `x in [1, 2] == y`, which are now refused.
        is_misread = re.search("not a condition|list belongs", now.get("refused", ""))
        assume(not (is_misread and "refused" in second))
        assert "refused" not in now, now
        for then in (outcome for outcome in (first, second) if "refused" not in outcome):
            assert (now["rows"], now["names"]) == (then["rows"], then["names"])
            assert_allclose(now["values"], then["values"], rtol=1e-12)

    with serving(released_trees["0.1"]) as older, serving(released_trees["0.2"]) as newer:
        releases = older, newer
        yield check


@settings(SEEDED, max_examples=500)
@given(EXPRESSIONS)
def test_an_expression_keeps_its_values(assert_as_released, text):
    assert_as_released(exogenous=["new"], data={"define": {"new": text}})


@settings(SEEDED, max_examples=200)
@given(st.lists(TERMS, min_size=1, max_size=3, unique=True))
def test_terms_keep_their_columns(assert_as_released, terms):
    assert_as_released(exogenous=terms)
