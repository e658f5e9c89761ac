"""Simulated households, in the layouts of the agencies' files."""

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

import oikometrics
from tests.helpers import write_study

ENGEL = {"model": "engel", "outcomes": ["food"], "spending": "total", "calibration": {"draws": 0}}


def households(rows=120, seed=0):
    stream = np.random.default_rng(seed)
    total = np.exp(stream.normal(7, 0.5, rows)).round()
    food = (0.9 - 0.08 * np.log(total) + stream.normal(0, 0.03, rows)).round(4)
    weights = stream.integers(40, 300, rows).astype(float)
    return pd.DataFrame({"hh": np.arange(1, rows + 1), "total": total, "food": food, "w": weights})


def factors_of(method, rows=120, count=32):
    signs = hadamard(count)[1 + np.arange(rows + 1) // 2 % (count - 1)]
    halves = signs[:-1] * np.where(np.arange(rows) % 2, 1, -1)[:, None] if count % 4 == 0 else 0
    successive = hadamard(count)[1 + np.arange(rows + 1) % (count - 1)]
    stream = np.random.default_rng(1)
    return {
        "brr": 1.0 + halves,
        "fay": 1 + halves / 2,
        "sdr": 1 - np.diff(successive, axis=0) / 2**1.5,
        "jk1": (np.arange(rows)[:, None] % count != np.arange(count)) * count / (count - 1),
        "bootstrap": stream.multinomial(rows, np.full(rows, 1 / rows), count).T.astype(float),
    }[method]


def numbered(values, stem, start=1):
    names = [f"{stem}{at}" for at in range(start, start + values.shape[1])]
    return pd.DataFrame(values, columns=names)


def with_replicates(table, factors, stem="rw", start=1):
    return pd.concat([table, numbered(table[["w"]].to_numpy() * factors, stem, start)], axis=1)


def implicates_of(table, count=5):
    """Return the households once for each implicate, with a third of the spending drawn again."""
    stream = np.random.default_rng(2)
    noise = np.exp(stream.normal(0, 0.2, (count, len(table)))) ** (table.index % 3 == 0)
    return [table.assign(total=(table["total"] * row).round()) for row in noise]


def study_file(folder, table=None, terms=None, **data):
    return write_study(folder, table=table, base=ENGEL | (terms or {}), data=data)


def slope_of(file):
    """Return the slope on log spending, and its standard error."""
    slope = oikometrics.fit(file).tables["coefficients"].iloc[1]
    return slope["estimate"], slope["std_error"]


def warnings_of(sample):
    return [text for text, is_grave in sample.remarks.items() if is_grave]
