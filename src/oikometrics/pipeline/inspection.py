"""Look at a study's data without running the workflow."""

import tempfile
from pathlib import Path

from oikometrics.errors import OikometricsError, located
from oikometrics.models import model_part
from oikometrics.pipeline.sources import data_file, data_name, release_file
from oikometrics.study.loading import Study, salvage_settings
from oikometrics.study.parsing import parse_study
from oikometrics.survey import consumer_expenditure as ce
from oikometrics.survey.building import build_sample
from oikometrics.survey.columns import check_names, open_for
from oikometrics.survey.sample import Sample
from oikometrics.survey.source import Source, frame_source


def check_columns(study: Study) -> None:
    """Refuse a term that cannot be read, or a column that is not there, from the header alone."""
    with located(study.file.name):
        columns = ce.COLUMNS if study.settings.data.ce else _source(study).columns
        check_names(study.recipe, columns, data_name(study))


def check_despite_settings(file: Path) -> list[str]:
    """Return the problems with columns that remain once the faulty settings are set aside."""
    try:
        study = Study(file, salvage_settings(parse_study(file)))
    except OikometricsError:
        return []
    try:
        check_columns(study)
    except OikometricsError as error:
        return error.problems
    return []


def study_sample(study: Study) -> Sample:
    with located(study.file.name):
        return build_sample(study.recipe, _source(study), data_name(study))


def _source(study: Study) -> Source:
    data = study.settings.data
    if (path := data_file(study)) is not None:
        return open_for(study.recipe, path)
    if data.simulate is not None:
        simulator = model_part(study.settings.model, "simulate")
        return frame_source(simulator.simulate(data.simulate.model_dump(), study.settings.seed))
    assert data.ce is not None
    with tempfile.TemporaryDirectory() as folder:
        releases = [
            ce.interviews(year, release_file(study, year), data.ce.url, Path(folder))
            for year in sorted(data.ce.years)
        ]
    return frame_source(ce.couples(releases, data.ce.rows))
