"""Terms that the design cannot carry. A fit would fail on them, and `check` sees it without one."""

import numpy as np

from oikometrics.errors import OikometricsError, located
from oikometrics.numerics.arrays import Columns, Mask, constant, side_by_side
from oikometrics.numerics.hypotheses import too_many_restrictions
from oikometrics.numerics.linear import beyond, triangular_factor
from oikometrics.numerics.resampling.replicate_weights import ReplicateWeights
from oikometrics.numerics.resampling.sampling import Sampling

_MERGE = "Merge it with another category, or leave it out."


def check_design_carries(terms: Columns, instruments: Columns | None, sampling: Sampling) -> None:
    """For a model that is refitted under each replicate weight, and tests its first stage."""
    if instruments is not None and len(instruments) > sampling.degrees:
        raise OikometricsError(
            "instruments: their strength cannot be tested, as "
            f"{too_many_restrictions(len(instruments), sampling.degrees)}. Use fewer."
        )
    if isinstance(design := sampling.design, ReplicateWeights):
        _check_replicates(
            terms if instruments is None else side_by_side(terms, instruments), design
        )


def _check_replicates(terms: Columns, design: ReplicateWeights) -> None:
    """Only a replicate that loses a whole combination of the dummies can lose one of them."""
    dummies = beyond(constant(len(terms.values)), _dummies(terms))
    if not len(dummies):
        return
    patterns, of_rows = np.unique(dummies.values, axis=0, return_inverse=True)
    for name, factors in zip(design.names, design.factors.T, strict=True):
        is_there = np.bincount(of_rows.ravel(), factors > 0, len(patterns)) > 0
        if not is_there.all():
            # Rows of zeros keep it tall, however few combinations are left.
            left = np.where(is_there[:, None], patterns - patterns[is_there].mean(axis=0), 0)
            with located(f'under the replicate weight "{name}"'):
                triangular_factor(Columns(left, dummies.names), 1e-6)


def check_moments_vary(terms: Columns, sampling: Sampling, moments: int) -> None:
    """GMM fits a dummy of one cluster exactly, so that its moment has no variance to weight by."""
    weighting = sampling.weighting(moments)
    clusters = weighting.clusters
    unit = "cluster" if weighting.clustered else "row"
    dummies = _dummies(terms)
    for name, values in zip(dummies.names, dummies.values.T, strict=True):
        for value in np.unique(values):
            if np.ptp(clusters[values == value]) == 0:
                raise OikometricsError(
                    f'"{name}" is {value:g} in only one {unit}, which gives no variance. {_MERGE}'
                )
    variables = [name.partition("[")[0] if ":" not in name else "" for name in dummies.names]
    for variable in dict.fromkeys(filter(None, variables)):
        is_base = ~dummies.values[:, np.array(variables) == variable].any(axis=1)
        if variables.count(variable) > 1 and is_base.any() and np.ptp(clusters[is_base]) == 0:
            raise OikometricsError(
                f'the base category of "{variable}" has only one {unit}, which gives no variance. '
                f"{_MERGE}"
            )


def check_not_separating(terms: Columns, chosen: Mask) -> None:
    """A probit has no maximum if all rows on one side of a dummy make the same choice."""
    dummies = _dummies(terms)
    for name, values in zip(dummies.names, dummies.values.T, strict=True):
        for value in np.unique(values):
            if np.ptp(chosen[values == value].astype(int)) == 0:
                raise OikometricsError(
                    f'the choice is predicted perfectly, in some rows, by "{name}": where it is '
                    f"{value:g}. So the probit has no maximum. {_MERGE}"
                )


def _dummies(terms: Columns) -> Columns:
    """Return the columns that take exactly two values."""
    values = terms.values
    low, high = values.min(axis=0), values.max(axis=0)
    is_dummy = ((values == low) | (values == high)).all(axis=0) & (low < high)
    return terms.select(np.flatnonzero(is_dummy).tolist())
