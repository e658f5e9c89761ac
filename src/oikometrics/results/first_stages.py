"""The tables of a first stage, for every model with instruments."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Columns
from oikometrics.numerics.regression.instruments import (
    Instrumented,
    classical_conditional_fs,
    endogeneity_tests,
    first_stage_fit,
    strength_tests,
)
from oikometrics.results.tidy import coefficient_table, hypothesis_table, typed_table


@dataclass(frozen=True)
class FirstStage:
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    instrument_strength: pd.DataFrame


def first_stage_tables(name: str, model: Instrumented, outcomes: Columns) -> FirstStage:
    """Return the first-stage regressions, their strength, and the tests of endogeneity."""
    tests = endogeneity_tests(model, outcomes)
    coefficients = coefficient_table(name, {}, np.empty(0), np.empty(0))
    strength = []
    if len(model.endogenous):
        fit, terms = first_stage_fit(model)
        equations = dict.fromkeys(model.endogenous.names, terms)
        coefficients = coefficient_table(name, equations, fit.coefficients, fit.std_errors)
        tests = strength_tests(model) + tests
        robust = [test for test in tests if test.test == "conditional_f"]
        strength = [
            (name, test.subject, classical, test.statistic)
            for test, classical in zip(robust, classical_conditional_fs(model), strict=True)
        ]
    return FirstStage(
        coefficients,
        hypothesis_table(name, tests),
        typed_table(strength, fit=str, subject=str, classical_f=float, robust_f=float),
    )
