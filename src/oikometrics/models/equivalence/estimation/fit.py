"""What every estimator is given, and what it returns."""

from dataclasses import dataclass, field

import numpy as np

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.delta_method import std_errors


def _nothing() -> Vector:
    return np.empty(0)


@dataclass(frozen=True)
class Fit:
    """`curves` has a row for each curve, at the points in that row of `grids`.

    `level` is the height at which a curve in log income gives the mean answer. `by_row` holds
    the efficient weights, or each type's dummy. `moved` holds the `values` at half and at double
    the bandwidth, and `failure` says why a fit has no estimates. If there is an `anchor`, the
    scales are read where the reference household has that centred log income, and not at `level`.
    """

    terms: list[str] = field(default_factory=list)
    estimates: Vector = field(default_factory=_nothing)
    covariance: Matrix = field(default_factory=_nothing)
    grids: Matrix = field(default_factory=_nothing)
    curves: Matrix = field(default_factory=_nothing)
    level: float = np.nan
    anchor: float = np.nan
    criterion: float = np.nan
    bandwidths: Vector = field(default_factory=_nothing)
    bandwidth_notes: list[str] = field(default_factory=list)
    by_row: Vector = field(default_factory=_nothing)
    starts: int = 0
    agreeing: int = 0
    moved: Matrix = field(default_factory=_nothing)
    name: str = ""
    failure: str = ""

    @property
    def std_errors(self) -> Vector:
        """Only a parametric fit has them, and the others' come from the bootstrap."""
        return std_errors(self.covariance) if len(self.covariance) else _nothing()

    @property
    def values(self) -> Vector:
        """Return all that a replicate keeps."""
        return np.concatenate([self.estimates, [self.level], self.curves.ravel()])

    def split(self, values: Matrix) -> tuple[Matrix, Vector, Matrix]:
        """Return the estimates, levels and curves that rows of `values` hold."""
        width = len(self.estimates)
        curves = values[:, width + 1 :].reshape(len(values), *self.curves.shape)
        return values[:, :width], values[:, width], curves


@dataclass(frozen=True)
class Setup:
    """`types` are the households' composition terms; `first` is the fit that this one refines."""

    bandwidth: float | None = None
    starts: int = 1
    seed: int = 0
    types: Matrix = field(default_factory=_nothing)
    first: Fit | None = None
