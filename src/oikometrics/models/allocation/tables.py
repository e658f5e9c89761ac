"""Gather the stages' results into the study's tables."""

from typing import Any

import numpy as np
import pandas as pd

from oikometrics.first_stages import FirstStage
from oikometrics.models.allocation import simulate
from oikometrics.models.allocation.bands import Bands
from oikometrics.models.allocation.bandwidths import Bandwidths
from oikometrics.models.allocation.design import factor_of
from oikometrics.models.allocation.diagnostics import Diagnostics
from oikometrics.models.allocation.fit_tests import FitTests
from oikometrics.models.allocation.shape_tests import ShapeTests
from oikometrics.storage import read_record, read_records
from oikometrics.survey.sample import Sample
from oikometrics.tidy import merge_records


def gather(stages: Any, sample: Sample, settings: dict[str, Any]) -> dict[str, pd.DataFrame]:
    tables = merge_records(
        [
            *read_records(stages.diagnostics, Diagnostics),
            *read_records(stages.shape_tests, ShapeTests),
            *read_records(stages.bands, Bands),
            *read_records(stages.fit_tests, FitTests),
            *read_records(stages.first_stage, FirstStage),
        ]
    )
    tables["bandwidths"] = read_record(stages.bandwidths, Bandwidths).table
    simulation = settings["data"]["simulate"]
    as_simulated = {*simulate.GOODS, simulate.FACTOR} - set(settings["data"]["define"])
    if simulation and settings["factor"] == simulate.FACTOR and simulate.FACTOR in as_simulated:
        curves = tables["curves"]
        truth = true_centred_curves(simulation, sample, curves["factor"].to_numpy())
        own = [curves["outcome"] == good for good in simulate.GOODS]
        curves["truth"] = np.select(own, list(truth.T), np.nan)
        curves["truth"] = curves["truth"].where(curves["outcome"].isin(as_simulated))
    return tables


def true_centred_curves(
    simulation: dict[str, Any], sample: Sample, points: np.ndarray
) -> np.ndarray:
    centre = sample.sampling.mean(simulate.true_curves(simulation, factor_of(sample)))
    return simulate.true_curves(simulation, points) - centre
