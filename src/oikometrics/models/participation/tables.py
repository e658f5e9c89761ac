"""Gather the stages' results into the study's tables."""

from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.participation import simulate
from oikometrics.models.participation.elasticities import Elasticities
from oikometrics.models.participation.preferences import Structural
from oikometrics.models.participation.specification import Specification
from oikometrics.storage import read_records
from oikometrics.survey.sample import Sample
from oikometrics.tidy import merge_records


def gather(stages: Any, sample: Sample, settings: dict[str, Any]) -> dict[str, pd.DataFrame]:
    resampled = read_records(stages.elasticities, Elasticities)
    tables = merge_records(
        [
            *read_records(stages.preferences, Structural),
            *resampled,
            *read_records(stages.specification, Specification),
        ]
    )
    coefficients = tables["coefficients"]
    coefficients["std_error_bootstrap"] = np.concatenate(
        [each.bootstrap_errors for each in resampled]
    )
    if settings["data"]["simulate"]:
        truths = coefficients["term"].map({"alpha": simulate.ALPHA, "beta": simulate.BETA})
        coefficients["truth"] = truths.where(coefficients["equation"] == "structural")
    return tables
