"""Two-stage least squares and two-step GMM for systems of linear equations.

A system's coefficients are stacked equation by equation.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from scipy.linalg import block_diag

from oikometrics.errors import EstimationError, located
from oikometrics.numerics.arrays import Array, Columns, Matrix, Vector, row_kron
from oikometrics.numerics.hypotheses import wald_statistic
from oikometrics.numerics.linear import orthonormaliser, triangular_factor, whitener
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.sampling import Sampling

FEW_ROWS_FOR_MOMENTS = (
    "A dummy or category with only a few rows is the usual cause: merge it with another, or use "
    "fewer terms."
)


class TwoStage:
    """The part of two-stage least squares that does not depend on the outcomes."""

    def __init__(self, regressors: Columns, instruments: Columns, sampling: Sampling) -> None:
        if len(instruments) < len(regressors):
            raise EstimationError("there are fewer instruments than regressors. Add instruments.")
        self.sampling = sampling
        # GMM is the same in any basis of the instruments, and best conditioned in this one.
        basis = orthonormaliser(instruments, sampling.weights)
        self.weighted_instruments = instruments.values @ basis
        self.weighted_instruments *= sampling.weights[:, None]
        self._project(regressors)

    def with_regressors(self, values: Matrix) -> "TwoStage":
        """Return the same set-up for other values of the regressors, as in a wild bootstrap."""
        other = copy.copy(self)
        vars(other).pop("influence", None)
        other._project(Columns(values, self.regressors.names))
        return other

    def exactly_identified(self) -> "TwoStage":
        """Return it with the first stage's fits as instruments, so that its GMM is this 2SLS."""
        other = copy.copy(self)
        other.weighted_instruments = self.influence
        return other.with_regressors(self.regressors.values)

    def _project(self, regressors: Columns) -> None:
        self.regressors = regressors
        self.cross = self.weighted_instruments.T @ regressors.values
        self.solver = _least_squares_solver(Columns(self.cross, regressors.names))

    @property
    def surplus(self) -> int:
        """The number of instruments beyond the number of regressors."""
        return self.cross.shape[0] - self.cross.shape[1]

    @cached_property
    def influence(self) -> Matrix:
        """The (rows, regressors) matrix H for which the coefficients are H'y."""
        return self.weighted_instruments @ self.solver.T

    def coefficients(self, outcomes: Matrix) -> Matrix:
        return self.solver @ (self.weighted_instruments.T @ outcomes)

    def residuals(self, outcomes: Matrix) -> Matrix:
        return outcomes - self.regressors.values @ self.coefficients(outcomes)

    def covariance(self, residuals: Matrix, terms: slice = slice(None)) -> Matrix:
        """Return the sandwich covariance of some terms' coefficients, across equations."""
        return moment_covariance([(residuals, self.influence[:, terms])], self.sampling)


Blocks: TypeAlias = Sequence[tuple[TwoStage, Matrix]]


def least_squares(regressors: Columns, sampling: Sampling) -> TwoStage:
    return TwoStage(regressors, regressors, sampling)


def _least_squares_solver(design: Columns) -> Matrix:
    triangular_factor(design)
    orthogonal, factor = np.linalg.qr(design.values)
    return np.asarray(np.linalg.solve(factor, orthogonal.T))


def moment_covariance(blocks: Sequence[tuple[Matrix, Matrix]], sampling: Sampling) -> Matrix:
    """Return the sum over clusters of m m', where m stacks residuals kron weighted instruments."""

    def moments(rows: Any) -> Matrix:
        parts = [row_kron(residuals[rows], weighted[rows]) for residuals, weighted in blocks]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    width = sum(residuals.shape[1] * weighted.shape[1] for residuals, weighted in blocks)
    return sampling.blockwise_covariance(moments, width)


@dataclass(frozen=True)
class GmmFit:
    coefficients: Vector
    covariance: Matrix
    j_statistic: float
    j_df: int

    @property
    def std_errors(self) -> Vector:
        return np.sqrt(np.diag(self.covariance))


def weighted_moments_fit(cross: Matrix, target: Vector, covariance: Matrix) -> GmmFit:
    """Minimise (target - cross b)' covariance^-1 (target - cross b)."""
    white = whitener(covariance, "the moments", FEW_ROWS_FOR_MOMENTS)
    design, target = white @ cross, white @ target
    orthogonal, factor = np.linalg.qr(design)
    root = np.linalg.inv(factor)
    coefficients = root @ (orthogonal.T @ target)
    criterion = float(np.sum((target - design @ coefficients) ** 2))
    return GmmFit(coefficients, root @ root.T, criterion, cross.shape[0] - cross.shape[1])


def system_gmm(blocks: Blocks, refit: bool = True) -> GmmFit:
    """Fit by two-step GMM. Each block is some outcomes that share regressors and instruments.

    The moment covariance is taken at the 2SLS residuals, and gives both the weight and the
    covariance of the coefficients. Under replicate weights, the latter comes from a `refit` with
    each, at the same weight matrix; or else from one linear step.
    """
    sampling = blocks[0][0].sampling
    residuals = [stage.residuals(outcomes) for stage, outcomes in blocks]
    replicated = refit and isinstance(sampling.design, ReplicateWeights)
    if not any(stage.surplus for stage, _ in blocks):
        # No weight is needed, so a singular moment covariance does no harm.
        coefficients = np.concatenate([stage.coefficients(y).T.ravel() for stage, y in blocks])
        if replicated:
            return GmmFit(coefficients, _refitted(blocks, coefficients, None), 0.0, 0)
        influences = [(e, stage.influence) for e, (stage, _) in zip(residuals, blocks, strict=True)]
        return GmmFit(coefficients, moment_covariance(influences, sampling), 0.0, 0)
    moments = [(e, s.weighted_instruments) for e, (s, _) in zip(residuals, blocks, strict=True)]
    cross = block_diag(*(stage.cross for stage, y in blocks for _ in range(y.shape[1])))
    target = np.concatenate([(y.T @ stage.weighted_instruments).ravel() for stage, y in blocks])
    weighting = sampling.weighting(len(target))
    weight = moment_covariance(moments, weighting)
    fit = weighted_moments_fit(cross, target, weight)
    if weighting is not sampling:
        fit = with_sandwich(fit, cross, target, weight, moment_covariance(moments, sampling))
    if replicated:
        return replace(fit, covariance=_refitted(blocks, fit.coefficients, weight))
    return fit


def with_sandwich(
    fit: GmmFit, cross: Matrix, target: Vector, weight: Matrix, covariance: Matrix
) -> GmmFit:
    """Redo the errors and J of a fit that was weighted by something else than `covariance`."""
    loadings = fit.covariance @ np.linalg.solve(weight, cross).T
    surplus = np.linalg.qr(cross, mode="complete")[0][:, cross.shape[1] :]
    try:
        statistic = wald_statistic(surplus.T @ target, surplus.T @ covariance @ surplus)
    except EstimationError:
        statistic = np.nan
    return GmmFit(fit.coefficients, loadings @ covariance @ loadings.T, statistic, fit.j_df)


def _refitted(blocks: Blocks, coefficients: Vector, weight: Matrix | None) -> Matrix:
    """Return the replicates' covariance. One pass over the rows serves them all."""
    design = blocks[0][0].sampling.design
    assert isinstance(design, ReplicateWeights)
    sums = [_replicate_sums(design, *block) for block in blocks]
    white = None if weight is None else whitener(weight, "the moments", FEW_ROWS_FOR_MOMENTS)
    fits = []
    for at, name in enumerate(design.names):
        replicate_sums = [(cross[at], target[at]) for cross, target in sums]
        with located(f'under the replicate weight "{name}"'):
            solvers = [
                _least_squares_solver(Columns(cross, stage.regressors.names))
                for (cross, _), (stage, _) in zip(replicate_sums, blocks, strict=True)
            ]
        if white is None:
            parts = [
                (solver @ y).T.ravel()
                for solver, (_, y) in zip(solvers, replicate_sums, strict=True)
            ]
            fits.append(np.concatenate(parts))
        else:
            whole = white @ block_diag(
                *(cross for cross, y in replicate_sums for _ in range(y.shape[1]))
            )
            target = white @ np.concatenate([y.T.ravel() for _, y in replicate_sums])
            orthogonal, factor = np.linalg.qr(whole)
            fits.append(np.linalg.solve(factor, orthogonal.T @ target))
    return design.covariance(np.array(fits) - coefficients)


def _replicate_sums(design: ReplicateWeights, stage: TwoStage, outcomes: Matrix) -> list[Array]:
    """Return Z'WX and Z'WY under each replicate weight."""
    columns = np.hstack([stage.regressors.values, outcomes])
    instruments = stage.weighted_instruments
    whole = instruments.T @ columns
    shifts = design.shifts(lambda rows: row_kron(instruments[rows], columns[rows]), whole.size)
    sums = whole + shifts.reshape(-1, *whole.shape)
    # A column that a replicate leaves out is rounding noise here, which would pass for variation.
    lost = np.linalg.norm(sums, axis=1) < 1e-11 * np.linalg.norm(whole, axis=0)
    return np.split(sums * ~lost[:, None], [len(stage.regressors)], axis=2)


def gmm_coefficients(stage: TwoStage, outcomes: Matrix) -> Matrix:
    """Return the (regressors, outcomes) estimates alone, without a covariance if none is needed."""
    if not stage.surplus:
        return stage.coefficients(outcomes)
    fit = system_gmm([(stage, outcomes)], refit=False)
    return fit.coefficients.reshape(outcomes.shape[1], -1).T


def term_scores(stage: TwoStage, outcomes: Matrix, term: int = -1) -> Matrix:
    """Return each row's weighted influence on one term's coefficient in each equation."""
    residuals = stage.residuals(outcomes)
    count = outcomes.shape[1]
    if not stage.surplus:
        return residuals * stage.influence[:, [term]]
    cross = np.kron(np.eye(count), stage.cross)
    width = len(stage.regressors)
    weighting = stage.sampling.weighting(len(cross))
    moments = moment_covariance([(residuals, stage.weighted_instruments)], weighting)
    scored = np.linalg.solve(moments, cross)
    loadings = np.split(scored @ np.linalg.inv(cross.T @ scored)[:, term % width :: width], count)
    parts = (
        residual[:, None] * (stage.weighted_instruments @ loading)
        for residual, loading in zip(residuals.T, loadings, strict=True)
    )
    return sum(parts, np.zeros_like(residuals))
