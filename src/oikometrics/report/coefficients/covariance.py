"""One fit's coefficients with their covariance, and the table `covariance`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.results.tidy import COVARIANCES

# An equation and a term.
Name = tuple[str, str]


@dataclass(frozen=True)
class Coefficients:
    names: list[Name]
    estimates: Vector
    covariance: Matrix

    def aligned(self, names: Sequence[Name]) -> "Coefficients":
        """Return these, in this order. One that the fit lacks is missing."""
        places = {name: at for at, name in enumerate(self.names)}
        at = [places.get(name, -1) for name in names]
        covariance = np.pad(self.covariance, (0, 1), constant_values=np.nan)[np.ix_(at, at)]
        return Coefficients(list(names), np.append(self.estimates, np.nan)[at], covariance)


def coefficients_of(table: pd.DataFrame, fit: str) -> Coefficients:
    """`table` is `coefficients` as the model gave it. A fit without a covariance gives none."""
    rows = table[table["fit"] == fit]
    if rows.empty or COVARIANCES not in rows or rows[COVARIANCES].isna().any():
        return Coefficients([], np.empty(0), np.empty((0, 0)))
    has_error = rows["std_error"].notna().to_numpy()
    covariance = np.where(np.outer(has_error, has_error), np.stack(rows[COVARIANCES]), np.nan)
    names = list(zip(rows["equation"], rows["term"], strict=True))
    return Coefficients(names, rows["estimate"].to_numpy(), (covariance + covariance.T) / 2)


def pooled(implicates: Sequence[Coefficients]) -> Coefficients:
    """Combine by Rubin's rules."""
    first, count = implicates[0], len(implicates)
    if count == 1 or not first.names:
        return first
    fits = [fit.aligned(first.names) for fit in implicates]
    estimates = np.array([fit.estimates for fit in fits])
    within = np.mean([fit.covariance for fit in fits], axis=0)
    between = np.atleast_2d(np.cov(estimates, rowvar=False))
    return Coefficients(first.names, estimates.mean(axis=0), within + (1 + 1 / count) * between)


def covariance_table(fit: str, coefficients: Coefficients, is_shown: np.ndarray) -> pd.DataFrame:
    """Return a row for each ordered pair. A coefficient that is withheld has no covariances."""
    count = len(coefficients.names)
    equations, terms = (pd.Series(part).array for part in zip(*coefficients.names, strict=True))
    first, other = np.divmod(np.arange(count**2), count)
    shown = np.where(np.outer(is_shown, is_shown), coefficients.covariance, np.nan)
    return pd.DataFrame(
        {
            "fit": fit,
            "equation": equations.take(first),
            "term": terms.take(first),
            "other_equation": equations.take(other),
            "other_term": terms.take(other),
            "covariance": shown.ravel(),
        }
    )
