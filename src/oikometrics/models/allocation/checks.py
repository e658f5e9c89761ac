"""Refuse a sample on which the model cannot be fitted."""

from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from oikometrics.errors import OikometricsError, Problems, located, quoted
from oikometrics.models.allocation.estimation.advice import ENGEL_CURVES
from oikometrics.models.allocation.estimation.design import factor_of
from oikometrics.models.allocation.estimation.splines.shapes import feasible
from oikometrics.models.contract import Checks
from oikometrics.numerics.arrays import Columns, side_by_side
from oikometrics.numerics.regression.splines import quantile_edges
from oikometrics.survey.checks import (
    check_free_names,
    check_independent,
    check_instrument_count,
    check_moments,
)
from oikometrics.survey.design.checks import check_design_carries, check_moments_vary
from oikometrics.survey.sample import Sample

if TYPE_CHECKING:
    from oikometrics.models.allocation.settings import ModelSettings


def check_sample(sample: Sample) -> None:
    problems = Problems()
    factor = sample["factor"]
    roles = [(role, terms) for role, terms in sample.roles.items() if role != "second_factor"]
    for (first, earlier), (role, later) in combinations(roles, 2):
        for name in (name for name in later.names if name in earlier.names):
            where = "the factor" if first == "factor" else f"also under {first}"
            instead = f" {ENGEL_CURVES}." if (first, role) == ("factor", "endogenous") else ""
            problems.add(f'{role}: "{name}" is {where}. List it in one place only.{instead}')
    problems.raise_any()
    with problems.collect("instruments"):
        check_instrument_count(sample["endogenous"], sample["instruments"])
    for role in ("exogenous", "endogenous", "instruments"):
        with problems.collect(role):
            check_free_names(sample[role], r"(piece|slope)_\d+")
    with problems.collect("outcomes"):
        _check_shares(sample["outcomes"])
    if np.ptp(factor.values) == 0:
        problems.add(f'factor: "{factor.names[0]}" is constant in the rows kept. It has to vary.')
        problems.raise_any()
    regressors = side_by_side(factor, sample["exogenous"])
    before = len(problems.found)
    with problems.collect("exogenous"):
        check_independent(regressors)
    if len(problems.found) == before:
        for role in ("endogenous", "instruments"):
            with problems.collect(role):
                check_independent(side_by_side(regressors, sample[role]))
    problems.raise_any()
    # What is left is a column that another role explains exactly.
    regressors = side_by_side(regressors, sample["endogenous"])
    for role in ("instruments", "outcomes"):
        with problems.collect(role):
            check_independent(side_by_side(regressors, sample[role]))
    problems.raise_any()


def check_sizes(sample: Sample, settings: "ModelSettings") -> None:
    """Refuse what depends on settings beyond the sample's, for `oikometrics check`."""
    for pieces in sorted(settings.splines.pieces, reverse=True):
        check_shapes(settings.splines.shapes, pieces, left := check_pieces(sample, pieces))
        if len(sample["instruments"]) > len(sample["endogenous"]):
            moments = 1 + len(sample["exogenous"]) + len(sample["instruments"]) + left
            with located("exogenous"):
                check_moments_vary(
                    sample["exogenous"], sample.sampling, len(sample["outcomes"]) * moments
                )
    check_design_carries(sample["exogenous"], sample["instruments"], sample.sampling)


def check_shapes(shapes: list[str], pieces: int, left: int) -> None:
    if not feasible(shapes, left):
        raise OikometricsError(
            f"splines.shapes: each has more segments than the {left} pieces left of {pieces}. Add "
            "a simpler shape, or raise splines.pieces."
        )


def check_pieces(sample: Sample, pieces: int) -> int:
    """Return how many pieces are left once knots are merged."""
    left = len(quantile_edges(factor_of(sample), pieces, sample.sampling)) - 1
    instruments = 1 + len(sample["exogenous"]) + len(sample["instruments"]) + left
    remedy = f"Lower splines.pieces from {pieces}, or use fewer outcomes or terms."
    check_moments(len(sample["outcomes"]) * instruments, sample.sampling, remedy)
    return left


def _check_shares(outcomes: Columns) -> None:
    """Refuse outcomes of which some sum to a constant, exactly or up to rounding."""
    values = outcomes.values
    spread = values.std(axis=0)
    if (
        len(outcomes) == 1
        or np.any(spread <= 1e-12 * np.abs(values).max(axis=0))
        or len(values) < 30
    ):
        return check_independent(outcomes)
    loadings = np.abs(np.linalg.eigh(np.cov(values.T))[1][:, 0])
    for summed in (np.ones(len(outcomes), dtype=bool), loadings > loadings.max() / 2):
        total = values[:, summed].sum(axis=1)
        # Rounding to a step s adds s^2 / 12 of variance for each share.
        noise = np.sqrt(summed.sum() / 12) * _rounding_step(values[:, summed])
        allowed = min(
            max(1.3 * noise, 1e-5 * spread[summed].min()), 0.3 * np.median(spread[summed])
        )
        if summed.sum() > 1 and total.std() <= allowed:
            names = [name for name, used in zip(outcomes.names, summed, strict=True) if used]
            raise OikometricsError(
                f"{quoted(names)} sum to {total.mean():.3g} in every row, up to rounding. Leave "
                "one out: its results follow from the others'."
            )
    return check_independent(outcomes)


def _rounding_step(values: np.ndarray) -> float:
    for digits in range(7):
        if np.allclose(values, np.round(values, digits), rtol=2e-7, atol=1e-12):
            return 10.0**-digits
    return 0.0


CHECKS = Checks(check_sample, check_sizes)
