"""The samples that are timed."""

from typing import Any

from oikometrics.models.registry import MODELS
from oikometrics.survey.sample import Sample
from validation.trials import simulated_study


def simulated(study: dict[str, Any]) -> Sample:
    model = MODELS[study["model"]]
    return simulated_study(model.settings(), model.simulator(), study)[1]
