"""Two ways for an agency to impute. Each yields one completed table after another."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from oikometrics.models.allocation.simulation import FACTOR, GOODS

_LACKING = 0.3


def factor_blindly(table: pd.DataFrame, stream: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Draw the factor from any other row, as if it were known to have no effect."""
    factor = table[FACTOR].to_numpy()
    lacking = stream.random(len(table)) < _LACKING
    while True:
        donors = stream.choice(stream.choice(factor[~lacking], (~lacking).sum()), len(table))
        yield table.assign(**{FACTOR: np.where(lacking, donors, factor)})


def outcomes_by_a_model(
    table: pd.DataFrame, stream: np.random.Generator, controls: list[str]
) -> Iterator[pd.DataFrame]:
    """Draw whole clusters' outcomes from a regression that holds all that the study uses.

    Each implicate refits it on a bootstrap of the other clusters, which also lend residuals.
    """
    factor = table[FACTOR].to_numpy()
    money = table[["log_spending", "log_income"]].to_numpy()
    pieces = np.minimum(factor[:, None], np.quantile(factor, np.linspace(0.2, 1, 5)))
    stratum = np.vander(table["stratum"] / table["stratum"].max(), 4)
    regressors = np.column_stack([stratum, pieces, money, money**2, table[controls]])
    rows = np.arange(len(table)).reshape(table["cluster"].nunique(), -1)
    lacking = stream.random(len(rows)) < _LACKING
    gaps = rows[lacking].ravel()
    outcomes = table[GOODS].to_numpy()
    while True:
        drawn = stream.choice(rows[~lacking], (~lacking).sum())
        fitted = regressors @ np.linalg.lstsq(regressors[drawn.ravel()], outcomes[drawn.ravel()])[0]
        completed = table.copy()
        donors = stream.choice(drawn, lacking.sum()).ravel()
        completed.loc[gaps, GOODS] = fitted[gaps] + (outcomes - fitted)[donors]
        yield completed
