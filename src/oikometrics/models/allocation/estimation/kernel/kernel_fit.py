"""Robinson's estimator with GMM: take out the conditional means, then fit what is left."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.allocation.estimation.design import factor_of, smoothed_columns
from oikometrics.models.allocation.estimation.kernel.bandwidths import Bandwidths
from oikometrics.numerics.arrays import Array, Columns, Matrix, Vector
from oikometrics.numerics.linear import condensed
from oikometrics.numerics.regression.gmm import TwoStage, gmm_coefficients, system_gmm
from oikometrics.numerics.resampling.bootstrap import bootstrap
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.smoothing.kernel import Smoother
from oikometrics.numerics.smoothing.uniform_bands import LocalLinear
from oikometrics.results.tidy import coefficient_table
from oikometrics.survey.sample import Sample

GRID_POINTS = 101


@dataclass(frozen=True)
class ConditionalMeans:
    """The means of outcomes, regressors and instruments, at the rows and at the model's points."""

    at_rows: Matrix
    at_points: Matrix


@dataclass(frozen=True)
class KernelFit:
    """`curves` has a column for each outcome, and rows as `KernelModel.split` cuts them."""

    coefficients: pd.DataFrame
    curves: Matrix
    j_statistic: float
    j_df: int


def kernel_fit_name(adaptor: float) -> str:
    return f"kernel_{adaptor:g}"


class KernelModel:
    """A sample, its bandwidths and an adaptor. The fit and a replicate differ in weights only."""

    def __init__(self, sample: Sample, bandwidths: Bandwidths, adaptor: float) -> None:
        self.sample, self.adaptor = sample, adaptor
        self.columns = smoothed_columns(sample)
        self.bandwidths = bandwidths.table["bandwidth"].to_numpy()
        self.curve_bandwidth = bandwidths.of_curves
        factor = factor_of(sample)
        self.smoother = Smoother(factor)
        self.grid = np.linspace(factor.min(), factor.max(), GRID_POINTS)
        self.local_linear = LocalLinear(self.smoother, self.grid, bandwidths.of_curves)
        self.nodes = self.smoother.nodes(self.bandwidths.min())
        self.points = np.concatenate([self.grid, self.nodes.points])
        counts = [len(sample[role]) for role in ("outcomes", "exogenous", "endogenous")]
        outcomes, exogenous, endogenous, instruments = np.split(
            np.arange(len(self.columns)), np.cumsum(counts)
        )
        self._variances = self.columns.values.var(axis=0)
        self._outcomes = outcomes
        self._regressors = [*exogenous, *endogenous]
        self._instruments = [*exogenous, *instruments]

    def split(self, curves: Array) -> tuple[Array, Array, Array]:
        """Cut curves into: on the grid, on the nodes, and the uniform band's centre on the grid."""
        on_grid, on_nodes, rough = np.split(curves, [GRID_POINTS, len(self.points)], axis=-2)
        return on_grid, on_nodes, rough

    def conditional_means(self, sampling: Sampling) -> ConditionalMeans:
        values = self.columns.values

        def means(columns: Matrix, bandwidth: float) -> tuple[Matrix, Matrix]:
            return self.smoother.means(
                columns, sampling.weights, bandwidth, self.adaptor, self.points
            )

        distinct = np.unique(self.bandwidths)
        if len(distinct) == 1:
            return ConditionalMeans(*means(values, distinct[0]))
        at_rows = np.empty_like(values)
        at_points = np.empty((len(self.points), values.shape[1]))
        for bandwidth in distinct:
            sharing = self.bandwidths == bandwidth
            at_rows[:, sharing], at_points[:, sharing] = means(values[:, sharing], bandwidth)
        return ConditionalMeans(at_rows, at_points)

    def fit(self, means: ConditionalMeans) -> KernelFit:
        sampling = self.sample.sampling
        names = self.sample["outcomes"].names
        name = kernel_fit_name(self.adaptor)
        if not self._regressors:
            nothing = coefficient_table(name, {}, np.empty(0), np.empty(0))
            return KernelFit(
                nothing, self._curves(means, np.empty((0, len(names))), sampling), 0.0, 0
            )
        stage, outcomes = self._stage(self.columns.values - means.at_rows, sampling)
        fit = system_gmm([(stage, outcomes)])
        equations = dict.fromkeys(names, stage.regressors.names)
        return KernelFit(
            coefficient_table(name, equations, fit.coefficients, fit.std_errors),
            self._curves(means, fit.coefficients.reshape(len(names), -1).T, sampling),
            fit.j_statistic,
            fit.j_df,
        )

    def replicate(self, sampling: Sampling) -> Matrix:
        means = self.conditional_means(sampling)
        coefficients = np.empty((0, len(self._outcomes)))
        if len(self._instruments) > len(self._regressors):
            left = self.columns.values - means.at_rows
            coefficients = gmm_coefficients(*self._stage(left, sampling))
        elif self._regressors:
            coefficients = self._just_identified(means, sampling.weights)
        return self._curves(means, coefficients, sampling)

    def bootstrap_chunk(self, seed: int, numbers: tuple[int, int], threads: int = 1) -> Replicates:
        width = (len(self.points) + GRID_POINTS) * len(self._outcomes)
        return bootstrap(self.replicate, width, self.sample.sampling, seed, numbers, threads)

    def _just_identified(self, means: ConditionalMeans, weights: Vector) -> Matrix:
        """With no weight matrix to estimate, the cross-products are all that the fit needs."""
        values = self.columns.values
        left = condensed(lambda rows: values[rows] - means.at_rows[rows], values.shape[1], weights)
        left *= np.sqrt(len(left) / weights.sum())
        stage, outcomes = self._stage(left, Sampling.of(len(left)))
        return stage.coefficients(outcomes)

    def _stage(self, left: Matrix, sampling: Sampling) -> tuple[TwoStage, Matrix]:
        # Smoothing a column that is constant in a replicate leaves rounding noise, not zeros,
        # and a rank test on scaled columns would take that noise for variation.
        left[:, sampling.mean(left**2) <= 1e-12 * self._variances] = 0.0
        columns = Columns(left, self.columns.names)
        stage = TwoStage(
            columns.select(self._regressors), columns.select(self._instruments), sampling
        )
        return stage, left[:, self._outcomes]

    def _curves(self, means: ConditionalMeans, coefficients: Matrix, sampling: Sampling) -> Matrix:
        contrast = np.eye(len(self.columns), len(self._outcomes))
        contrast[self._regressors] = -coefficients
        curves = (means.at_points - sampling.mean(means.at_rows)) @ contrast
        for_band = self.local_linear.curves(self.columns.values @ contrast, sampling.weights)
        return np.vstack([curves, for_band])
