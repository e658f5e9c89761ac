"""Write what a user reads: tables, figures, the report and the record of the run."""

import dataclasses
import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models import model_part
from oikometrics.report.display import coefficient_displays, display, is_coefficient_table
from oikometrics.report.findings import Findings
from oikometrics.report.latex import latex
from oikometrics.report.page import Page, render
from oikometrics.report.plots import house_style, save
from oikometrics.report.sample_section import (
    describe_design,
    replicate_cautions,
    sample_cautions,
    sample_facts,
    sample_section,
    sample_tables,
)
from oikometrics.storage import FORMAT_VERSION, atomically, write_table
from oikometrics.survey.examples import example_labels
from oikometrics.survey.sample import read_sample


def publish(record: dict[str, Any], stages: Any, output: Any) -> None:
    """`stages` and `output` hold paths by name. The record comes last, to mark the rest whole."""
    findings = _gather(record, stages)
    page = _whole_page(findings)
    _replace_folder(Path(output.tables), lambda folder: _write_tables(findings, folder))
    _replace_folder(Path(output.figures), lambda folder: _write_figures(findings, folder))
    title = findings.settings["title"] or page.question
    versions = record["versions"]
    html = render(
        page,
        title=f"{title} (simulated data)" if findings.simulated else title,
        subtitle=(
            f"Study {record['study']}: {describe_design(findings)}, from {record['data']['name']}"
        ),
        footer=(
            f"Made by oikometrics {versions['oikometrics']}. Every table is in tables/ as parquet, "
            "CSV and LaTeX; run.json holds the settings, the data's checksum and package versions."
        ),
        figures=Path(output.figures),
    )
    whole = {
        "format": FORMAT_VERSION,
        "answer": page.answer,
        "cautions": page.cautions,
        "files": [
            f"{folder.name}/{file.name}"
            for folder in map(Path, (output.tables, output.figures))
            for file in sorted(folder.iterdir())
        ],
        **findings.record,
    }
    for path, text in ((output.report, html), (output.record, json.dumps(whole, indent=2))):
        with atomically(path) as temporary:
            temporary.write_text(text, encoding="utf-8")


def _gather(record: dict[str, Any], stages: Any) -> Findings:
    settings, sample = record["settings"], read_sample(stages.sample)
    own = model_part(settings["model"], "tables").gather(stages, sample, settings)
    example = settings["data"]["example"]
    described = example_labels(example) if example else {}
    labels = {
        name: described[name] for name in described.keys() - settings["data"]["define"].keys()
    }
    labels = {**dict(sorted(labels.items())), **sample.labels, **settings["labels"]}
    tables = {**sample_tables(sample), **own}
    return Findings(tables, {**record, "sample": sample_facts(sample), "labels": labels})


def _whole_page(findings: Findings) -> Page:
    page: Page = model_part(findings.settings["model"], "report").page(findings)
    return dataclasses.replace(
        page,
        cautions=sample_cautions(findings) + page.cautions + replicate_cautions(findings),
        sections=[sample_section(findings), *page.sections],
    )


def _replace_folder(path: Path, fill: Callable[[Path], None]) -> None:
    with atomically(path) as temporary:
        temporary.mkdir()
        fill(temporary)
        shutil.rmtree(path, ignore_errors=True)


def _write_tables(findings: Findings, folder: Path) -> None:
    for name, table in findings.tables.items():
        write_table(table, folder / f"{name}.parquet")
        _for_spreadsheets(table).to_csv(folder / f"{name}.csv", index=False)
        if is_coefficient_table(table):
            displays = coefficient_displays(table, findings.label)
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


def _write_figures(findings: Findings, folder: Path) -> None:
    with house_style():
        for name, draw in (
            model_part(findings.settings["model"], "figures").figures(findings).items()
        ):
            save(draw(), folder / name)
