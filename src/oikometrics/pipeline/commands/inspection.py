"""Look at a study's data without running the workflow."""

import tempfile
from collections.abc import Callable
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
from oikometrics.survey.source import frame_source
from oikometrics.survey.sources import consumer_expenditure as ce
from oikometrics.survey.tables import Files, Table, open_files, read_joined
from oikometrics.survey.usage import (
    JoinPlan,
    check_names,
    file_needs,
    implicate_columns,
    join_needs,
    recipe_needs,
    whole_joins,
    with_keys,
)

Built = TypeVar("Built")


def column_problems(study: OpenStudy, joined_too: bool = True) -> list[str]:
    """Find terms that cannot be read, and columns that are not there, from the headers alone."""
    problems, inner = Problems(), Problems()
    with problems.collect(study.file.name):
        header = ce.COLUMNS if study.settings.data.ce else _files(study).header
        needs = with_keys(recipe_needs(study.recipe, inner), study.joins)
        offered = whole_joins(study.settings.data.model_dump()["join"])
        check_names(needs, header, offered, study.data_name, inner)
        for each in study.joined.values() if joined_too else ():
            needs = with_keys(join_needs(each.plan, inner), each.plan["join"])
            files = open_files(each.location, needs, each.reading, limits.JOINED_ROWS)
            check_names(needs, files.header, each.plan["join"], files.name, inner)
        inner.raise_any()
    return problems.found


def problems_despite_settings(file: Path) -> list[str]:
    """Return the problems with columns that remain once the faulty settings are set aside."""
    try:
        study = OpenStudy(file, salvage_settings(whole_study(file)[0], SETTINGS))
        _ = study.location, study.joined
    except OikometricsError:
        return []
    return column_problems(study)


def count_implicates(study: OpenStudy) -> int:
    columns: list[str] = []
    if any(char in str(study.settings.data.implicates.values()) for char in "*?"):
        header = ce.COLUMNS if study.settings.data.ce else _files(study).header
        columns = [*header, *(name for plan in study.joins for name in plan["take"])]
    return len(implicate_columns(study.recipe, columns))


def study_sample(study: OpenStudy) -> Sample:
    return _built(build_sample, study)


def study_groups(study: OpenStudy) -> dict[str, str]:
    return _built(list_groups, study)


def _built(
    build: Callable[[Recipe, Files, list[JoinPlan], list[Table]], Built], study: OpenStudy
) -> Built:
    def summary(plan: JoinPlan) -> Table:
        own = study.joined[plan["place"]]
        table = read_joined(own.location, own.reading, own.columns, own.ids)
        return take(table, plan, list(map(summary, plan["join"])))

    if study.settings.data.join and (problems := column_problems(study)):
        raise OikometricsError(*problems)
    with located(study.file.name):
        return build(study.recipe, _files(study), study.joins, list(map(summary, study.joins)))


def _files(study: OpenStudy) -> Files:
    data = study.settings.data
    if study.location is not None:
        return open_files(study.location, file_needs(study.recipe, study.joins), study.recipe)
    if data.ce is None:
        table = study.model.simulator.load()(data.simulate, study.settings.seed)
        return Files.of(study.data_name, frame_source(table))
    with tempfile.TemporaryDirectory() as folder:
        releases = [
            ce.interviews(year, path, Path(folder), data.ce.url, data.ce.contact)
            for year, path in study.releases.items()
        ]
    return Files.of(study.data_name, ce.source(ce.couples(releases, data.ce.rows)))
