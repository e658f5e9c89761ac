"""The sample as Engel curves see it, and what all three fits share."""

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Columns, Matrix, constant, side_by_side
from oikometrics.numerics.linear import beyond
from oikometrics.numerics.regression.control_function import ControlFunction
from oikometrics.numerics.regression.instruments import Instrumented
from oikometrics.numerics.smoothing.local_curve import GRID_POINTS, span
from oikometrics.results.tidy import effect_table
from oikometrics.survey.sample import Sample

RESIDUAL = "first_stage_residual"
FORMS = {"linear": 1, "quadratic": 2}
PERCENTILES = np.array([10, 50, 90])


def spending_role(sample: Sample) -> str:
    return "log_spending" if "log_spending" in sample.roles else "spending"


def log_spending(sample: Sample) -> Columns:
    if "log_spending" in sample.roles:
        return sample["log_spending"]
    return Columns(np.log(sample["spending"].values), [f"log({sample['spending'].names[0]})"])


class Engel:
    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.sampling, self.shares = sample.sampling, sample["outcomes"]
        self.x = log_spending(sample)
        self.factor, self.goods = self.x.values[:, 0], list(self.shares.names)
        self.means = self.sampling.mean(self.shares.values)
        self.row_shares = self.sampling.weights[:, None] / self.sampling.weights.sum()
        controls = side_by_side(constant(self.sampling.rows), sample["exogenous"])
        endogenous = self.x.select([0] if len(sample["instruments"]) else [])
        self.sides = Instrumented(controls, endogenous, sample["instruments"], self.sampling)
        self.points = self.sampling.quantiles(self.factor, PERCENTILES / 100)
        low, high = span(self.factor, self.sampling, 0.01)
        self.grid = np.linspace(low, high, GRID_POINTS)

    def fit(self, terms: Columns) -> ControlFunction:
        return ControlFunction(self.sides, RESIDUAL, terms, self.shares.values)

    def polynomial(self, degree: int) -> ControlFunction:
        names = [self.x.names[0], f"I({self.x.names[0]}**2)"][:degree]
        powers = Columns(self.x.values ** np.arange(1, degree + 1), names)
        if degree > 1 and self.sample.slopes:  # The square may be among the controls already.
            square = beyond(side_by_side(self.sides.controls, self.x), powers.select([1]))
            powers = side_by_side(self.x, square)
        return self.fit(powers)

    @staticmethod
    def degree(fit: ControlFunction) -> int:
        return int(len(fit.coefficients) - fit.of_errors.stop)

    def regressors(
        self, fit: ControlFunction, intercept: float, controls: Matrix, powers: Matrix
    ) -> Matrix:
        """Lay these values out as a polynomial's regressors. The first-stage residual is zero."""
        rows = np.zeros((len(controls), len(fit.coefficients)))
        rows[:, 0] = intercept
        rows[:, 1 : fit.of_errors.start] = controls
        rows[:, fit.of_errors.stop :] = powers
        return rows

    def elasticities(
        self, name: str, fit: ControlFunction, centred: Matrix, slopes: Matrix, level: float
    ) -> pd.DataFrame:
        """`centred` and `slopes` are loadings, for the curve and its slope at the percentiles."""
        loadings, count = np.hstack([centred + self.row_shares, slopes]), len(self.points)
        shares, rises = np.split(self.shares.values.T @ loadings, 2, axis=1)
        shares = np.where(shares > 0, shares, np.nan)
        at = np.arange(2 * shares.size).reshape(len(self.goods), 2, count)
        covariance, ratio = fit.covariance(loadings), rises / shares
        variances = ratio**2 * covariance[at[:, 0], at[:, 0]] + covariance[at[:, 1], at[:, 1]]
        errors = np.sqrt(variances - 2 * ratio * covariance[at[:, 0], at[:, 1]]) / shares
        table = effect_table(
            name, np.repeat(self.goods, count).tolist(), 1 + ratio.ravel(), errors.ravel(), level
        )
        table = table.rename(columns={"quantity": "fit", "subject": "outcome"})
        table.insert(2, "percentile", np.tile(PERCENTILES, len(self.goods)))
        return table.assign(share=shares.ravel())
