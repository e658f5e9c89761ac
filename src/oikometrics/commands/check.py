"""`oikometrics check`: a study's settings and data, with no estimation."""

import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.pipeline.disk.progress import paragraph
from oikometrics.pipeline.inspection import (
    implicate_samples,
    problems_despite_settings,
    study_sample,
    with_groups,
)
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.report.cautions import Severity, ranked
from oikometrics.report.design.tables import design_facts
from oikometrics.report.design.words import design_summary
from oikometrics.report.words import counted
from oikometrics.study.loading import study_files
from oikometrics.study.surveys import filling_note
from oikometrics.survey.sample import Sample


def check(studies: list[str]) -> None:
    problems = Problems()
    for file in study_files(studies):
        with problems.collect():
            _check_study(file, problems)
    sys.stdout.flush()
    problems.raise_any()


def _check_study(file: Path, problems: Problems) -> None:
    problems_before = len(problems.found)
    try:
        study = OpenStudy.of(file)
    except OikometricsError as error:
        raise OikometricsError(*error.problems, *problems_despite_settings(file)) from None
    sample = next(samples := implicate_samples(study))
    print(f"{file.name}:")
    _print_sample(sample)
    for note in study.passed_over:
        print(paragraph(f"Note: {note}"))
    if study.settings.data.survey:
        print(paragraph(filling_note(study.settings.data.model_dump())))
    if design := design_facts(sample, study.settings.data, study.implicates):
        print(paragraph(f"Design: {design_summary(design, study.settings.data)}"))
    checks = study.model.checks.load()
    with problems.collect(file.name):
        checks.sample(sample)
    with located(file.name):
        checks.sizes(sample, study.settings)
    if len(problems.found) == problems_before:
        with problems.collect():
            _check_other_implicates(study, samples)
    _check_variants(study, problems)
    _check_linked(study, problems)
    if len(problems.found) == problems_before:
        _print_warnings(study, sample)


def _print_warnings(study: OpenStudy, sample: Sample) -> None:
    reporting = study.model.reporting.load()
    warnings = ranked([*study.doubts, *reporting.warnings(sample, study.settings)])
    count = sum(warning.severity is not Severity.NOTE for warning in warnings)
    for at, warning in enumerate(warnings):
        print(paragraph(f"{'Warning' if at < count else 'Note'}: {warning.text}"))
    beyond = f", beyond {counted(count, 'warning')}" if count else ""
    print(f"{study.file.name}: no problem found{beyond}.")


def _check_linked(study: OpenStudy, problems: Problems) -> None:
    for linked in study.linked.values():
        with problems.collect(study.file.name):
            checks, sample = linked.model.checks.load(), study_sample(linked)
            with located(linked.file.name):
                checks.sample(sample)
                checks.sizes(sample, linked.settings)
            errors = "share the data" if linked.shares_data else "are taken as independent"
            rows = counted(sample.sampling.rows, "row")
            print(paragraph(f"Linked: {linked.file.name} has {rows}. The two studies {errors}."))


def _check_other_implicates(study: OpenStudy, samples: Iterator[Sample]) -> None:
    checks = study.model.checks.load()
    for number, sample in enumerate(samples, 2):
        with located(study.file.name), located(f"implicate {number}"):
            checks.sample(sample)
            checks.sizes(sample, study.settings)


def _check_variants(study: OpenStudy, problems: Problems) -> None:
    for name, variant in list(with_groups(study).variants.items())[1:]:
        try:
            checks, samples = study.model.checks.load(), implicate_samples(variant)
            sample = next(samples)
            checks.sample(sample)
            checks.sizes(sample, variant.settings)
            _check_other_implicates(variant, samples)
            print(f"{sample.sampling.rows:>11,}{'':>11}  variant {name}")
        except OikometricsError as error:
            for problem in error.problems:
                problems.add(
                    f"{study.file.name}: variant {name}: "
                    f"{problem.removeprefix(f'{study.file.name}: ')}"
                )


def _print_sample(sample: Sample) -> None:
    if sample.joins:
        print(
            f"{'rows':>11}{'used':>11}{'unmatched':>11}{'parents without a row':>23}  joined file"
        )
    for join in sample.joins:
        name, rows, used, unmatched, parents = join.values()
        print(f"{rows:>11,}{used:>11,}{unmatched:>11,}{parents:>23,}  {name}")
    print(f"{'rows left':>11}{'dropped':>11}  step")
    for (_, last, _), (step, rows, _) in pairwise([sample.flow[0], *sample.flow]):
        print(f"{rows:>11,}{f'{last - rows:,}' if last > rows else '':>11}  {step}")
    for note in sample.notes:
        print(paragraph(f"Note: {note}"))
