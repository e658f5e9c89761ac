"""Real US couples of 1991, whose hours are remade under a null from their shuffled residuals."""

from functools import cache

import numpy as np

from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.estimation.restrictions import restricted_fit
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.models.labour_supply.settings import ModelSettings
from oikometrics.numerics.arrays import Matrix
from oikometrics.numerics.resampling.replicates import random_stream
from validation.placebos.shared import real_sample, with_values

_STUDY = {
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


def placebo(seed: int, null: str) -> System:
    """A couple takes another's wage and hours residuals together, so wages stay endogenous."""
    real, coefficients, of_wages, of_hours = _parts(null)
    donors = random_stream(seed, "placebo").permutation(len(of_hours))

    def remade(wages: Matrix, hours: Matrix) -> System:
        values = {f"{spouse}.wage": wages[:, [at]] for at, spouse in enumerate(SPOUSES)}
        values |= {f"{spouse}.hours": hours[:, [at]] for at, spouse in enumerate(SPOUSES)}
        return System(with_values(real_sample(ModelSettings, _STUDY), values), "quadratic")

    wages = real.wages - of_wages + of_wages[donors]
    return remade(wages, remade(wages, real.hours).fitted_hours(coefficients) + of_hours[donors])


@cache
def _parts(null: str) -> tuple[System, Matrix, Matrix, Matrix]:
    real = System(real_sample(ModelSettings, _STUDY), "quadratic")
    coefficients = restricted_fit(real, real.fit(), null).coefficients
    of_wages = np.hstack(
        [
            each.sides.first_stage().residuals(real.wages[:, [at]])
            for at, each in enumerate(real.equations)
        ]
    )
    return real, coefficients, of_wages, real.hours - real.fitted_hours(coefficients)
