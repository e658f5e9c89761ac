"""The linear and the quadratic curves, and the tests of the instruments."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.engel.estimation.controls import mean_controls
from oikometrics.models.engel.estimation.elasticity import (
    at_fixed_means,
    at_own_means,
    common_means,
)
from oikometrics.models.engel.estimation.model import FORMS, RESIDUAL, Engel
from oikometrics.numerics.arrays import Matrix, Vector, constant, side_by_side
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
    with_covariance,
)
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class Curves:
    """`common_points` has rows only if the effects are at the means of another sample."""

    effects: pd.DataFrame
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    instrument_strength: pd.DataFrame
    elasticities: pd.DataFrame
    anderson_rubin: pd.DataFrame
    curves: pd.DataFrame
    common_points: pd.DataFrame
    scores: Matrix


def fit_curves(
    sample: Sample, level: Level, forms: Iterable[str] = FORMS, main: Sample | None = None
) -> Curves:
    model = Engel(sample)
    first = first_stage_tables("first_stage", model.sides, model.shares)
    strength = first.tests[~first.tests["test"].str.startswith("endogeneity")]
    fits = {form: model.polynomial(FORMS[form]) for form in forms}
    coefficients = [_coefficients(model, form, fit) for form, fit in fits.items()]
    exogeneity = [hypothesis_table(form, _exogeneity(model, fit)) for form, fit in fits.items()]

    if means := common_means(sample, main or sample):
        curve = fits.get("quadratic", fits["linear"])
        estimates, scores, shares = at_fixed_means(model, curve, means)
        points = [
            (good, means.powers[0], share) for good, share in zip(model.goods, shares, strict=True)
        ]
    else:
        estimates, scores, _ = at_own_means(model, fits["linear"])
        points = []
    errors = std_errors(model.sampling.score_covariance(scores))
    errors = np.where(np.isnan(estimates), np.nan, errors)
    return Curves(
        effects=effect_table("budget_elasticity", model.goods, estimates, errors, level.normal),
        coefficients=stacked([*coefficients, first.coefficients]),
        tests=stacked([strength, *exogeneity]),
        instrument_strength=first.instrument_strength,
        elasticities=stacked(_elasticities(model, form, fit, level) for form, fit in fits.items()),
        anderson_rubin=_anderson_rubin(model, level),
        curves=stacked(_curves(model, form, fit) for form, fit in fits.items()),
        common_points=typed_table(points, outcome=str, factor=float, share=float),
        scores=scores,
    )


def _coefficients(model: Engel, form: str, fit: ControlFunction) -> pd.DataFrame:
    terms = fit.stage.regressors.names
    covariance = fit.covariance(fit.stage.influence)
    if form == "linear":
        of_two_stages = np.tile(np.array(terms) != RESIDUAL, len(model.goods))
        covariance[np.ix_(of_two_stages, of_two_stages)] = _two_stage_covariance(model)
    equations = dict.fromkeys(model.goods, terms)
    table = coefficient_table(form, equations, fit.coefficients.T, std_errors(covariance))
    return with_covariance(table, covariance)


def _along_curve(model: Engel, fit: ControlFunction, points: Vector) -> tuple[Matrix, Matrix]:
    """Return the regressors at these levels of spending, less their means; and their slopes."""
    powers = np.arange(1, model.degree(fit) + 1)
    controls, of_controls = mean_controls(model.sample, points)
    heights = model.regressors(fit, 1.0, controls, points[:, None] ** powers)
    slopes = model.regressors(fit, 0.0, of_controls, powers * points[:, None] ** (powers - 1))
    return heights - model.sampling.mean(fit.stage.regressors.values), slopes


def _elasticities(model: Engel, form: str, fit: ControlFunction, level: Level) -> pd.DataFrame:
    heights, slopes = _along_curve(model, fit, model.points)
    influence = fit.stage.influence
    return model.elasticities(form, fit, influence @ heights.T, influence @ slopes.T, level.normal)


def _curves(model: Engel, form: str, fit: ControlFunction) -> pd.DataFrame:
    heights, _ = _along_curve(model, fit, model.grid)
    rises = heights @ fit.coefficients
    return stacked(
        pd.DataFrame({"fit": form, "outcome": good, "factor": model.grid, "share": shares})
        for good, shares in zip(model.goods, (model.means + rises).T, strict=True)
    )


def _two_stage_covariance(model: Engel) -> Matrix:
    """It is the control function's too, except that replicate weights refit it."""
    sides = model.sides
    excluded = sides.excluded if len(sides.excluded) else model.x
    stage = TwoStage(
        side_by_side(sides.controls, model.x),
        side_by_side(sides.controls, excluded),
        sides.sampling,
    )
    return system_gmm([(stage.exactly_identified(), model.shares.values)]).covariance


def _exogeneity(model: Engel, fit: ControlFunction) -> list[HypothesisTest]:
    if not len(model.sides.excluded):
        return [not_applicable("exogeneity", JOINT, "there are no instruments")]
    (rho,) = fit.coefficients[fit.of_errors]
    covariance = fit.covariance(fit.stage.influence[:, fit.of_errors])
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
    stage, count = model.sides.first_stage(), len(model.sides.excluded)
    rows = []
    for good, share in zip(model.goods, model.shares.values.T, strict=True) if count else ():
        both = np.column_stack([model.factor, share])
        first, second = stage.coefficients(both)[-count:].T
        covariance = stage.covariance(full_size_residuals(stage, both), slice(-count, None))
        ends = Proportions(first, second, covariance).confidence_set(level.nominal, level.degrees)
        rows.append((good, *ends))
    return typed_table(
        rows, outcome=str, lower=float, upper=float, gap_lower=float, gap_upper=float
    )
