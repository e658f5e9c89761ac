"""The linear and the quadratic curves, and the tests of the instruments."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.engel.estimation.model import FORMS, RESIDUAL, Engel
from oikometrics.numerics.arrays import Matrix, constant, side_by_side
from oikometrics.numerics.delta_method import std_errors
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest, not_applicable, wald_test
from oikometrics.numerics.levels import Level
from oikometrics.numerics.linear import beyond
from oikometrics.numerics.proportions import Proportions
from oikometrics.numerics.regression.control_function import ControlFunction
from oikometrics.numerics.regression.gmm import TwoStage, system_gmm
from oikometrics.numerics.resampling.sign_flips import full_size_residuals
from oikometrics.results.first_stages import first_stage_tables
from oikometrics.results.tidy import (
    coefficient_table,
    effect_table,
    hypothesis_table,
    stacked,
    typed_table,
)
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class Curves:
    effects: pd.DataFrame
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    instrument_strength: pd.DataFrame
    elasticities: pd.DataFrame
    anderson_rubin: pd.DataFrame
    curves: pd.DataFrame
    scores: Matrix


def fit_curves(sample: Sample, level: Level) -> Curves:
    model, wide = Engel(sample), level.normal
    sampling, sides, shares = model.sampling, model.sides, model.shares
    first = first_stage_tables("first_stage", sides, shares)
    coefficients, elasticities, curves = [], [], []
    fits = {name: model.polynomial(degree) for name, degree in FORMS.items()}
    for name, fit in fits.items():
        powers, terms = np.arange(1, FORMS[name] + 1), fit.stage.regressors
        influence, centre = (
            fit.stage.influence[:, -len(powers) :],
            sampling.mean(terms.values)[-len(powers) :],
        )
        errors = std_errors(fit.covariance(fit.stage.influence)).reshape(len(shares), -1)
        if name == "linear":
            errors[:, np.array(terms.names) != RESIDUAL] = _two_stage_errors(model)
        equations = dict.fromkeys(model.goods, terms.names)
        coefficients.append(coefficient_table(name, equations, fit.coefficients.T, errors))
        levels, slopes = (
            model.points[:, None] ** powers - centre,
            powers * model.points[:, None] ** (powers - 1),
        )
        elasticities.append(
            model.elasticities(name, fit, influence @ levels.T, influence @ slopes.T, wide)
        )
        heights = (
            model.means
            + (model.grid[:, None] ** powers - centre) @ fit.coefficients[-len(powers) :]
        )
        curves += [
            pd.DataFrame({"fit": name, "outcome": good, "factor": model.grid, "share": own})
            for good, own in zip(model.goods, heights.T, strict=True)
        ]
    linear = fits["linear"]
    ratios = linear.coefficients[-1] / model.means
    scores = linear.scores(linear.stage.influence[:, -1:])(slice(None))
    scores = (scores - ratios * model.row_shares * (shares.values - model.means)) / model.means
    errors = std_errors(sampling.score_covariance(scores))
    strength = first.tests[~first.tests["test"].str.startswith("endogeneity")]
    return Curves(
        effect_table("budget_elasticity", model.goods, 1 + ratios, errors, wide),
        stacked([*coefficients, first.coefficients]),
        stacked(
            [strength, *(hypothesis_table(name, _exogeneity(model, fits[name])) for name in fits)]
        ),
        first.instrument_strength,
        stacked(elasticities),
        _anderson_rubin(model, level),
        stacked(curves),
        scores,
    )


def _two_stage_errors(model: Engel) -> Matrix:
    """They are the control function's too, except that replicate weights refit them."""
    sides = model.sides
    excluded = sides.excluded if len(sides.excluded) else model.x
    stage = TwoStage(
        side_by_side(sides.controls, model.x),
        side_by_side(sides.controls, excluded),
        sides.sampling,
    )
    fit = system_gmm([(stage.exactly_identified(), model.shares.values)])
    return fit.std_errors.reshape(len(model.goods), -1)


def _exogeneity(model: Engel, fit: ControlFunction) -> list[HypothesisTest]:
    if not len(model.sides.excluded):
        return [not_applicable("exogeneity", JOINT, "there are no instruments")]
    (rho,), covariance = (
        fit.coefficients[fit.of_errors],
        fit.covariance(fit.stage.influence[:, fit.of_errors]),
    )
    # Of shares that sum to one, the last adds nothing.
    free = beyond(constant(model.sampling.rows), model.shares).names
    subjects = {JOINT: [model.goods.index(good) for good in free]}
    subjects |= {good: [at] for at, good in enumerate(model.goods)}
    return [
        wald_test("exogeneity", subject, rho[at], covariance[np.ix_(at, at)])
        for subject, at in subjects.items()
    ]


def _anderson_rubin(model: Engel, level: Level) -> pd.DataFrame:
    """Keep the slopes b at which the instruments do not predict share - b x."""
    stage, count, rows = model.sides.first_stage(), len(model.sides.excluded), []
    for good, share in zip(model.goods, model.shares.values.T, strict=True) if count else ():
        both = np.column_stack([model.factor, share])
        first, second = stage.coefficients(both)[-count:].T
        covariance = stage.covariance(full_size_residuals(stage, both), slice(-count, None))
        ends = Proportions(first, second, covariance).confidence_set(level.nominal, level.degrees)
        rows.append((good, *ends))
    return typed_table(
        rows, outcome=str, lower=float, upper=float, gap_lower=float, gap_upper=float
    )
