"""Write what a user reads: tables, figures, the report and the record of the run."""

import dataclasses
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from oikometrics.report.cautions import BeforeRun, Fragile, UnusedLabel, gravest, ranked
from oikometrics.report.counts import replicate_cautions
from oikometrics.report.design.words import (
    design_methods,
    design_references,
    effects_note,
    imputation_cautions,
)
from oikometrics.report.figure_files import saving
from oikometrics.report.findings import Findings
from oikometrics.report.gathering import gather
from oikometrics.report.page import (
    Own,
    Page,
    Reporting,
    Section,
    Table,
    render,
)
from oikometrics.report.paper.description import PaperTable
from oikometrics.report.paper.files import write_paper
from oikometrics.report.paper.tables import paper_tables
from oikometrics.report.sample_section import (
    describe_design,
    sample_section,
)
from oikometrics.report.tables.display import coefficient_displays, display, is_coefficient_table
from oikometrics.report.tables.latex import latex
from oikometrics.report.variants.figure import comparison
from oikometrics.report.variants.page import COMPARING, compared_page
from oikometrics.report.variants.reading import DEVIATIONS, read_variant
from oikometrics.report.variants.tables import comparison_tables
from oikometrics.report.words import counted, percent
from oikometrics.results.published import PUBLISHED, VARIANTS, folder_name, publish_variant
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.storage import FORMAT_VERSION, atomically, write_record, write_table
from oikometrics.study.settings import Settings
from oikometrics.survey.sample import read_sample


def write_report(
    reporting: Reporting[Own],
    record: dict[str, Any],
    stages: StageFiles,
    target: Path,
    cores: int = 1,
) -> None:
    """Write all that is to be published into a folder, which gets its name once it is whole."""
    sample = read_sample(stages.path("sample"))
    findings, moves = gather(reporting, record, stages, sample)
    staged = {
        each["name"]: Path(path)
        for each, path in zip(record["variants"], stages.paths.get("variants", []), strict=True)
    }
    variants = [read_variant(findings, each, staged[each["name"]]) for each in record["variants"]]
    warnings = [*record["doubts"], *reporting.warnings(sample, findings.settings)]
    page = reporting.page(findings)
    if variants:
        findings.tables.update(comparison_tables(variants, findings.tables["tests"]))
    paper = paper_tables(findings, variants)
    page = _whole_page(page, findings, warnings, paper)
    page = compared_page(page, findings, variants, paper) if variants else page
    with atomically(target) as folder:
        tables, figures = folder / PUBLISHED["tables"], folder / PUBLISHED["figures"]
        tables.mkdir(parents=True)
        figures.mkdir()
        with saving(figures_of(reporting, findings), figures, cores):
            _write_tables(findings, tables)
            write_paper(paper, folder)
        for name, own in staged.items():
            publish_variant(own, folder / VARIANTS / folder_name(name))
        whole = {
            "format": FORMAT_VERSION,
            "answer": page.answer,
            "cautions": page.cautions,
            "picture": page.picture.name,
            "files": sorted(
                file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()
            ),
            **findings.record,
        }
        (folder / PUBLISHED["report"]).write_text(_html(page, findings, figures), encoding="utf-8")
        (folder / PUBLISHED["record"]).write_text(json.dumps(whole, indent=2), encoding="utf-8")
        if moves:
            write_record(moves, folder / DEVIATIONS)


def figures_of(
    reporting: Reporting[Own], findings: Findings[Own]
) -> dict[str, Callable[[], Figure]]:
    compared = (
        {"comparison": lambda: comparison(findings)} if "comparison" in findings.tables else {}
    )
    return reporting.figures(findings) | compared


def _whole_page(
    page: Page, findings: Findings[Settings], warnings: list[str], paper: list[PaperTable]
) -> Page:
    unsaid = (BeforeRun, UnusedLabel) if findings.record["variant"] else BeforeRun
    warnings = [each for each in warnings if not isinstance(each, unsaid)]
    lost = replicate_cautions(findings, any(isinstance(each, Fragile) for each in warnings))
    # A fault of the data comes first, as it may be the cause of the others.
    cautions = ranked([*warnings, *lost, *page.cautions, *imputation_cautions(findings)])
    effects = Table(
        display(findings.tables["effects"], findings.label),
        f"Effects, with {percent(findings.level)} intervals",
    )
    return dataclasses.replace(
        page,
        answer=[*filter(None, page.answer), *gravest(cautions)],
        cautions=cautions,
        methods=[*page.methods, *design_methods(findings)],
        references=[*page.references, *design_references(findings)],
        sections=[
            sample_section(findings),
            Section("Effects", [page.effects, effects_note(findings), effects]),
            *page.sections,
            Section(
                "Tables for a paper",
                [
                    each
                    for each in paper
                    if each.name not in COMPARING or "comparison" not in findings.tables
                ],
            ),
        ],
    )


def _html(page: Page, findings: Findings[Settings], figures: Path) -> str:
    title, record = findings.settings.title or page.question, findings.record
    return render(
        page,
        title=f"{title} (simulated data)" if findings.simulated else title,
        subtitle=(
            f"Study {', variant '.join(filter(None, [record['study'], record['variant']]))}: "
            f"{describe_design(findings)}, from {record['data']['name']}"
        ),
        footer=(
            f"Made by oikometrics {record['versions']['oikometrics']}. Every table is in tables/ "
            "as parquet, CSV and LaTeX, and those for a paper are in tables.docx, tables.xlsx and "
            "tables.tex. run.json holds the settings, the data's checksum and "
            "package versions."
        ),
        figures=figures,
    )


def _write_tables(findings: Findings[Settings], folder: Path) -> None:
    for name, table in findings.tables.items():
        write_table(table, folder / f"{name}.parquet")
        _for_spreadsheets(table).to_csv(folder / f"{name}.csv", index=False)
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
