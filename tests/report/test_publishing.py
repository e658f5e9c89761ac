import shutil
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from oikometrics import OikometricsError, fit
from oikometrics.report.words import number
from tests.helpers import couples, run, write_study

HOSTILE = "=<script>$x_1 % {a} & [b] #~^\\"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    table = couples().rename(columns={"food": "=SUM(1) <b>$_%{}"})
    labels = {"her_clothing": HOSTILE, "age": "Âge ≥ ρ 年", "wife_share": "$\\bad{ _share"}  # noqa: RUF001
    file = write_study(
        folder,
        table=table,
        outcomes=["`=SUM(1) <b>$_%{}`", "her_clothing"],
        labels=labels,
        title=HOSTILE,
    )
    fitted = fit(file)
    fitted.save(folder / "results")
    return fitted


pytestmark = pytest.mark.xdist_group("report")


def test_names_stay_text_in_html_and_the_page_needs_no_other_file(results):
    class Page(HTMLParser):
        def __init__(self):
            super().__init__()
            self.tags, self.text, self.sources = [], "", []

        def handle_starttag(self, tag, attrs):
            self.tags.append(tag)
            links = [value for name, value in attrs if name in ("src", "href")]
            self.sources += [link for link in links if not link.startswith("#")]

        def handle_data(self, data):
            self.text += data

    page = Page()
    page.feed(results.report.read_text("utf-8"))
    assert (page.tags.count("script"), page.tags.count("b")) == (1, 0)
    assert HOSTILE in page.text
    assert len(page.sources) == len(results.figure_names) > 0
    assert all(source.startswith("data:image/png") for source in page.sources)
    order = [
        page.text.index(part)
        for part in (
            "Who earns the money changes",
            "Cautions",
            "The sample",
            "Joins",
            "Methods",
            "References",
        )
    ]
    assert order == sorted(order)


def test_a_csv_holds_the_parquets_numbers_and_no_formula(results):
    written = pd.read_csv(results.report.parent / "tables/curves.csv")
    assert written["outcome"][0] == "'=SUM(1) <b>$_%{}"
    assert results.tables["curves"]["outcome"][0] == "=SUM(1) <b>$_%{}"
    assert np.array_equal(written["estimate"], results.tables["curves"]["estimate"])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_latex_table_compiles(results, tmp_path):
    shutil.copytree(results.report.parent / "tables", tmp_path, dirs_exist_ok=True)
    names = [name for name in results.tables if name != "covariance"]
    body = "\n\\clearpage\n".join(f"\\input{{{name}}}" for name in names)
    (tmp_path / "all.tex").write_text(
        f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\n\\end{{document}}"
    )
    assert "Output written on all.pdf" in run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"],
        tmp_path,
        errors="replace",
    )


def test_coefficients_have_their_standard_errors_in_brackets_below(results):
    first = results.tables["coefficients"].iloc[0]
    lines = (results.report.parent / "tables/coefficients.tex").read_text("utf-8").splitlines()
    at = lines.index("\\midrule")
    (term, estimate, *_), (_, error, *_) = (line.split(" & ") for line in lines[at + 1 : at + 3])
    decimals = len(estimate.split(".")[1])
    assert (term, estimate) == ("Constant", f"{first['estimate']:.{decimals}f}")
    assert error == f"({first['std_error']:.{decimals}f})"
    assert [number(value) for value in (0.012345, 12345.6, 3.0, 1.5e-7)] == [
        "0.01235",
        "12,346",
        "3",
        "1.50e-07",
    ]


def test_figures_are_vector_pdfs_and_can_be_drawn_again(results):
    for name in results.figure_names:
        assert (
            b"/Subtype /Image"
            not in (results.report.parent / "figures" / f"{name}.pdf").read_bytes()
        )
    panel = results.figure("curves_0.5").axes[1]
    assert panel.get_title("left").replace("\n", " ") == HOSTILE
    assert np.array_equal(panel.lines[0].get_ydata(), results.tables["curves"]["estimate"][101:])
    with pytest.raises(OikometricsError, match='Did you mean "pieces"'):
        results.figure("piece")


def test_the_record_holds_defaults_the_checksum_and_versions(results):
    assert results.record["settings"]["kernel"] == {"bandwidth": "common", "adaptors": [0.5]}
    assert len(results.record["data"]["sha256"]["survey.csv"]) == 64
    assert results.record["versions"]["numpy"] == np.__version__
