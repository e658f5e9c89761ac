"""The sandwich covariance of the same coefficients, for one set of residuals after another."""

import numpy as np

from oikometrics.numerics.arrays import Integers, Matrix
from oikometrics.numerics.regression.gmm import TwoStage

_MOST_PRODUCTS = 2**23


class RepeatedCovariance:
    """For independent rows, an entry is a pair of residuals times a pair of influences.

    The influences' products serve every draw, which makes a draw about three times quicker.
    """

    def __init__(self, stage: TwoStage, terms: slice, outcomes: int) -> None:
        self.stage, self.terms, self._products = stage, terms, None
        influence, sampling = stage.influence[:, terms], stage.sampling
        width = influence.shape[1]
        is_plain = not (sampling.clustered or sampling.design) and sampling.copies is None
        if is_plain and influence.size * (width + 1) // 2 <= _MOST_PRODUCTS:
            first, second = np.triu_indices(width)
            self._products = influence[:, first] * influence[:, second]
            self._pairs = np.triu_indices(outcomes)
            places = np.add.outer(len(first) * _pair_numbers(outcomes), _pair_numbers(width))
            self._places = places.transpose(0, 2, 1, 3).reshape(outcomes * width, -1)

    def __call__(self, residuals: Matrix) -> Matrix:
        if self._products is None:
            return self.stage.covariance(residuals, self.terms)
        by_outcome, (first, second) = np.ascontiguousarray(residuals.T), self._pairs
        return np.take((by_outcome[first] * by_outcome[second]) @ self._products, self._places)


def _pair_numbers(count: int) -> Integers:
    """Return the symmetric matrix of each pair's place in the upper triangle."""
    numbers, (first, second) = np.empty((count, count), np.int64), np.triu_indices(count)
    numbers[first, second] = numbers[second, first] = np.arange(len(first))
    return numbers
