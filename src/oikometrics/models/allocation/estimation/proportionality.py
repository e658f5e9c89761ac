"""The test of the collective model: two factors move all outcomes in one proportion."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.errors import EstimationError
from oikometrics.models.allocation.estimation.design import spline_stage
from oikometrics.numerics.hypotheses import JOINT, chi_square_test, not_applicable, wald_test
from oikometrics.numerics.proportions import Proportions
from oikometrics.numerics.regression.gmm import system_gmm
from oikometrics.results.tidy import coefficient_table, hypothesis_table
from oikometrics.survey.sample import Sample

FIT = "two_factors"


@dataclass(frozen=True)
class Proportionality:
    coefficients: pd.DataFrame
    tests: pd.DataFrame


def proportionality(sample: Sample) -> Proportionality:
    stage = spline_stage(sample, sample["factor"])
    outcomes = sample["outcomes"]
    fit = system_gmm([(stage, outcomes.values)])
    terms = list(stage.regressors.names)
    factors = [sample[role].names[0] for role in ("factor", "second_factor")]
    places = [terms.index(name) + len(terms) * np.arange(len(outcomes)) for name in factors]
    tests = [
        wald_test("no_effect", name, fit.coefficients[at], fit.covariance[np.ix_(at, at)])
        for name, at in zip(factors, places, strict=True)
    ]
    both = np.concatenate(places)
    try:
        first, second = np.split(fit.coefficients[both], 2)
        distance = Proportions(first, second, fit.covariance[np.ix_(both, both)]).nearest()[1]
        tests.append(chi_square_test("proportionality", JOINT, distance, len(outcomes) - 1))
    except EstimationError as error:
        tests.append(not_applicable("proportionality", JOINT, str(error)))
    equations = dict.fromkeys(outcomes.names, terms)
    return Proportionality(
        coefficient_table(FIT, equations, fit.coefficients, fit.std_errors),
        hypothesis_table(FIT, tests),
    )
