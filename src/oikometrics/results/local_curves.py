"""The tables `local_curves` and `local_bins`, for every model that draws a local curve."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.smoothing.local_curve import LocalCurve
from oikometrics.numerics.smoothing.multiplier_bands import half_widths
from oikometrics.results.tidy import stacked

BINS = 20


def curve_table(curve: LocalCurve, names: Sequence[str], std_errors: Matrix) -> pd.DataFrame:
    count = std_errors.shape[1]
    return pd.DataFrame(
        {
            "outcome": np.repeat(names, count),
            "factor": np.tile(curve.points[:count], len(names)),
            "estimate": curve.estimates[:, :count].ravel(),
            "std_error": std_errors.ravel(),
        }
    )


def with_bands(curves: pd.DataFrame, largest_gaps: Matrix, level: float) -> pd.DataFrame:
    table = curves.drop(columns="std_error")
    std_errors = curves["std_error"].to_numpy().reshape(largest_gaps.shape[1], -1)
    half = half_widths(largest_gaps, std_errors, level)
    for band, width in (("", half.pointwise), ("uniform_", half.uniform), ("joint_", half.joint)):
        table[f"{band}lower"] = table["estimate"] - width.ravel()
        table[f"{band}upper"] = table["estimate"] + width.ravel()
    return table


def bin_table(curve: LocalCurve, names: Sequence[str]) -> pd.DataFrame:
    """Return means of share - x b in bins of about equal weight. A mass point is its own bin."""
    factor = curve.factor
    sampling = curve.sampling
    places = np.unique(factor, return_inverse=True)[1]
    shares = np.bincount(places, sampling.weights) / sampling.weights.sum()
    alone = (shares >= 1 / BINS) | np.isnan(curve.bandwidth)
    stretch = np.floor((np.cumsum(shares) - shares / 2) * BINS + 1e-9)
    starts = np.append(False, (np.diff(stretch) > 0) | alone[1:] | alone[:-1])
    bins = np.cumsum(starts)[places]
    weights = np.bincount(bins, sampling.weights)

    def means(column: Vector) -> Vector:
        return np.bincount(bins, sampling.weights * column) / weights

    return stacked(
        pd.DataFrame(
            {
                "outcome": name,
                "factor": means(factor),
                "mean": means(column - sampling.mean(column)),
                "share": weights / weights.sum(),
                "rows": np.bincount(bins),
            }
        )
        for name, column in zip(names, curve.partial.T, strict=True)
    )
