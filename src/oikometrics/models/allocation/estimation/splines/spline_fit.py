"""The unrestricted spline: system GMM, and all that the join search needs from the rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from oikometrics.models.allocation.checks import check_pieces
from oikometrics.models.allocation.estimation.design import factor_of, spline_columns, spline_stage
from oikometrics.numerics.arrays import Integers, Matrix, Vector
from oikometrics.numerics.regression.gmm import moment_covariance, system_gmm
from oikometrics.numerics.regression.splines import quantile_edges
from oikometrics.results.tidy import coefficient_table, with_covariance
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class SplineFit:
    """`coefficients` is (outcomes, terms), with the slopes last.

    The moments are `target` minus `cross` times the coefficients, in an orthonormal basis of the
    instruments whose last columns come from the spline.

    `covariance` and `moment_covariance` weight the search. If the design has too few degrees of
    freedom for that, they ignore it, and `design_moments` is the moments' covariance under it.
    """

    pieces_asked: int
    edges: Vector
    outcomes: list[str]
    terms: list[str]
    coefficients: Matrix
    covariance: Matrix
    j_statistic: float
    cross: Matrix
    target: Matrix
    moment_covariance: Matrix
    design_covariance: Matrix
    design_moments: Matrix

    @property
    def name(self) -> str:
        return f"splines_{self.pieces_asked}"

    @property
    def pieces(self) -> int:
        return len(self.edges) - 1

    @property
    def over_identified(self) -> bool:
        return self.cross.shape[0] > self.cross.shape[1]

    @property
    def slope_positions(self) -> Integers:
        return last_positions(len(self.outcomes), len(self.terms), self.pieces)

    @property
    def slopes(self) -> Matrix:
        return self.coefficients[:, -self.pieces :]

    @property
    def slope_covariance(self) -> Matrix:
        return self.covariance[np.ix_(self.slope_positions, self.slope_positions)]

    @property
    def is_efficient(self) -> bool:
        """Whether the search is weighted by the design's own covariance."""
        return not self.design_moments.size

    @property
    def design_effect(self) -> float:
        """The mean factor by which the search's weight inflates a criterion."""
        if self.is_efficient:
            return 1.0
        under_design = self.design_covariance[np.ix_(self.slope_positions, self.slope_positions)]
        return float(
            np.trace(np.linalg.solve(self.slope_covariance, under_design)) / len(under_design)
        )

    def table(self) -> pd.DataFrame:
        equations = dict.fromkeys(self.outcomes, self.terms)
        std_errors = np.sqrt(np.diag(self.design_covariance))
        table = coefficient_table(self.name, equations, self.coefficients, std_errors)
        return with_covariance(table, self.design_covariance)


def last_positions(equations: int, width: int, count: int) -> Integers:
    """Return where each equation's last `count` entries lie in a stacked vector."""
    return np.arange(equations * width).reshape(equations, width)[:, width - count :].ravel()


def fit_splines(sample: Sample, pieces: int) -> SplineFit:
    check_pieces(sample, pieces)
    edges = quantile_edges(factor_of(sample), pieces, sample.sampling)
    stage = spline_stage(sample, spline_columns(sample, edges))
    outcomes = sample["outcomes"]
    fit = system_gmm([(stage, outcomes.values)])
    moments = [(stage.residuals(outcomes.values), stage.weighted_instruments)]
    weighting = sample.sampling.weighting(len(outcomes) * len(stage.cross))
    weighted = fit
    design_moments = np.empty((0, 0))
    if weighting is not sample.sampling:
        working = spline_stage(replace(sample, sampling=weighting), spline_columns(sample, edges))
        weighted = system_gmm([(working, outcomes.values)])
        design_moments = moment_covariance(moments, sample.sampling)
    return SplineFit(
        pieces_asked=pieces,
        edges=edges,
        outcomes=list(outcomes.names),
        terms=list(stage.regressors.names),
        coefficients=fit.coefficients.reshape(len(outcomes), -1),
        covariance=weighted.covariance,
        j_statistic=fit.j_statistic,
        cross=stage.cross,
        target=outcomes.values.T @ stage.weighted_instruments,
        moment_covariance=moment_covariance(moments, weighting),
        design_covariance=fit.covariance,
        design_moments=design_moments,
    )


def as_weighted(sample: Sample, fit: SplineFit) -> Sample:
    """Return the sample under the sampling that weights the search."""
    return replace(sample, sampling=sample.sampling.weighting(fit.target.size))
