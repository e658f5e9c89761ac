"""Real US couples, among whom the wife's share is shuffled: every curve is then flat."""

from typing import Any

import numpy as np

from oikometrics.models.allocation.estimation.design import factor_of, spline_stage
from oikometrics.numerics.arrays import Columns
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.survey.sample import Sample
from validation.placebos.shared import real_sample, shuffled_clusters, survey_file, with_values
from validation.studies import Study

COUPLES = "us_couples_2014.csv"
INTERVIEWS = "us_couples_2014_interviews.csv"
_GOODS = [
    *["food_home", "household_operations", "womens_clothing", "mens_clothing"],
    *["childrens_clothing", "alcohol_tobacco"],
]
_TERMS = {
    "model": "allocation",
    "outcomes": [f"I(100 * {good} / nondurable_expenditure)" for good in _GOODS],
    "factor": "wife_share",
    "exogenous": [
        *["wife_age", "husband_age", "n_children", "I(wife_educ >= 15)", "I(husband_educ >= 15)"],
        *["I(urban == 1)", "I(tenure <= 3)", "C(region)"],
    ],
    "endogenous": ["log(nondurable_expenditure)", "I(log(nondurable_expenditure)**2)"],
    "instruments": ["log(income_after_tax)", "I(log(income_after_tax)**2)"],
}


def real_study(path: str = COUPLES, **design: Any) -> Study:
    data = {"path": str(survey_file(path)), "keep": ["0 < wife_share < 1"], **design}
    return {**_TERMS, "data": data}


def placebo(seed: int, uneven: float = 0, slope: float = 0, bend: float = 0, **data: Any) -> Sample:
    """With each standard deviation of the factor, the errors' log spread rises by `uneven`.

    `slope`, and `bend` on either side of the median, add effects in standard deviations.
    """
    real = real_sample(real_study(**data))
    factor = factor_of(real)[shuffled_clusters(real.sampling, random_stream(seed, "placebo"))]
    outcomes = real["outcomes"].values
    standard = (factor - np.median(factor)) / factor.std()
    errors = spline_stage(real, Columns(outcomes[:, :0], [])).residuals(outcomes)
    signs = (-1.0) ** np.arange(len(_GOODS))
    effects = np.outer(slope * standard + bend * np.abs(standard), signs * errors.std(axis=0))
    outcomes = outcomes + errors * np.expm1(uneven * standard)[:, None] + effects
    return with_values(real, {"factor": factor[:, None], "outcomes": outcomes})
