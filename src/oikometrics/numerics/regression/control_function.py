"""Least squares with a first stage's residual among the regressors."""

from typing import Any

import numpy as np

from oikometrics.numerics.arrays import Columns, Matrix, row_kron, side_by_side
from oikometrics.numerics.regression.gmm import least_squares
from oikometrics.numerics.regression.instruments import Instrumented


class ControlFunction:
    """The regressors are the controls, the residual if there are instruments, and then `terms`."""

    def __init__(self, sides: Instrumented, name: str, terms: Columns, outcomes: Matrix) -> None:
        self.first = sides.first_stage()
        self.errors = self.first.residuals(sides.endogenous.values)
        added = Columns(self.errors, [name] * len(sides.endogenous))
        self.stage = least_squares(side_by_side(sides.controls, added, terms), sides.sampling)
        self.coefficients = self.stage.coefficients(outcomes)
        self.residuals = self.stage.residuals(outcomes)
        self.of_errors = slice(len(sides.controls), len(sides.controls) + len(added))
        # A row's first-stage error, times each outcome's coefficient on it.
        self.carried = self.errors @ self.coefficients[self.of_errors]

    def through_first_stage(self, loadings: Matrix) -> Matrix:
        """Return the loadings on `carried` of estimates with these loadings on the outcomes."""
        return self.first.influence @ (self.first.regressors.values.T @ loadings)

    def scores(self, loadings: Matrix, residuals: Matrix | None = None) -> Any:
        """Return a function of some rows, which gives their influence through both steps."""
        outcome_errors = self.residuals if residuals is None else residuals
        first = self.through_first_stage(loadings)
        return lambda rows: (
            row_kron(outcome_errors[rows], loadings[rows])
            + row_kron(self.carried[rows], first[rows])
        )

    def covariance(self, loadings: Matrix) -> Matrix:
        width = loadings.shape[1] * self.residuals.shape[1]
        return np.asarray(self.stage.sampling.blockwise_covariance(self.scores(loadings), width))
