"""One shape at given joins, fitted in full by each estimator."""

import numpy as np

from oikometrics.models.allocation.estimation.design import spline_columns, spline_stage
from oikometrics.models.allocation.estimation.splines.min_distance import MinDistance
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.numerics.arrays import Array, Columns, Matrix
from oikometrics.numerics.regression.gmm import (
    GmmFit,
    system_gmm,
    weighted_moments_fit,
    with_sandwich,
)
from oikometrics.survey.sample import Sample


def restricted_fit(
    sample: Sample, fit: SplineFit, estimator: str, restriction: Matrix, refit: bool = True
) -> GmmFit:
    """Return each outcome's fixed coefficients, and then one slope for each sloping segment."""
    if estimator == "min_distance":
        return _min_distance(fit, restriction)
    if estimator == "recycled_weight":
        return _recycled_weight(fit, restriction)
    segments = spline_columns(sample, fit.edges).values @ restriction
    stage = spline_stage(sample, Columns(segments, segment_names(restriction.shape[1])))
    return system_gmm([(stage, sample["outcomes"].values)], refit)


def segment_names(count: int) -> list[str]:
    return [f"slope_{number}" for number in range(1, count + 1)]


def in_full(restricted: GmmFit, fit: SplineFit, restriction: Matrix) -> Matrix:
    """Return R b_R: (outcomes, terms), comparable with the unrestricted coefficients."""
    by_outcome = restricted.coefficients.reshape(len(fit.outcomes), -1)
    return by_outcome @ beside_identity(restriction, len(fit.terms)).T


def beside_identity(block: Array, rows: int) -> Array:
    """Put an identity before each of some blocks, to make this many rows."""
    fixed = rows - block.shape[-2]
    whole = np.tile(np.eye(rows, fixed + block.shape[-1]), (*block.shape[:-2], 1, 1))
    whole[..., fixed:, fixed:] = block
    return whole


def _min_distance(fit: SplineFit, restriction: Matrix) -> GmmFit:
    """Only V is inverted: the other coefficients move by their regression on the slopes."""
    identity = np.eye(len(fit.outcomes))
    precision = MinDistance(fit.slopes, fit.slope_covariance).precision
    ties = np.kron(identity, restriction)
    scored = precision @ ties
    annihilator = precision - scored @ np.linalg.solve(ties.T @ scored, scored.T)
    with_slopes = fit.covariance[:, fit.slope_positions]
    full = fit.coefficients.ravel() - with_slopes @ (annihilator @ fit.slopes.ravel())
    covariance = fit.covariance - with_slopes @ annihilator @ with_slopes.T
    if not fit.is_efficient:
        loadings = np.eye(len(covariance))
        loadings[:, fit.slope_positions] -= with_slopes @ annihilator
        covariance = loadings @ fit.design_covariance @ loadings.T
    averages = restriction / restriction.sum(axis=0)
    pick = np.kron(identity, beside_identity(averages, len(fit.terms))).T
    return GmmFit(pick @ full, pick @ covariance @ pick.T, np.nan, 0)


def _recycled_weight(fit: SplineFit, restriction: Matrix) -> GmmFit:
    identity = np.eye(len(fit.outcomes))
    in_basis = fit.cross[-fit.pieces :, -fit.pieces :] @ restriction
    sums = np.kron(identity, beside_identity(in_basis, len(fit.cross))).T
    cross = sums @ np.kron(identity, fit.cross @ beside_identity(restriction, len(fit.terms)))
    moments = cross, sums @ fit.target.ravel(), sums @ fit.moment_covariance @ sums.T
    restricted = weighted_moments_fit(*moments)
    if fit.is_efficient:
        return restricted
    return with_sandwich(restricted, *moments, sums @ fit.design_moments @ sums.T)
