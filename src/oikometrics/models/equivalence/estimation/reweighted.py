"""The scales under other weights, for design effects and differences between groups."""

import numpy as np

from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.fitting import refit
from oikometrics.models.equivalence.estimation.households import Households
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.models.equivalence.estimation.scales import log_incomes, relative, scale_from_log
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.resampling.sampling import Sampling


def reweighted_scales(
    people: Respondents, fit: Fit, households: Households, names: list[str], sampling: Sampling
) -> Vector:
    """Return the scales of the households with these `names`."""
    if fit.failure:
        return np.full(len(names), np.nan)
    values = refit(people.reweighted(sampling), fit).values
    incomes, _ = log_incomes(people, fit, households, values[None])
    (scales,) = scale_from_log(relative(incomes))
    return scales[[households.names.index(name) for name in names]]
