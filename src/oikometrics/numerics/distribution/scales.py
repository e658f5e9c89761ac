"""An equivalence scale for any household, in the one form that every model hands over."""

import numpy as np

from oikometrics.numerics.arrays import Mask, Matrix, Vector

# Log scales from about a four-hundredth to four hundred.
WIDEST_GRID = np.array([-6.0, 6.0])


def log_scales(values: Vector, grid: Vector, gaps: Matrix) -> Vector:
    """Return the rise in log spending that makes up for each row of `gaps`.

    Well-being is g(log spending) + c'gaps, where the gaps are a household's composition less the
    reference's. `values` holds c, and then g on the grid; it is zero where the reference is read.
    A household that would lie beyond the grid is put at its end.
    """
    effects, heights = np.split(values, [gaps.shape[1]])
    heights = np.sort(heights)
    return np.interp(-gaps @ effects, heights, grid) - np.interp(0.0, heights, grid)


def is_off_the_grid(values: Vector, gaps: Matrix) -> Mask:
    effects, heights = np.split(values, [gaps.shape[1]])
    return (-gaps @ effects < heights.min()) | (-gaps @ effects > heights.max())
