"""A wild bootstrap of statistics that are linear in the outcomes, for many draws at once."""

from collections.abc import Sequence

import numpy as np

from oikometrics.numerics.arrays import Array, Matrix, row_blocks, row_kron
from oikometrics.numerics.regression.gmm import TwoStage
from oikometrics.numerics.resampling.sampling import Sampling


class SignFlips:
    """Draws of `Sampling.flips`. They suit a statistic that each draw does not studentise anew."""

    def __init__(self, sampling: Sampling, streams: Sequence[np.random.Generator]) -> None:
        kind = np.float64 if sampling.design else np.int8
        self._sampling = sampling
        self._flips = np.array([sampling.flips(stream).astype(kind) for stream in streams])

    def by_row(self, draws: slice) -> Matrix:
        """Return (draws, rows) of signs, for a sampling with no design."""
        return self._flips[draws].take(self._sampling.clusters, axis=1).astype(float)

    def sums(self, residuals: Matrix, loadings: Matrix) -> Array:
        """Return (draws, outcomes, loadings): the loadings times the flipped residuals."""
        shape = (len(self._flips), residuals.shape[1], loadings.shape[1])
        total = np.zeros((shape[0], shape[1] * shape[2]))
        for block, totals in self._sampling.totals(
            lambda rows: row_kron(residuals[rows], loadings[rows]), total.shape[1]
        ):
            flips = self._flips[:, block]
            for part in row_blocks(len(totals), len(flips)):
                total += flips[:, part].astype(float) @ totals[part]
        return total.reshape(shape)


def full_size_residuals(stage: TwoStage, outcomes: Matrix) -> Matrix:
    """Undo the fit's shrinking of each cluster's residuals, as HC2 does for a row.

    Over a hundred slopes, errors that are 2% too small would add two points to a test's size.
    """
    clusters = stage.sampling.clusters
    regressors, influence = map(
        stage.sampling.cluster_sums, (stage.regressors.values, stage.influence)
    )
    leverage = np.einsum("ij,ij->i", regressors, influence) / np.bincount(clusters)
    return stage.residuals(outcomes) / np.sqrt(1 - leverage.clip(0, 0.75))[clusters, None]
