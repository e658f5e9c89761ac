"""The scales under other weights, for design effects, differences and other studies."""

import numpy as np

from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.fitting import refit
from oikometrics.models.equivalence.estimation.names import CURVED
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.models.equivalence.estimation.scales import (
    household_curves,
    log_incomes,
    relative,
    scale_from_log,
)
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.distribution.scales import WIDEST_GRID
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.survey.households import Households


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


class ScaleRule:
    """A fit in the form that `log_scales` reads: the composition's effects, and a curve."""

    def __init__(self, people: Respondents, fit: Fit, households: Households) -> None:
        self.people, self.fit, self.households = people, fit, households
        self.grid = fit.grids[0] if fit.name in CURVED else WIDEST_GRID

    def values(self, of_fit: Matrix) -> Matrix:
        """Return a row for each row of the fit's own values."""
        estimates, levels, _ = self.fit.split(of_fit)
        if self.fit.name not in CURVED:
            return np.hstack([estimates[:, self.people.composition], estimates[:, :1] * self.grid])
        curves = household_curves(self.people, self.fit, self.households, of_fit)[:, 0]
        return np.hstack([estimates[:, : self.households.terms.shape[1]], curves - levels[:, None]])

    def refitted(self, sampling: Sampling) -> Vector:
        return self.values(refit(self.people.reweighted(sampling), self.fit).values[None])[0]
