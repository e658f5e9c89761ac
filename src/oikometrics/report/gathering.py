"""From a study's stages to its findings: under its design, and pooled over its implicates."""

import dataclasses
from typing import Any

import numpy as np

from oikometrics.numerics.resampling.differences import Deviations, with_implicates
from oikometrics.report.design.pooling import effects_by_implicate, pooled_tables
from oikometrics.report.design.tables import (
    design_effects,
    design_facts,
    design_table,
    tests_under_design,
)
from oikometrics.report.findings import Findings
from oikometrics.report.labels import labels_of
from oikometrics.report.page import Own, Reporting
from oikometrics.report.sample_section import sample_facts, sample_tables
from oikometrics.report.variants.sensitivity import deviations
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.storage import read_fields
from oikometrics.results.tidy import EFFECT_COLUMNS, shown_tests
from oikometrics.study.loading import restore_settings
from oikometrics.survey.sample import Sample


def implicate_findings(
    reporting: Reporting[Own], record: dict[str, Any], stages: StageFiles, sample: Sample
) -> Findings[Own]:
    """Return those of this sample's implicate alone."""
    settings = restore_settings(reporting.settings, record["settings"])
    tables = sample_tables(sample) | reporting.gather(stages, sample, settings)
    others = len(stages.places.get("implicates", []))
    if design := design_facts(sample, settings.data, others + 1 if others else 0):
        tables["design"] = design_table(design)
        tables["tests"] = tests_under_design(tables["tests"], sample.sampling.degrees)
    facts = {"sample": sample_facts(sample, design), "labels": labels_of(sample, settings)}
    findings = Findings(tables, record | facts, settings)
    tables["effects"] = reporting.effects(findings)[list(EFFECT_COLUMNS)].reset_index(drop=True)
    return findings


def gather(
    reporting: Reporting[Own], record: dict[str, Any], stages: StageFiles, sample: Sample
) -> tuple[Findings[Own], Deviations | None]:
    """Return the findings and, for a group, how its effects move with the data."""
    findings, moves = implicate_findings(reporting, record, stages, sample), None
    tables, seed = findings.tables, findings.settings.seed
    _add_headline(reporting, findings)
    if reporting.sensitivity and (record["group"] or findings.design):
        sensitivity = reporting.sensitivity(stages, sample, findings)
        if record["group"]:
            moves = deviations(sensitivity, sample, findings.settings)
        if findings.design:
            effects = tables["effects"]
            effects["design_effect"] = design_effects(effects, sensitivity, sample.sampling, seed)
    if others := [read_fields(path) for path in stages.places.get("implicates", [])]:
        every = [dict(tables), *others]
        tables |= pooled_tables(
            every, findings.degrees, findings.level, findings.settings.calibration.draws
        )
        tables["implicates"] = by_implicate = effects_by_implicate(every)
        if moves:
            estimates = by_implicate["estimate"].to_numpy().reshape(len(every), -1)
            moves = with_implicates(moves, estimates)
        _add_headline(reporting, findings)
    tables["tests"] = shown_tests(tables["tests"])
    return findings, moves


def _add_headline(reporting: Reporting[Own], findings: Findings[Own]) -> None:
    headline = dataclasses.asdict(reporting.headline(findings))
    headline["tests"] = {label: p for label, p in headline["tests"].items() if np.isfinite(p)}
    findings.record["headline"] = headline
