"""Gather the stages' results into the study's tables."""

import numpy as np
import pandas as pd

from oikometrics.models.participation.estimation.elasticities import SLOPE, Elasticities
from oikometrics.models.participation.estimation.preferences import Structural
from oikometrics.models.participation.estimation.specification import Specification
from oikometrics.models.participation.settings import ModelSettings
from oikometrics.models.participation.simulation import ALPHA, BETA
from oikometrics.results.stage_files import StageFiles
from oikometrics.results.tidy import merge_records
from oikometrics.survey.sample import Sample


def gather(stages: StageFiles, sample: Sample, settings: ModelSettings) -> dict[str, pd.DataFrame]:
    resampled = stages.every("elasticities", Elasticities)
    tables = merge_records(
        [
            *stages.every("preferences", Structural),
            *resampled,
            *stages.every("specification", Specification),
            *stages.every("comparison", Specification),
        ]
    )
    coefficients = tables["coefficients"]
    coefficients["std_error_bootstrap"] = np.concatenate(
        [of_link.bootstrap_errors for of_link in resampled]
    )
    if settings.data.simulate:
        truths = coefficients["term"].map({"alpha": ALPHA, "beta": BETA})
        coefficients["truth"] = truths.where(coefficients["equation"] == "structural")
    tables["participation"] = tables["participation"].sort_values(
        "quantity", key=lambda quantity: quantity == SLOPE, kind="stable", ignore_index=True
    )
    if tables["at_main_sample"].empty:
        del tables["at_main_sample"]
    if settings.smallest_cell:  # These maxima are those of one woman.
        tables["plausibility"]["most_hours_over_time"] = np.nan
        if settings.beta_terms:
            tables["plausibility"]["highest_beta"] = np.nan
    return tables
