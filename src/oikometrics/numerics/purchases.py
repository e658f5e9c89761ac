"""Errors like those of real budget shares: many zeros, and a long right tail."""

import numpy as np
from scipy.special import ndtr, ndtri

from oikometrics.numerics.arrays import Matrix, Vector


def purchases(tastes: Matrix, zeros: Vector, log_sd: Vector) -> Matrix:
    """Turn normal tastes into factors with a mean of one, so that true curves stay as they are."""
    among_buyers = (ndtr(tastes) - zeros) / (1 - zeros)
    sizes = np.exp(log_sd * ndtri(among_buyers.clip(1e-12, 1 - 1e-12)) - log_sd**2 / 2)
    return np.where(among_buyers > 0, sizes / (1 - zeros), 0.0)
