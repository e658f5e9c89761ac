"""Write a paper's tables in each format."""

from pathlib import Path

from oikometrics.report.paper.description import PaperTable
from oikometrics.report.paper.to_excel import write_excel
from oikometrics.report.paper.to_latex import floats
from oikometrics.report.paper.to_word import write_word
from oikometrics.report.tables.latex import with_preamble
from oikometrics.results.published import PUBLISHED


def write_paper(paper: list[PaperTable], folder: Path) -> None:
    for name in dict.fromkeys(table.name for table in paper):
        latex = "".join(floats(table) for table in paper if table.name == name)
        (folder / PUBLISHED["tables"] / f"paper_{name}.tex").write_text(
            with_preamble(latex), encoding="utf-8"
        )
    (folder / PUBLISHED["latex"]).write_text(
        with_preamble("".join(map(floats, paper))), encoding="utf-8"
    )
    write_word(paper, folder / PUBLISHED["word"])
    write_excel(paper, folder / PUBLISHED["excel"])
