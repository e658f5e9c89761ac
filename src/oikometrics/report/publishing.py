"""Write what a user reads: tables, figures, the report and the record of the run."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.report.composing import Report, figures_of
from oikometrics.report.figure_files import saving
from oikometrics.report.findings import Findings
from oikometrics.report.page import (
    Reporting,
    render,
)
from oikometrics.report.paper.files import write_paper
from oikometrics.report.paper.word_report import write_word_report
from oikometrics.report.sample_section import (
    describe_design,
)
from oikometrics.report.tables.display import coefficient_displays, display, is_coefficient_table
from oikometrics.report.tables.latex import latex
from oikometrics.report.variants.reading import DEVIATIONS
from oikometrics.report.words import counted
from oikometrics.results.published import (
    PUBLISHED,
    VARIANTS,
    checksum,
    folder_name,
    publish_variant,
    write_failed_variant,
)
from oikometrics.results.storage import (
    Held,
    Place,
    atomically,
    write_record,
    write_table,
)
from oikometrics.study.settings import Settings


def write_report(reporting: Reporting[Any], report: Report, place: Place, cores: int = 1) -> None:
    """Write all that is to be published into a folder, which gets its name once it is whole."""
    if isinstance(place, Held):
        place.content = report
        return
    findings = report.findings
    with atomically(place) as folder:
        tables, figures = folder / PUBLISHED["tables"], folder / PUBLISHED["figures"]
        tables.mkdir(parents=True)
        figures.mkdir()
        with saving(figures_of(reporting, findings), figures, cores):
            _write_tables(findings, tables)
            write_paper(report.paper, folder)
        titles, document = _titles(report), folder / PUBLISHED["document"]
        write_word_report(report.top, report.page, report.paper, titles, figures, document)
        for name, variant in report.variants.items():
            _write_variant(reporting, variant, folder / VARIANTS / folder_name(name))
        files = [
            file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()
        ]
        (folder / PUBLISHED["report"]).write_text(_html(report, figures), "utf-8")
        sums = {name: checksum(folder / name) for name in sorted([*files, PUBLISHED["report"]])}
        record = report.record(sorted(files)) | {"checksums": sums}
        (folder / PUBLISHED["record"]).write_text(json.dumps(record, indent=2), "utf-8")
        if report.moves:
            write_record(report.moves, folder / DEVIATIONS)


def _write_variant(reporting: Reporting[Any], variant: Place, folder: Path) -> None:
    if not isinstance(variant, Held):
        publish_variant(Path(variant), folder)
    elif variant.problems:
        write_failed_variant(variant.problems, folder)
    else:
        write_report(reporting, dataclasses.replace(variant.get(), moves=None), folder)


def _titles(report: Report) -> tuple[str, str]:
    findings = report.findings
    title, record = findings.settings.title or report.page.question, findings.record
    subtitle = (
        f"Study {', variant '.join(filter(None, [record['study'], record['variant']]))}: "
        f"{describe_design(findings)}, from {record['data']['name']}"
    )
    return f"{title} (simulated data)" if findings.simulated else title, subtitle


def _html(report: Report, figures: Path) -> str:
    record = report.findings.record
    return render(
        report.top,
        report.page,
        *_titles(report),
        footer=(
            f"Made by oikometrics {record['versions']['oikometrics']}. Every table is in tables/ "
            "as parquet and CSV. Those for a paper are in tables.docx, tables.xlsx and tables.tex, "
            "and report.docx is this report for Word. run.json holds the settings, the data's "
            "checksum and package versions."
        ),
        figures=figures,
    )


def _write_tables(findings: Findings[Settings], folder: Path) -> None:
    for name, table in findings.tables.items():
        write_table(table, folder / f"{name}.parquet")
        _for_spreadsheets(table).to_csv(folder / f"{name}.csv", index=False)
        if name == "covariance":  # It is for programs, and would run to hundreds of pages.
            continue
        if is_coefficient_table(table):
            rows = counted(findings.record["sample"]["rows"], "row")
            shown = coefficient_displays(table, findings.label, findings.name)
            displays = [
                dataclasses.replace(each, title=f"{each.title}; the sample has {rows}")
                for each in shown
            ]
        else:
            displays = [display(table, findings.label)]
        (folder / f"{name}.tex").write_text(latex(displays), encoding="utf-8")


def _for_spreadsheets(table: pd.DataFrame) -> pd.DataFrame:
    def cell(value: Any) -> Any:
        if isinstance(value, list | np.ndarray):
            return ", ".join(map(str, value))
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@")) else value

    return table.assign(
        **{name: table[name].map(cell) for name in table if table[name].dtype.kind == "O"}
    )
