"""The two hours equations, on the couples in which both work, and their unrestricted fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from oikometrics.errors import OikometricsError
from oikometrics.models.labour_supply.estimation import forms
from oikometrics.models.labour_supply.estimation.points import Points
from oikometrics.models.labour_supply.estimation.selection import (
    Selection,
    both_work,
    mills_ratios,
    ratio_columns,
)
from oikometrics.numerics.arrays import Columns, Integers, Matrix, Vector, side_by_side, without
from oikometrics.numerics.delta_method import std_errors
from oikometrics.numerics.regression.gmm import GmmFit, TwoStage, moment_covariance, system_gmm
from oikometrics.numerics.regression.instruments import Instrumented
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import coefficient_table, with_covariance
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class Equation:
    """Its regressors are the form's terms in their order, and then the centred controls."""

    hours: Columns
    regressors: Columns
    sides: Instrumented

    @property
    def instruments(self) -> Columns:
        return side_by_side(self.sides.controls, self.sides.excluded)


class System:
    def __init__(
        self,
        sample: Sample,
        form: str,
        sampling: Sampling | None = None,
        ratios: Matrix | None = None,
    ) -> None:
        sampling = sampling or sample.sampling
        ratios = mills_ratios(sample, sampling) if ratios is None else ratios
        kept = both_work(sample)
        self.form = form
        self.sampling = sampling if kept.all() else sampling.subset(kept)
        earners = {role: columns.rows(kept) for role, columns in sample.roles.items()}
        wages = side_by_side(earners["husband.wage"], earners["wife.wage"])
        if form == "semilog":
            _check_positive(wages)
        income, factor = earners["nonlabour_income"], earners["factor"]
        self.wages, self.income = wages.values, income.values[:, 0]
        self.terms = Columns(
            forms.basis(form, self.wages, self.income, factor.values[:, 0]),
            forms.term_names(form, list(wages.names), income.names[0], factor.names[0]),
        )
        used = forms.TERMS[form]
        self.equations = []
        for spouse in forms.SPOUSES:
            controls = earners[f"{spouse}.controls"]
            # Centred, so that the intercepts in the unitary restrictions are the average couple's.
            # The Mills ratios are not: their mean is the selection that is to be taken out.
            centred = Columns(controls.values - self.sampling.mean(controls.values), controls.names)
            controls = side_by_side(centred, ratio_columns(sample, ratios[kept]))
            exogenous = side_by_side(self.terms.select([0, 6, 7]), controls)
            sides = Instrumented(
                exogenous,
                self.terms.select(used[1:-2]),
                without(earners["instruments"], exogenous),
                self.sampling,
            )
            self.equations.append(
                Equation(
                    earners[f"{spouse}.hours"],
                    side_by_side(self.terms.select(used), controls),
                    sides,
                )
            )

    @property
    def positions(self) -> Integers:
        """Where the form's terms lie among the stacked coefficients, a row for each spouse."""
        return np.arange(len(forms.TERMS[self.form])) + np.array(
            [[0], [len(self.equations[0].regressors)]]
        )

    def structural(self, stacked: Vector) -> Matrix:
        """Return the (2, 8) coefficients a and b."""
        coefficients = np.zeros((2, 8))
        coefficients[:, forms.TERMS[self.form]] = stacked[self.positions]
        return coefficients

    def structural_covariance(self, covariance: Matrix) -> Matrix:
        used = (np.array(forms.TERMS[self.form]) + np.array([[0], [8]])).ravel()
        whole = np.zeros((16, 16))
        at = self.positions.ravel()
        whole[np.ix_(used, used)] = covariance[np.ix_(at, at)]
        return whole

    def split(self, stacked: Vector) -> list[Vector]:
        return np.split(stacked, [len(self.equations[0].regressors)])

    def fitted_hours(self, stacked: Vector) -> Matrix:
        parts = zip(self.equations, self.split(stacked), strict=True)
        return np.column_stack([equation.regressors.values @ slopes for equation, slopes in parts])

    @property
    def hours(self) -> Matrix:
        return np.hstack([equation.hours.values for equation in self.equations])

    @property
    def points(self) -> Points:
        return Points(self.wages, self.income, self.hours, self.sampling.weights)

    def blocks(self) -> list[tuple[TwoStage, Matrix]]:
        return [
            (
                TwoStage(equation.regressors, equation.instruments, self.sampling),
                equation.hours.values,
            )
            for equation in self.equations
        ]

    def fit(self) -> GmmFit:
        return system_gmm(self.blocks())

    def scores(self) -> Matrix:
        """Return each row's weighted influence on the coefficients of `fit`."""
        stages = [(stage.residuals(hours), stage) for stage, hours in self.blocks()]
        if not any(stage.surplus for _, stage in stages):
            return np.hstack([errors * stage.influence for errors, stage in stages])
        moments = [(errors, stage.weighted_instruments) for errors, stage in stages]
        cross = block_diag(*(stage.cross for _, stage in stages))
        covariance = moment_covariance(moments, self.sampling.weighting(len(cross)))
        weighted = np.linalg.solve(covariance, cross)
        by_row = np.hstack([errors * instruments for errors, instruments in moments])
        return np.asarray(by_row @ weighted @ np.linalg.inv(cross.T @ weighted))

    def table(self, name: str, coefficients: Vector, covariance: Matrix) -> pd.DataFrame:
        terms = {equation.hours.names[0]: equation.regressors.names for equation in self.equations}
        table = coefficient_table(name, terms, coefficients, std_errors(covariance))
        return with_covariance(table, covariance)


def build_system(sample: Sample, form: str, selection: Selection | None) -> System:
    """Take the Mills ratios from the probits that were fitted already, if the study has any."""
    return System(sample, form, ratios=selection.ratios if selection else None)


def _check_positive(wages: Columns) -> None:
    for name, values in zip(wages.names, wages.values.T, strict=True):
        if count := int(np.sum(values <= 0)):
            raise OikometricsError(
                f'forms: semilog takes the log of "{name}", which is zero or less in {count:,} of '
                f'the rows. Add "{name} > 0" to data.keep, or use quadratic only.'
            )
