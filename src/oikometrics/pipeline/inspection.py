"""Look at a study's data without running the workflow."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from oikometrics import limits
from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.models.registry import SETTINGS
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.study.extending import whole_study
from oikometrics.study.loading import salvage_settings
from oikometrics.study.roles import Recipe
from oikometrics.survey.building import build_sample, list_groups
from oikometrics.survey.joins.taking import take
from oikometrics.survey.sample import Sample
from oikometrics.survey.tables import Files, Table, open_files, read_joined
from oikometrics.survey.usage import (
    JoinPlan,
    add_survey_advice,
    check_names,
    join_needs,
    recipe_needs,
    with_keys,
)

Built = TypeVar("Built")


def column_problems(study: OpenStudy, joined_too: bool = True) -> list[str]:
    """Find terms that cannot be read, and columns that are not there, from the headers alone."""
    problems, inner = Problems(), Problems()
    with problems.collect(study.file.name):
        header = study.header()
        needs = with_keys(recipe_needs(study.recipe, inner), study.joins)
        check_names(needs, header, study.offered_joins, study.data_name, inner)
        add_survey_advice(study.recipe, inner)
        for each in study.joined.values() if joined_too else ():
            needs = with_keys(join_needs(each.plan, inner), each.plan["join"])
            files = open_files(each.location, needs, each.reading, limits.JOINED_ROWS)
            check_names(needs, files.header, each.plan["join"], files.name, inner)
        inner.raise_any()
    return problems.found


def problems_despite_settings(file: Path) -> list[str]:
    """Return the problems with columns that remain once the faulty settings are set aside."""
    try:
        study = OpenStudy(file, salvage_settings(whole_study(file).given, SETTINGS))
        _ = study.location, study.joined
    except OikometricsError:
        return []
    return column_problems(study)


def study_sample(study: OpenStudy) -> Sample:
    return built(build_sample, study)


def implicate_samples(study: OpenStudy) -> Iterator[Sample]:
    """Yield each implicate's sample, or else the only one. Joined files are read once for all."""
    files, summaries = built(lambda _recipe, files, _joins, tables: (files, tables), study)
    with located(study.file.name):
        yield build_sample(study.recipe, files, study.joins, summaries)
    for at in range(1, study.implicates):
        with located(study.file.name), located(f"implicate {at + 1}"):
            recipe = replace(study, implicate=at).recipe
            yield build_sample(recipe, files, study.joins, summaries)


def with_groups(study: OpenStudy) -> OpenStudy:
    """Only the data knows the groups of `compare.by`, and the jobs are planned by them."""
    if study.settings.compare.by is None:
        return study
    return replace(study, groups=built(list_groups, study.grouping()))


def built(
    build: Callable[[Recipe, Files, list[JoinPlan], list[Table]], Built], study: OpenStudy
) -> Built:
    """Read the study's files, and hand them to `build`."""

    def summary(plan: JoinPlan) -> Table:
        file = study.joined[plan["place"]]
        table = read_joined(file.location, file.reading, file.columns, file.ids)
        return take(table, plan, list(map(summary, plan["join"])))

    if study.settings.data.join and (problems := column_problems(study)):
        raise OikometricsError(*problems)
    with located(study.file.name):
        return build(study.recipe, study.open_data(), study.joins, list(map(summary, study.joins)))
