"""Each kind of source, as the files that a sample is built from."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import pandas as pd

from oikometrics.study.roles import Recipe
from oikometrics.survey.source import frame_source
from oikometrics.survey.sources import consumer_expenditure
from oikometrics.survey.sources.locations import Location
from oikometrics.survey.tables import Files, open_files
from oikometrics.survey.usage import JoinPlan, file_needs

if TYPE_CHECKING:
    from oikometrics.study.settings import ConsumerExpenditure


def given_files(
    name: str,
    location: Location | None,
    frame: pd.DataFrame | None,
    recipe: Recipe,
    joins: list[JoinPlan],
) -> Files:
    """Open the user's files, or else the DataFrame, which is typed as a parquet file is."""
    if location is not None:
        return open_files(location, file_needs(recipe, joins), recipe)
    return Files.of(name, replace(frame_source(frame), is_typed=True))


def simulated_files(name: str, table: pd.DataFrame) -> Files:
    return Files.of(name, frame_source(table))


def ce_files(name: str, couples: pd.DataFrame) -> Files:
    return Files.of(name, consumer_expenditure.source(couples))


def ce_couples(releases: Mapping[int, Path], settings: "ConsumerExpenditure") -> pd.DataFrame:
    with TemporaryDirectory() as scratch:
        interviews = [
            consumer_expenditure.interviews(
                year, path, Path(scratch), settings.url, settings.contact
            )
            for year, path in releases.items()
        ]
    return consumer_expenditure.couples(interviews, settings.rows)
