"""Budgets with zeros, with endogenous spending, or from EASI, and their true elasticities.

The truth is differenced from these formulas, which share no code with the estimators.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.resampling.replicates import random_stream

GOODS = ["drinks", "meat", "fruit", "staples"]
_ALPHA = np.array([0.2, 0.25, 0.15])
_BETA = np.array([-0.04, 0.05, 0.02])
_SQUARE = np.array([0.01, -0.01, 0.005])
_CHILDREN = np.array([0.01, -0.015, 0.01])
_GAMMA = np.array([[0.04, -0.01, 0.0], [-0.01, 0.03, -0.015], [0.0, -0.015, -0.02]])
_RHO = np.array([0.05, -0.04, 0.03])
_DELTA = np.array([0.03, 0.02, 0.02])
_SD = 0.04
# A row for each good: the constant, relative prices, relative spending, children, the shock.
_PROBITS = np.array(
    [
        [0.4, -0.8, 0.2, 0.1, 0.7, 0.3, -0.4],
        [0.8, 0.2, -0.6, 0.0, 0.8, -0.3, 0.3],
        [0.6, 0.0, 0.1, -0.7, 0.6, 0.4, 0.0],
    ]
)


@dataclass(frozen=True)
class Economy:
    censored: bool = False
    endogenous: bool = False
    easi: bool = False

    def study(self) -> dict[str, Any]:
        goods = {good: {"share": good, "log_price": f"{good}_price"} for good in GOODS}
        system = {"systems": "easi"} if self.easi else {"systems": "aids", "alpha0": 0}
        return {"model": "demand", "goods": goods, "log_expenditure": "x", **system} | {
            "demographics": "children",
            "censoring": self.censored,
            "instruments": ["income"] if self.endogenous else [],
        }

    def draw(self, rows: int, seed: int) -> pd.DataFrame:
        stream = random_stream(seed, "simulate")
        prices = stream.normal(0, 0.25, (rows, 4))
        children = stream.binomial(3, 0.4, rows)
        income, shock = stream.normal(0, [0.5, 0.35], (rows, 2)).T
        x = 0.7 * income + 0.5 * prices.mean(axis=1) + 0.1 * children + shock
        if not self.endogenous:
            shock = np.zeros(rows)
        entry = stream.standard_normal((rows, 3))
        errors = np.outer(shock, _RHO) + _SD * stream.standard_normal((rows, 3)) + _DELTA * entry
        shares = self._latent(prices, x, children, errors)
        if self.censored:
            shares *= _index(prices, x, children, shock) + entry > 0
        table = pd.DataFrame(np.column_stack([shares, 1 - shares.sum(axis=1)]), columns=GOODS)
        table[[f"{good}_price" for good in GOODS]] = prices
        return table.assign(x=x, income=income, children=children)

    def elasticities(self, prices: Vector, x: float, children: float) -> Vector:
        """Return those by spending, and then by each good's own price, at one point."""
        steps = 1e-5 * np.vstack([np.eye(5), -np.eye(5)])
        at = prices + steps[:, 1:], x + steps[:, 0], np.full(10, children)
        shares = self._latent(*at, np.zeros((10, 3)))
        if self.censored:
            index = _index(*at, np.zeros(10))
            shares = ndtr(index) * shares + _DELTA * np.exp(-(index**2) / 2) / np.sqrt(2 * np.pi)
        logs = np.log(np.column_stack([shares, 1 - shares.sum(axis=1)]))
        slopes = (logs[:5] - logs[5:]) / 2e-5
        return np.append(1 + slopes[0], np.diag(slopes[1:]) - 1)

    def _latent(self, prices: Matrix, x: Vector, children: Any, errors: Matrix) -> Matrix:
        q = prices[:, :3] - prices[:, 3:]
        real = x - prices[:, 3]
        base = _ALPHA + np.outer(children, _CHILDREN)
        bend = np.sum(q @ _GAMMA * q, axis=1) / 2
        shares = base + q @ _GAMMA + errors
        if not self.easi:
            return np.asarray(shares + np.outer(real - np.sum(base * q, axis=1) - bend, _BETA))
        found = shares
        for _ in range(20):
            y = real - np.sum(q * found, axis=1) + bend
            found = shares + np.outer(y, _BETA) + np.outer(y**2, _SQUARE)
        return np.asarray(found)


def _index(prices: Matrix, x: Vector, children: Any, shock: Vector) -> Matrix:
    terms = [np.ones(len(x)), prices[:, :3] - prices[:, 3:], x - prices[:, 3], children - 1, shock]
    return np.column_stack(terms) @ _PROBITS.T
