"""Prices from what buyers paid, by market."""

import numpy as np
import pandas as pd

from oikometrics.numerics.arrays import Integers, Matrix, Vector

FEWEST_BUYERS = 3


def unit_values(spent: Vector, quantity: Vector, markets: Matrix) -> tuple[Vector, Integers]:
    """Return each row's log price, and the level of market that gave it.

    That is the median of the buyers' log unit values in its smallest market with enough of them.
    The level after the last is the whole sample.
    """
    bought = (spent > 0) & (quantity > 0)
    paid = pd.Series(np.log(spent[bought] / quantity[bought]), np.flatnonzero(bought))
    paid = paid.reindex(range(len(spent)))
    prices = np.full(len(spent), paid.median())
    levels = np.full(len(spent), markets.shape[1])
    for level in reversed(range(markets.shape[1])):
        by_market = paid.groupby(markets[:, level])
        enough = by_market.transform("count").to_numpy() >= FEWEST_BUYERS
        prices[enough] = by_market.transform("median")[enough]
        levels[enough] = level
    return prices, levels
