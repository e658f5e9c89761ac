"""From a study's stages to its findings: under its design, and pooled over its implicates."""

import dataclasses
from typing import Any

import numpy as np

from oikometrics import limits
from oikometrics.numerics.resampling.differences import Deviations, with_implicates
from oikometrics.report.answers.effects import Effect
from oikometrics.report.answers.small_cells import check_large_enough, withhold
from oikometrics.report.answers.standing import estimates_table, judge, verdict_flaw
from oikometrics.report.coefficients.covariance import (
    Coefficients,
    coefficients_of,
    covariance_table,
    pooled,
)
from oikometrics.report.coefficients.derived import add_derived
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
from oikometrics.results.tidy import COVARIANCES, VOID, shown_tests
from oikometrics.study.loading import restore_settings
from oikometrics.survey.sample import Sample


def implicate_findings(
    reporting: Reporting[Own], record: dict[str, Any], stages: StageFiles, sample: Sample
) -> tuple[Findings[Own], list[Effect]]:
    """Return those of this sample's implicate alone, whose effects have no standing yet."""
    settings = restore_settings(reporting.settings, record["settings"])
    check_large_enough(sample, settings)
    tables = sample_tables(sample) | reporting.gather(stages, sample, settings)
    others = len(stages.places.get("implicates", []))
    if design := design_facts(sample, settings.data, others + 1 if others else 0):
        tables["design"] = design_table(design)
        tables["tests"] = tests_under_design(tables["tests"], sample.sampling.degrees)
    facts = {"sample": sample_facts(sample, design), "labels": labels_of(sample, settings)}
    findings = Findings(tables, record | facts, settings)
    effects = list(reporting.effects(findings, sample))
    tables["effects"] = estimates_table(effects)
    return findings, effects


def gather(
    reporting: Reporting[Own], record: dict[str, Any], stages: StageFiles, sample: Sample
) -> tuple[Findings[Own], Deviations | None]:
    """Return the findings and, for a group, how its effects move with the data."""
    (findings, effects), moves = implicate_findings(reporting, record, stages, sample), None
    tables, seed = findings.tables, findings.settings.seed
    others = [read_fields(path) for path in stages.places.get("implicates", [])]
    coefficients = [of_implicate["coefficients"] for of_implicate in (tables, *others)]
    for of_implicate, table in zip((tables, *others), coefficients, strict=True):
        of_implicate["coefficients"] = table.drop(columns=COVARIANCES, errors="ignore")
    if reporting.sensitivity and effects and (record["group"] or findings.design):
        _add_headline(reporting, findings, sample)
        sensitivity = reporting.sensitivity(stages, sample, findings)
        if sensitivity is not None and record["group"]:
            moves = deviations(sensitivity, sample, findings.settings)
        if sensitivity is not None and findings.design and "design_effect" not in tables["effects"]:
            table = tables["effects"]
            table["design_effect"] = design_effects(table, sensitivity, sample.sampling, seed)
    if others:
        every = [dict(tables), *others]
        tables |= pooled_tables(
            every, findings.degrees, findings.level, findings.settings.calibration.draws
        )
        tables["implicates"] = by_implicate = effects_by_implicate(every)
        if moves:
            estimates = by_implicate["estimate"].to_numpy().reshape(len(every), -1)
            moves = with_implicates(moves, estimates)
    tables["tests"] = shown_tests(tables["tests"])
    judge(findings, effects)
    if findings.settings.smallest_cell:
        withhold(findings, sample, effects, reporting.cells(findings, sample))
    _add_headline(reporting, findings, sample)
    _drop_void_tests(findings)
    fits = [coefficients_of(table, findings.headline.fit) for table in coefficients]
    _add_covariance(findings, pooled(fits))
    if findings.settings.derived:
        add_derived(findings, sample, fits)
        moves = moves and moves.with_unknown(len(findings.settings.derived))
    return findings, moves


def _add_covariance(findings: Findings[Own], fit: Coefficients) -> None:
    if 0 < len(fit.names) <= limits.COVARIANCE_TERMS:
        name = findings.headline.fit
        is_shown = findings.rows("coefficients", fit=name)["estimate"].notna().to_numpy()
        findings.tables["covariance"] = covariance_table(name, fit, is_shown)


def _add_headline(reporting: Reporting[Own], findings: Findings[Own], sample: Sample) -> None:
    headline = dataclasses.asdict(reporting.headline(findings, sample))
    headline["tests"] = {label: p for label, p in headline["tests"].items() if np.isfinite(p)}
    findings.record["headline"] = headline


def _drop_void_tests(findings: Findings[Own]) -> None:
    """A table's foot shows no test from a sample of which nothing can be said."""
    is_all_void = (findings.tables["effects"]["standing"] == VOID).all()
    if is_all_void and verdict_flaw(findings, findings.headline.first_stages):
        findings.record["headline"]["tests"] = {}
