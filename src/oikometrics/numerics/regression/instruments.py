"""Are the instruments strong, and were they needed?"""

from dataclasses import dataclass

import numpy as np

from oikometrics.errors import EstimationError
from oikometrics.numerics.arrays import Columns, Matrix, Vector, row_kron, side_by_side
from oikometrics.numerics.hypotheses import (
    JOINT,
    HypothesisTest,
    chi_square_test,
    f_test,
    not_applicable,
    too_many_restrictions,
    wald_statistic,
    wald_test,
)
from oikometrics.numerics.linear import orthonormaliser, partial_out
from oikometrics.numerics.regression.gmm import GmmFit, TwoStage, least_squares, system_gmm
from oikometrics.numerics.resampling.sampling import Sampling


@dataclass(frozen=True)
class Instrumented:
    """An equation's right side. `controls` holds the constant, `excluded` the instruments."""

    controls: Columns
    endogenous: Columns
    excluded: Columns
    sampling: Sampling

    def first_stage(self) -> TwoStage:
        return least_squares(side_by_side(self.controls, self.excluded), self.sampling)

    def without_controls(self, columns: Columns) -> Columns:
        residuals = partial_out(columns.values, self.controls, self.sampling.weights)
        return Columns(residuals, columns.names)


def strength_tests(model: Instrumented) -> list[HypothesisTest]:
    """Return the classical F, the robust F, and Sanderson and Windmeijer's conditional F."""
    sampling = model.sampling
    excluded = model.without_controls(model.excluded)
    endogenous = model.without_controls(model.endogenous)
    stage = least_squares(excluded, sampling)
    if (df := len(excluded)) > sampling.degrees:
        raise EstimationError(
            f"instruments: their strength cannot be tested, as "
            f"{too_many_restrictions(df, sampling.degrees)}. Use fewer."
        )
    residual_df = sampling.rows - len(model.controls) - df

    def robust_f(test: str, name: str, target: Matrix, df: int) -> HypothesisTest:
        covariance = _robust_covariance(stage, target, residual_df)
        wald = wald_statistic(stage.coefficients(target).ravel(), covariance)
        return f_test(test, name, wald / df, df, min(residual_df, sampling.cluster_count - 1))

    tests = []
    for at, name in enumerate(endogenous.names):
        regressor = endogenous.values[:, [at]]
        unexplained = _beyond_the_others(endogenous, at, excluded, sampling)
        classical = _classical_f(regressor, excluded, sampling, residual_df)
        tests += [
            f_test("first_stage_f", name, classical, df, residual_df),
            robust_f("first_stage_robust_f", name, regressor, df),
            robust_f("conditional_f", name, unexplained, df - len(endogenous) + 1),
        ]
    return tests


def classical_conditional_fs(model: Instrumented) -> list[float]:
    """Return Sanderson and Windmeijer's F of each endogenous regressor, for equal variances."""
    sampling = model.sampling
    count = len(model.endogenous)
    excluded, endogenous = map(model.without_controls, (model.excluded, model.endogenous))
    residual_df = sampling.rows - len(model.controls) - len(excluded)
    unexplained = [_beyond_the_others(endogenous, at, excluded, sampling) for at in range(count)]
    scale = len(excluded) / (len(excluded) - count + 1)
    return [scale * _classical_f(target, excluded, sampling, residual_df) for target in unexplained]


def _beyond_the_others(
    endogenous: Columns, at: int, excluded: Columns, sampling: Sampling
) -> Matrix:
    regressor = endogenous.values[:, [at]]
    others = endogenous.select([other for other in range(len(endogenous)) if other != at])
    return TwoStage(others, excluded, sampling).residuals(regressor) if len(others) else regressor


def endogeneity_tests(model: Instrumented, outcomes: Columns) -> list[HypothesisTest]:
    """Add the first-stage residuals to each equation, and test that they do not matter."""
    if not len(model.endogenous):
        return [not_applicable("endogeneity", JOINT, "no regressor is endogenous")]
    sampling = model.sampling
    count = len(model.endogenous)
    regressors = side_by_side(model.controls, model.endogenous)
    errors = model.first_stage().residuals(model.endogenous.values)
    added = Columns(partial_out(errors, regressors, sampling.weights), model.endogenous.names)
    targets = partial_out(outcomes.values, regressors, sampling.weights)
    try:
        stage = least_squares(added, sampling)
    except EstimationError:
        return [not_applicable("endogeneity", JOINT, "the first-stage residuals are collinear")]
    residual_df = sampling.rows - len(regressors) - count
    estimates = stage.coefficients(targets).T.ravel()
    covariance = _robust_covariance(stage, targets, residual_df)
    pooled = _classical_f(targets, added, sampling, residual_df)
    tests = [
        f_test("endogeneity_f", JOINT, pooled, len(estimates), len(outcomes) * residual_df),
        wald_test("endogeneity", JOINT, estimates, covariance),
    ]
    for at, name in enumerate(outcomes.names):
        equation = slice(at * count, (at + 1) * count)
        tests.append(
            wald_test("endogeneity", name, estimates[equation], covariance[equation, equation])
        )
    return tests


def _robust_covariance(stage: TwoStage, targets: Matrix, residual_df: int) -> Matrix:
    """A design has its own degrees of freedom, and takes no factor for the coefficients."""
    covariance = stage.covariance(stage.residuals(targets))
    sampling = stage.sampling
    return covariance if sampling.design else covariance * sampling.rows / residual_df


def _classical_f(targets: Matrix, tested: Columns, sampling: Sampling, residual_df: int) -> float:
    weights: Vector = sampling.weights
    basis = tested.values @ orthonormaliser(tested, weights)
    loadings = basis.T @ (weights[:, None] * targets)
    residuals = targets - basis @ loadings
    ratio = np.sum(loadings**2) / len(tested) / (np.sum(weights @ residuals**2) / residual_df)
    return float(ratio / sampling.design_effect(row_kron(residuals, basis)))


def hansen_test(statistic: float, df: int) -> HypothesisTest:
    if not df:
        return not_applicable("hansen_j", JOINT, "the model is just identified")
    return chi_square_test("hansen_j", JOINT, statistic, df)


def first_stage_fit(model: Instrumented) -> tuple[GmmFit, list[str]]:
    """Return the regressions of the endogenous regressors on all instruments, and their terms."""
    stage = model.first_stage()
    return system_gmm([(stage, model.endogenous.values)]), list(stage.regressors.names)
