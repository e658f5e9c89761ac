"""Real US couples of 1991, whose hours are remade under a null from their shuffled residuals."""

from functools import cache

import numpy as np

from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.estimation.restrictions import restricted_fit
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.numerics.arrays import Matrix
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.survey.sample import Sample
from validation.placebos.shared import real_sample, with_values
from validation.studies import Study

REAL_STUDY: Study = {
    "model": "labour_supply",
    "data": {
        "example": "cps91",
        "define": {"his_wage": "husearns / hushrs", "other": "faminc / 52 - husearns - earns"},
        "keep": ["his_wage > 0"],
    },
    "husband": {"hours": "hushrs", "wage": "his_wage", "controls": ["husage", "kidlt6"]},
    "wife": {"hours": "hours", "wage": "hrwage", "controls": ["age", "kidlt6", "kidge6"]},
    "nonlabour_income": "other",
    "factor": "I(huseduc - educ)",
    "instruments": [
        *["educ", "I(educ**2)", "I(huseduc**2)", "educ:huseduc", "I(age**2)", "I(husage**2)"],
        *["age:educ", "husage:huseduc", "black", "hispanic"],
    ],
}


def placebo(seed: int, null: str) -> Sample:
    """A couple takes another's wage and hours residuals together, so wages stay endogenous."""
    real, coefficients, of_wages, of_hours = _parts(null)
    donors = random_stream(seed, "placebo").permutation(len(of_hours))

    def remade(wages: Matrix, hours: Matrix) -> Sample:
        values = {f"{spouse}.wage": wages[:, [at]] for at, spouse in enumerate(SPOUSES)}
        values |= {f"{spouse}.hours": hours[:, [at]] for at, spouse in enumerate(SPOUSES)}
        return with_values(real_sample(REAL_STUDY), values)

    wages = real.wages - of_wages + of_wages[donors]
    expected = System(remade(wages, real.hours), "quadratic").fitted_hours(coefficients)
    return remade(wages, expected + of_hours[donors])


@cache
def _parts(null: str) -> tuple[System, Matrix, Matrix, Matrix]:
    real = System(real_sample(REAL_STUDY), "quadratic")
    coefficients = restricted_fit(real, real.fit(), null).coefficients
    of_wages = np.hstack(
        [
            each.sides.first_stage().residuals(real.wages[:, [at]])
            for at, each in enumerate(real.equations)
        ]
    )
    return real, coefficients, of_wages, real.hours - real.fitted_hours(coefficients)
