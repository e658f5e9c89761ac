"""Expressions as their authors know them from Stata or R.

R's values are from R itself, which the `full` test asks again. Stata's follow its manual.
"""

import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from oikometrics import OikometricsError
from oikometrics.survey.language.evaluation import evaluate
from oikometrics.survey.language.syntax import parse
from tests.survey.columns import scope_of, values_of

TABLE = pd.DataFrame(
    {
        "a": [1, 2, 0, -7, 3],
        "b": [1, 2, 1, 3, 5],
        "x": [0.5, 2.5, -1.25, 10.126, -2.5],
        "m": [1, None, 3, None, 0],
        "n": [None, None, 2, 4, 1],
        "s": ["ab12", "Cd34", "ef56", "ab12", "g"],
        "born": ["13/03/40", "01/12/99", "28/02/05", "13/03/40", "31/01/68"],
        "seen": ["13mar14", "01dec99", "28feb05", "13mar14", "31jan20"],
        "serial": [41699, 41700, 42000, 43000, 44000],
    }
)
SCOPE = scope_of(TABLE)
IN_R = {
    "-b^2": [-1, -4, -1, -9, -25],
    "2^-b": [0.5, 0.25, 0.5, 0.125, 0.03125],
    "b**2 / 4 * 2": [0.5, 2, 0.5, 4.5, 12.5],
    "a - b - 1": [-1, -1, -2, -11, -3],
    "a %% b": [0, 0, 0, 2, 3],
    "a %% -2": [-1, 0, 0, -1, -1],
    "a %/% b": [1, 1, 0, -3, 0],
    "b * a %% 2": [1, 0, 0, 3, 5],
    "-a %% 3": [2, 1, 0, 1, 0],
    "b * a %/% 2": [0, 2, 0, -12, 5],
    "a > 0 | b > 2 & a < 0": [1, 1, 0, 1, 1],
    "!(a > 0) & b > 1": [0, 0, 0, 1, 0],
    "!a": [0, 0, 1, 0, 0],
    "!a %in% c(1, 2)": [0, 0, 1, 1, 1],
    "!a %in% 1:2 & b > 1": [0, 0, 0, 1, 1],
    "a %in% c(0:1, 3)": [1, 0, 1, 0, 1],
    "a %in% b": [1, 1, 0, 0, 1],
    "(a > 0) == TRUE": [1, 1, 0, 0, 1],
    "m > 0": [1, None, 1, None, 0],
    "is.na(m) | m > 1": [0, 1, 1, 1, 0],
    "!is.na(m) & m > 0": [1, 0, 1, 0, 0],
    "ifelse(m > 0, a, b)": [1, None, 0, None, 5],
    "ifelse(is.na(m), 0, m)": [1, 0, 3, 0, 0],
    "pmin(a, m)": [1, None, 0, None, 0],
    "pmax(a, b, x)": [1, 2.5, 1, 10.126, 5],
    "ceiling(x)": [1, 3, -1, 11, -2],
    "floor(x)": [0, 2, -2, 10, -3],
    "trunc(x)": [0, 2, -1, 10, -2],
    "sign(a) * abs(x)": [0.5, 2.5, 0, -10.126, 2.5],
    "round(x, digits=1)": [0.5, 2.5, -1.2, 10.1, -2.5],
    "round(x, digits=0)": [0, 2, -1, 10, -2],
    "log(b) + log10(b) + log2(b) + log1p(b)": [
        0.6931471806,
        3.092789465,
        0.6931471806,
        4.546990405,
        6.422095481,
    ],
    "sqrt(b) * exp(x / 10) + asinh(a)": [
        1.932644683,
        3.259521634,
        0.8824969026,
        2.123780135,
        3.559897951,
    ],
    "mean(m, na.rm=TRUE)": [1.333333333, 1.333333333, 1.333333333, 1.333333333, 1.333333333],
    "median(n, na.rm=TRUE) + sd(a)": [
        5.962322551,
        5.962322551,
        5.962322551,
        5.962322551,
        5.962322551,
    ],
    "max(a) - min(x)": [5.5, 5.5, 5.5, 5.5, 5.5],
    "substr(s, 2, stop=3)": ["b1", "d3", "f5", "b1", ""],
    "toupper(s)": ["AB12", "CD34", "EF56", "AB12", "G"],
    'tolower(s) == "cd34"': [0, 1, 0, 0, 0],
    "nchar(trimws(s))": [4, 4, 4, 4, 1],
}


def remarks_of(text):
    return evaluate(parse(text), SCOPE, "new").remarks


@pytest.mark.parametrize("text", IN_R)
def test_rs_spellings_give_rs_values(text):
    expected = [pytest.approx(v, rel=1e-8) if isinstance(v, float) else v for v in IN_R[text]]
    assert values_of(text, SCOPE) == expected


def asked_of_r(texts, folder):
    TABLE.to_csv(folder / "table.csv", index=False)
    lines = [f"show(with(d, rep_len({text}, 5)))" for text in texts]
    script = """
        d <- read.csv("table.csv")
        show <- function(v) {
          cells <- if (is.character(v)) dQuote(v, FALSE) else signif(as.numeric(v), 10)
          cat("[", paste(ifelse(is.na(v), "null", cells), collapse = ","), "]\\n")
        }
    """
    (folder / "ask.R").write_text("\n".join([script, *lines]))
    done = subprocess.run(["Rscript", "ask.R"], cwd=folder, capture_output=True, check=True)
    return dict(zip(texts, map(json.loads, done.stdout.splitlines()), strict=True))


@pytest.mark.full
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_still_gives_these_values(tmp_path):
    assert asked_of_r(IN_R, tmp_path) == IN_R


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("rowtotal(m, n)", [1, 0, 5, 4, 1]),
        ("rowmean(m, n)", [1, None, 2.5, 4, 0.5]),
        ("rowmin(m, n)", [1, None, 2, 4, 0]),
        ("rowmax(m, n)", [1, None, 3, 4, 1]),
        ("rowmiss(m, n, s)", [1, 2, 0, 1, 0]),
        ("rownonmiss(m*, n)", [1, 0, 2, 1, 2]),
        ("group(s, b)", [2, 1, 4, 3, 5]),
        ("group(10 * m)", [2, None, 3, None, 1]),
        ('string(a, "%03.0f")', ["001", "002", "000", "-07", "003"]),
        ('string(x, "%9.2f")', ["0.50", "2.50", "-1.25", "10.13", "-2.50"]),
        ("round(x)", [1, 3, -1, 10, -2]),
        ("substr(s, -2, 1)", ["1", "3", "5", "1", "g"]),
        ('year(date(born, "DM19Y"))', [1940, 1999, 1905, 1940, 1968]),
        ('year(date(born, "DMY", 2010))', [1940, 1999, 2005, 1940, 1968]),
        ('year(date(seen, "DMY", 2024))', [2014, 1999, 2005, 2014, 2020]),
        ('date("1899-12-30") + serial == "2014-03-01"', [1, 0, 0, 0, 0]),
    ],
)
def test_statas_functions(text, values):
    assert values_of(text, SCOPE) == values
    assert not any(remarks_of(text).values())


@pytest.mark.parametrize(
    ("text", "ours", "theirs"),
    [
        ("a == b == 1", "a == b & b == 1", "(a == b) == 1"),
        ("!a == 1", "(!a) == 1", "!(a == 1)"),
        ("!a * b > 0", "(!a) * b > 0", "!(a * b > 0)"),
        ("a + b %in% c(1, 2)", "(a + b) %in% c(1, 2)", "a + ((b) %in% c(1, 2))"),
        ("max(m, n)", "pmax(m, n)", "rowmax(m, n)"),
        ("round(x, 2)", "round(x, unit=2)", "round(x, digits=2)"),
        ("substr(s, 2, 3)", "substr(s, 2, length=3)", "substr(s, 2, stop=3)"),
    ],
)
def test_a_documented_meaning_stays_and_the_warning_spells_both(text, ours, theirs):
    ((warning, is_grave),) = remarks_of(text).items()
    assert is_grave and f"is read as {ours}." in warning and f"would be {theirs}," in warning
    assert values_of(text, SCOPE) == values_of(ours, SCOPE) != values_of(theirs, SCOPE)
    assert not remarks_of(ours) and not remarks_of(theirs)


@pytest.mark.parametrize(
    "text", ["0 < a < 3", "!missing(m) & a > 0", "max(a, b)", "substr(s, 1, 2)", "!(a > 1) == 1"]
)
def test_nothing_is_said_where_no_row_would_differ(text):
    assert not remarks_of(text)


def test_halves_earn_a_note_and_a_likely_century_a_warning():
    assert list(remarks_of("round(x)").values()) == [False]
    dates = scope_of(pd.DataFrame({"seen": ["13/03/14", "25/12/99"]}))
    (warning,) = evaluate(parse("year(seen)"), dates, "new").remarks
    assert "are read as 1999 to 2014" in warning
    assert not evaluate(parse('date(seen, "DMY", 2020)'), dates, "new").remarks


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('date(born, "DMY")', "would be in the year 2040. Give the century"),
        ("year(born)", "would be in the year 2040"),
        ("year(serial)", "For Excel's serial dates"),
        ('serial > "2014-03-01"', "For Excel's serial dates"),
        ("as.numeric(s)", r"Write real\(x\)"),
        ("rowsd(a, b)", "lists the functions"),
        ("rowtotl(a, b)", 'Did you mean "rowtotal"'),
        ("pmax(m, n, na.rm=TRUE)", "write rowmax"),
        ("mean(m, na.rm=FALSE)", "always skips"),
        ("a in 1/5", "by their place"),
        ("log(a*)", "a wildcard belongs in"),
        ("a ^ b ^ 2", "Add brackets"),
    ],
)
def test_what_cannot_be_read_as_meant_is_refused(text, advice):
    with pytest.raises(OikometricsError, match=advice), np.errstate(all="ignore"):
        values_of(text, SCOPE)
