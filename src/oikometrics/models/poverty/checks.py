"""Refuse a sample, or a reform, that cannot be meant."""

from typing import TYPE_CHECKING

import numpy as np

from oikometrics.errors import OikometricsError, Problems
from oikometrics.models.contract import Checks
from oikometrics.models.poverty.estimation.policy import Policy
from oikometrics.models.poverty.estimation.population import Survey
from oikometrics.survey.sample import Sample

if TYPE_CHECKING:
    from oikometrics.models.poverty.settings import ModelSettings


def check_sample(sample: Sample) -> None:
    welfare = sample["welfare"]
    if np.ptp(welfare.values) == 0:
        raise OikometricsError(
            f'welfare: "{welfare.names[0]}" is the same in every row kept. Name spending or income.'
        )
    if not sample.sampling.mean(welfare.values).item() > 0:
        raise OikometricsError(
            f'welfare: the mean of "{welfare.names[0]}" is not above zero. Give the amount and not '
            "its log, and list any codes under data.missing."
        )


def check_sizes(sample: Sample, settings: "ModelSettings") -> None:
    survey, problems = Survey(sample, settings.definition), Problems()
    with problems.collect():
        _ = survey.groups
    for name, reform in settings.reforms.items():
        with problems.collect(f"reforms.{name}"):
            Policy(survey, reform.model_dump())
    problems.raise_any()


CHECKS: Checks["ModelSettings"] = Checks(check_sample, check_sizes)
