"""Real samples in which a null is made true. A simulator's errors are kinder than a survey's."""

import json
import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from oikometrics.numerics.arrays import Columns, Integers, Matrix
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.survey.sample import Sample
from validation.studies import Study, in_memory


def survey_file(name: str) -> Path:
    """Return where a survey lies that the project may not ship. It need not exist."""
    return Path(os.environ.get("OIKOMETRICS_TEST_DATA", "../shared/data"), name)


def real_sample(study: Study) -> Sample:
    return _real_sample(json.dumps(study))


@cache
def _real_sample(study: str) -> Sample:
    return in_memory(json.loads(study)).sample()


def with_values(sample: Sample, values: dict[str, Matrix]) -> Sample:
    changed = {role: Columns(new, sample[role].names) for role, new in values.items()}
    return replace(sample, roles=sample.roles | changed)


def shuffled_clusters(sampling: Sampling, stream: np.random.Generator) -> Integers:
    """Return an order of the rows that swaps whole clusters with others of their size."""
    order, bounds = sampling.members
    sizes = np.diff(bounds)
    donors = np.empty(sampling.rows, np.int64)
    for size in np.unique(sizes):
        rows = order[bounds[:-1][sizes == size, None] + np.arange(size)]
        donors[rows] = stream.permutation(rows)
    return donors


def with_rows(sample: Sample, rows: Integers, clusters: Integers) -> Sample:
    """Return these rows of an unweighted sample, in new clusters."""
    roles = {role: Columns(block.values[rows], block.names) for role, block in sample.roles.items()}
    return Sample(roles, Sampling.of(len(rows), ids=clusters), sample.flow, sample.labels)
