"""2SLS of the same errors under many sign flips, each with its own sandwich covariance."""

from collections.abc import Sequence

import numpy as np

from oikometrics.numerics.arrays import Array, Integers, Matrix, row_blocks
from oikometrics.numerics.regression.gmm import TwoStage

_MOST_PRODUCTS = 2**23


class FlippedFits:
    """For independent rows, a covariance's entry is a pair of residuals times one of influences.

    The influences' products serve every draw, so a batch of draws is one matrix product.
    """

    def __init__(self, stage: TwoStage, terms: slice, outcomes: int) -> None:
        self.stage = stage
        self.terms = terms
        self._products = None
        self._pairs = np.triu_indices(outcomes)
        influence = stage.influence[:, terms]
        sampling = stage.sampling
        width = influence.shape[1]
        is_plain = not (sampling.clustered or sampling.design) and sampling.copies is None
        if is_plain and influence.size * (width + 1) // 2 <= _MOST_PRODUCTS:
            first, second = np.triu_indices(width)
            self._products = influence[:, first] * influence[:, second]
            places = np.add.outer(len(first) * _pair_numbers(outcomes), _pair_numbers(width))
            self._places = places.transpose(0, 2, 1, 3).reshape(outcomes * width, -1)

    def batches(self, draws: int) -> list[slice]:
        return row_blocks(draws, self.stage.sampling.rows * len(self._pairs[0]), cells=2**18)

    def fit(self, errors: Matrix, signs: Matrix) -> tuple[Array, Sequence[Matrix]]:
        """Return (draws, outcomes, terms) and their covariances, for (draws, rows) of signs."""
        residuals = np.ascontiguousarray(errors.T) * signs[:, None]
        stacked = residuals.reshape(-1, len(errors))
        coefficients = stacked @ self.stage.influence
        stacked -= coefficients @ self.stage.regressors.values.T
        estimates = coefficients[:, self.terms].reshape(*residuals.shape[:2], -1)
        if self._products is None:
            return estimates, [self.stage.covariance(draw.T, self.terms) for draw in residuals]
        pairs = residuals.take(self._pairs[0], axis=1)
        pairs *= residuals.take(self._pairs[1], axis=1)
        sums = (pairs.reshape(-1, len(errors)) @ self._products).reshape(len(signs), -1)
        return estimates, [draw_sums.take(self._places) for draw_sums in sums]


def _pair_numbers(count: int) -> Integers:
    """Return the symmetric matrix of each pair's place in the upper triangle."""
    numbers = np.empty((count, count), np.int64)
    first, second = np.triu_indices(count)
    numbers[first, second] = numbers[second, first] = np.arange(len(first))
    return numbers
