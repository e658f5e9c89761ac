"""Gather the stages' results into the study's tables."""

import numpy as np
import pandas as pd

from oikometrics.models.allocation.estimation.design import factor_of
from oikometrics.models.allocation.estimation.kernel.bands import Bands
from oikometrics.models.allocation.estimation.kernel.bandwidths import Bandwidths
from oikometrics.models.allocation.estimation.kernel.fit_tests import FitTests
from oikometrics.models.allocation.estimation.kernel.local_curves import LocalCurves
from oikometrics.models.allocation.estimation.proportionality import Proportionality
from oikometrics.models.allocation.estimation.splines.diagnostics import Diagnostics
from oikometrics.models.allocation.estimation.splines.shape_tests import ShapeTests
from oikometrics.models.allocation.reporting.small_cells import without_extremes
from oikometrics.models.allocation.settings import ModelSettings, Simulation
from oikometrics.models.allocation.simulation import FACTOR, GOODS, true_curves
from oikometrics.results.first_stages import FirstStage
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import merge_records
from oikometrics.survey.sample import Sample


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    tables = merge_records(
        [
            *stages.every("diagnostics", Diagnostics),
            *stages.every("shape_tests", ShapeTests),
            *stages.every("bands", Bands),
            *stages.every("fit_tests", FitTests),
            *stages.every("first_stage", FirstStage),
            *stages.every("proportionality", Proportionality),
            stages.one("local_curves", LocalCurves),
        ]
    )
    tables["bandwidths"] = stages.one("bandwidths", Bandwidths).table
    if settings.smallest_cell:
        tables |= without_extremes(tables, factor_of(sample), settings.smallest_cell)
    simulation = settings.data.simulate
    as_simulated = {*GOODS, FACTOR} - set(settings.data.define)
    if simulation and settings.factor == FACTOR and FACTOR in as_simulated:
        for curves in (tables["curves"], tables["local_curves"]):
            truth = true_centred_curves(simulation, sample, curves["factor"].to_numpy())
            is_of_good = [curves["outcome"] == good for good in GOODS]
            curves["truth"] = np.select(is_of_good, list(truth.T), np.nan)
            curves["truth"] = curves["truth"].where(curves["outcome"].isin(as_simulated))
    return tables


def true_centred_curves(simulation: Simulation, sample: Sample, points: np.ndarray) -> np.ndarray:
    centre = sample.sampling.mean(true_curves(simulation, factor_of(sample)))
    return true_curves(simulation, points) - centre
