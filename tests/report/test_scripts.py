"""Labels in any script reach the figures and LaTeX, or the report says what is lacking."""

import shutil
import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.backends.backend_agg import FigureCanvasAgg

from oikometrics import fit
from oikometrics.report.tables.latex import escape, needs_unicode, with_preamble
from tests.designs import sample_with
from tests.helpers import run
from tests.survey.agencies import ENGEL, households, warnings_of

THAI = "อาหาร"


def write_font(path, letters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 700))
    pen.lineTo((500, 0))
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "wedge"])
    builder.setupCharacterMap(dict.fromkeys(map(ord, letters), "wedge"))
    builder.setupGlyf(dict.fromkeys([".notdef", "wedge"], pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "wedge"], (600, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Wedge Sans", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


@pytest.mark.parametrize("is_installed", [False, True])
def test_a_figure_takes_an_installed_font_or_the_report_names_one(
    tmp_path, monkeypatch, is_installed
):
    write_font(font := str(tmp_path / "wedge.ttf"), THAI if is_installed else "x")
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: [font])
    results = fit(ENGEL | {"labels": {"food": f"\x1b[31m{THAI}\x07"}}, households())
    figure = results.figure(results.record["picture"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        FigureCanvasAgg(figure).draw()
    assert any("Glyph" in str(each.message) for each in caught) != is_installed
    assert any("Install Noto Sans Thai" in text for text in results.cautions) != is_installed
    assert any("XeLaTeX" in text for text in results.record["notes"])
    assert results.record["labels"]["food"] == f"[31m{THAI}"


def test_latex_keeps_every_letter():
    assert escape("Gıda şişe ă ő ű m² ×") == "Gıda şişe ă ő ű m² ×"  # noqa: RUF001
    assert escape("Ωж") == r"\unicodetext{Ωж}{(U+03A9)(U+0436)}"
    assert "providecommand" not in with_preamble(escape("é"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_pdflatex_sets_all_that_is_left_to_it(tmp_path):
    letters = " ".join(
        letter for letter in map(chr, range(0xA1, 0x2300)) if not needs_unicode(letter)
    )
    # In a box that is never shown, so that no bitmap font need be made.
    body = with_preamble(rf"\setbox0\hbox{{{escape(f'{letters} Еда {THAI}')}}} x")
    document = f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}"
    (tmp_path / "a.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    assert "Output written on a.pdf" in run(command, tmp_path, errors="replace")


def test_full_width_letters_join_their_category_and_control_characters_are_spelt_out():
    wide = "\uff2e\uff4f"
    table = households().assign(zone=[f"{wide}rth", "North", "a\x1bb", "ab", "\uff33"] * 24)
    table["total"] = ["\uff11\uff12\uff0e\uff15", *table["total"][1:].astype(str)]
    sample = sample_with(table, "food", ["total", "C(zone)"], keep=f'zone != "{wide}rth" | w > 0')
    assert sample["exogenous"].names == ["C(zone)[T.a\\x1bb]", "C(zone)[T.ab]", "C(zone)[T.\uff33]"]
    assert sample["factor"].values.min() == 12.5
    assert not warnings_of(sample)
