"""Real samples in which a null is made true. A simulator's errors are kinder than a survey's."""

import json
import os
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from oikometrics.numerics.arrays import Columns, Integers, Matrix
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.study.loading import Study
from oikometrics.study.settings import Settings
from oikometrics.survey.building import build_sample
from oikometrics.survey.sample import Sample
from oikometrics.survey.sources.examples import example_path
from oikometrics.survey.sources.locations import Location
from oikometrics.survey.tables import open_files
from oikometrics.survey.usage import file_needs


def survey_file(name: str) -> Path:
    """Return where a survey lies that the project may not ship. It need not exist."""
    return Path(os.environ.get("OIKOMETRICS_TEST_DATA", "../shared/data"), name)


def real_sample(kind: type[Settings], study: dict[str, Any]) -> Sample:
    return _real_sample(kind, json.dumps(study))


@cache
def _real_sample(kind: type[Settings], study: str) -> Sample:
    settings = kind.model_validate_json(study)
    data, recipe = settings.data, Study(Path(), settings).recipe
    path = example_path(data.example) if data.example else survey_file(str(data.path))
    location = Location(path.name, {path.name: path})
    return build_sample(recipe, open_files(location, file_needs(recipe, []), recipe))


def with_values(sample: Sample, values: dict[str, Matrix]) -> Sample:
    changed = {role: Columns(own, sample[role].names) for role, own in values.items()}
    return replace(sample, roles=sample.roles | changed)


def shuffled_clusters(sampling: Sampling, stream: np.random.Generator) -> Integers:
    """Return an order of the rows that swaps whole clusters with others of their size."""
    order, bounds = sampling.members
    sizes, donors = np.diff(bounds), np.empty(sampling.rows, np.int64)
    for size in np.unique(sizes):
        rows = order[bounds[:-1][sizes == size, None] + np.arange(size)]
        donors[rows] = stream.permutation(rows)
    return donors
