"""Fan and Li's test that residuals cannot be predicted from the regressors, in any form."""

import numpy as np

from oikometrics.numerics.arrays import Integers, Matrix, Vector, row_blocks

# Each halves the one before, so that its kernel is the fourth power of that one's.
MULTIPLES = (2.0, 1.0, 0.5)
# The work grows with the square of the rows. Past this, only pairs within a group are used.
GROUP_ROWS = 8000


def fan_li_statistics(
    regressors: Matrix, residuals: Matrix, clusters: Integers, bandwidth: float
) -> Matrix:
    """Return sum of u_i u_j K_ij over pairs in different clusters, for each multiple and column.

    The regressors are standardised, and the residuals already weighted. All columns are divided
    by the standard error of the first, which holds the sample's own residuals.
    """
    scaled = regressors / (MULTIPLES[0] * bandwidth)
    sums = np.zeros((len(MULTIPLES), residuals.shape[1]))
    variances = np.zeros(len(MULTIPLES))
    groups = -(-len(scaled) // GROUP_ROWS)
    for first in range(groups):
        x = scaled[first::groups]
        u = residuals[first::groups]
        ids = clusters[first::groups]
        halves = 0.5 * np.sum(x**2, axis=1)
        squares = u[:, 0] ** 2
        for block in row_blocks(len(x), len(x), cells=2**18):
            later = slice(block.start, None)
            kernel = x[block] @ x[later].T - halves[block, None] - halves[later]
            # The floor keeps the last power from underflowing, which is slow.
            np.exp(np.maximum(kernel, -20.0, out=kernel), out=kernel)
            kernel *= ids[block, None] != ids[later]
            size = block.stop - block.start
            kernel[:, :size] = np.triu(kernel[:, :size])
            for at in range(len(MULTIPLES)):
                sums[at] += np.einsum("ij,ij->j", u[block], kernel @ u[later])
                kernel *= kernel
                variances[at] += squares[block] @ kernel @ squares[later]
                if at + 1 < len(MULTIPLES):
                    kernel *= kernel
    spreads: Vector = np.sqrt(np.maximum(variances, 1e-300))
    return sums / spreads[:, None]
