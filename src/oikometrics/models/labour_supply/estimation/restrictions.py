"""The fits under each theory.

At a fixed weight the GMM criterion is J plus the squared distance from the unrestricted
coefficients, so a restricted fit is a projection. Given one or two numbers each restriction is
linear; those numbers are searched globally.
"""

from dataclasses import dataclass

import numpy as np

from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.numerics.arrays import Array, Matrix, Vector
from oikometrics.numerics.delta_method import jacobian, std_errors
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest, wald_test
from oikometrics.numerics.optimise import global_minimum
from oikometrics.numerics.regression.gmm import GmmFit

DEGREES = {"factor_independence": 2, "unitary": 7, "unitary_slopes": 6, "collective": 1}
A, B = np.eye(16).reshape(2, 8, 16)
_ANGLES = np.linspace(0, np.pi, 36, endpoint=False)


def restrictions(test: str, coefficients: Vector) -> Vector:
    """Return the expressions that the theory sets to zero."""
    a, b = coefficients.reshape(2, 8)
    if test == "factor_independence":
        return np.array([a[7], b[7]])
    if test == "collective":
        return np.array([a[3] * b[7] - a[7] * b[3]])
    symmetry = [
        *(a[k] * b[6] - b[k] * a[6] for k in (1, 2, 3, 7)),
        a[3] + a[4] * b[6] - 2 * b[1] - b[4] * a[6],
        2 * a[2] + a[5] * b[6] - b[3] - b[5] * a[6],
        a[5] + a[0] * b[6] - b[4] - b[0] * a[6],
    ]
    return np.array(symmetry[: DEGREES[test]])


@dataclass(frozen=True)
class Projection:
    """The linear restrictions `rows` c = `values` at the nearest point, and its distance."""

    rows: Matrix
    values: Vector
    distance: float


def nearest(test: str, coefficients: Vector, covariance: Matrix) -> Projection:
    """Project the 16 coefficients a and b on the set that a theory allows."""

    def distances(rows: Array, values: Array) -> Vector:
        gaps = (rows @ coefficients - values)[..., None]
        return np.sum(gaps * np.linalg.solve(rows @ covariance @ rows.mT, gaps), axis=(-2, -1))

    if test == "factor_independence":
        fixed, zeros = np.array([A[7], B[7]]), np.zeros(2)
        return Projection(fixed, zeros, float(distances(fixed, zeros)))
    scales = std_errors(covariance).reshape(2, 8)
    if test == "collective":
        grid = np.linspace(0, np.pi, 120, endpoint=False)[:, None]
    else:
        grid = _polar_grid(coefficients[[6, 14]] / scales[:, 6])

    def given(points: Matrix) -> tuple[Array, Array]:
        return (
            _collective(points, scales[:, 7])
            if test == "collective"
            else _unitary(points, scales[:, 6], test)
        )

    point, distance = global_minimum(lambda points: distances(*given(points)), grid)
    rows, values = given(point[None])
    return Projection(rows[0], values[0], distance)


def without_income_effects(coefficients: Vector, covariance: Matrix) -> HypothesisTest:
    """Test the unitary restrictions' other branch.

    At a6 = b6 = 0 the first four hold whatever the other terms are. That branch is larger than the
    one searched, and needs other degrees of freedom, so it is a test of its own.
    """
    rows = np.array([A[6], B[6], A[3] - 2 * B[1], 2 * A[2] - B[3], A[5] - B[4]])
    return wald_test(
        "unitary_no_income_effect", JOINT, rows @ coefficients, rows @ covariance @ rows.T
    )


def _direction(angles: Vector, scales: Vector) -> tuple[Matrix, Matrix]:
    return scales[0] * np.cos(angles)[:, None], scales[1] * np.sin(angles)[:, None]


def _collective(points: Matrix, scales: Vector) -> tuple[Array, Array]:
    """(a3, b3) and (a7, b7) lie on one line through the origin, at this angle."""
    his, hers = _direction(points[:, 0], scales)
    return np.stack([hers * A[k] - his * B[k] for k in (3, 7)], axis=1), np.zeros((len(points), 2))


def _unitary(points: Matrix, scales: Vector, test: str) -> tuple[Array, Array]:
    """The points are (a6, b6), as an angle and a signed radius in standard errors."""
    his, hers = _direction(points[:, 0], scales)
    a6, b6 = his * points[:, 1:], hers * points[:, 1:]
    rows = [
        *np.broadcast_arrays(A[6], B[6], a6)[:2],
        *(hers * A[k] - his * B[k] for k in (1, 2, 3, 7)),
        A[3] - 2 * B[1] + b6 * A[4] - a6 * B[4],
        2 * A[2] - B[3] + b6 * A[5] - a6 * B[5],
        A[5] - B[4] + b6 * A[0] - a6 * B[0],
    ][: 2 + DEGREES[test]]
    return np.stack(rows, axis=1), np.column_stack([a6, b6, np.zeros((len(points), DEGREES[test]))])


def _polar_grid(income_effects: Vector) -> Array:
    """Cover the plane, most finely around zero and around the estimate."""
    along = np.cos(_ANGLES) * income_effects[0] + np.sin(_ANGLES) * income_effects[1]
    shares = np.array([0, 0, 0, 0, 0, 0.3, 0.6, 1, 1, 1, 1])
    offsets = np.array([-2, -0.6, -0.1, 0.1, 0.6, 0, 0, -1, 0, 1, 3])
    radii = np.sort(np.outer(along, shares) + np.outer(np.where(along < 0, -1, 1), offsets), axis=1)
    return np.stack(np.broadcast_arrays(_ANGLES[:, None], radii), axis=-1)


@dataclass(frozen=True)
class RestrictedFit:
    """All the system's coefficients under a theory. `statistic` is the rise in the criterion."""

    test: str
    coefficients: Vector
    covariance: Matrix
    statistic: float


def criterion_rise(system: System, fit: GmmFit, test: str) -> Projection:
    return nearest(
        test,
        system.structural(fit.coefficients).ravel(),
        system.structural_covariance(fit.covariance),
    )


def restricted_fit(system: System, fit: GmmFit, test: str) -> RestrictedFit:
    projection = criterion_rise(system, fit, test)
    variance = fit.covariance
    to_structural = np.array([system.structural(unit).ravel() for unit in np.eye(len(variance))]).T
    rows = projection.rows @ to_structural
    multipliers = np.linalg.solve(
        rows @ variance @ rows.T, rows @ fit.coefficients - projection.values
    )
    coefficients = fit.coefficients - variance @ rows.T @ multipliers
    scales = to_structural @ fit.std_errors
    slopes = jacobian(lambda c: restrictions(test, c), to_structural @ coefficients, scales)
    rows = slopes @ to_structural
    removed = variance @ rows.T @ np.linalg.solve(rows @ variance @ rows.T, rows @ variance)
    fixed = np.diag(variance - removed) < 1e-12 * np.diag(variance)
    covariance = (variance - removed) * np.outer(~fixed, ~fixed)
    return RestrictedFit(test, np.where(fixed, 0.0, coefficients), covariance, projection.distance)
