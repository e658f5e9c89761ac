"""The first-stage regressions, their strength, and the test of endogeneity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.allocation.checks import check_pieces
from oikometrics.models.allocation.design import factor_of, spline_columns
from oikometrics.numerics.arrays import constant, side_by_side
from oikometrics.numerics.instruments import (
    Instrumented,
    endogeneity_tests,
    first_stage_fit,
    strength_tests,
)
from oikometrics.numerics.splines import quantile_edges
from oikometrics.survey.sample import Sample
from oikometrics.tidy import coefficient_table, hypothesis_table


@dataclass(frozen=True)
class FirstStage:
    coefficients: pd.DataFrame
    tests: pd.DataFrame


def first_stage(sample: Sample, pieces: int) -> FirstStage:
    check_pieces(sample, pieces)
    spline = spline_columns(sample, quantile_edges(factor_of(sample), pieces, sample.sampling))
    controls = side_by_side(constant(sample.sampling.rows), sample["exogenous"], spline)
    model = Instrumented(controls, sample["endogenous"], sample["instruments"], sample.sampling)
    name = f"first_stage_{pieces}"
    tests = endogeneity_tests(model, sample["outcomes"])
    if not len(model.endogenous):
        none = coefficient_table(name, {}, np.empty(0), np.empty(0))
        return FirstStage(none, hypothesis_table(name, tests))
    fit, terms = first_stage_fit(model)
    equations = dict.fromkeys(model.endogenous.names, terms)
    return FirstStage(
        coefficient_table(name, equations, fit.coefficients, fit.std_errors),
        hypothesis_table(name, strength_tests(model) + tests),
    )
