"""The global bandwidth of each variable's conditional mean."""

from dataclasses import dataclass

import pandas as pd

from oikometrics.models.allocation.estimation.design import (
    factor_of,
    pilot_stage,
    smoothed_columns,
)
from oikometrics.numerics.arrays import Matrix
from oikometrics.numerics.smoothing.cross_validation import (
    Bandwidth,
    common_bandwidth,
    own_bandwidths,
)
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class Bandwidths:
    """`of_curves` suits the curves themselves; the uniform bands start from it."""

    table: pd.DataFrame
    of_curves: float


def choose_bandwidths(sample: Sample, bandwidth: str | float) -> Bandwidths:
    columns = smoothed_columns(sample)
    common = _common(sample) if isinstance(bandwidth, str) else Bandwidth(bandwidth)
    chosen = [common] * len(columns)
    if bandwidth == "per_variable":
        chosen = own_bandwidths(factor_of(sample), columns.values, sample.sampling)
    table = {
        "variable": columns.names,
        "bandwidth": [choice.value for choice in chosen],
        "note": [choice.note for choice in chosen],
    }
    return Bandwidths(pd.DataFrame(table), common.value)


def _common(sample: Sample) -> Bandwidth:
    return common_bandwidth(factor_of(sample), _less_controls(sample), sample.sampling)


def _less_controls(sample: Sample) -> Matrix:
    outcomes = sample["outcomes"].values
    stage, fixed = pilot_stage(sample)
    return outcomes - stage.regressors.values[:, fixed] @ stage.coefficients(outcomes)[fixed]
