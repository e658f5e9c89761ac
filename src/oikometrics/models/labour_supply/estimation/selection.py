"""Probits for who works, and the inverse Mills ratios that correct the hours equations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.errors import located
from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.numerics.arrays import Columns, Mask, Matrix, constant, side_by_side
from oikometrics.numerics.delta_method import std_errors
from oikometrics.numerics.likelihood.binary import PROBIT, Binary
from oikometrics.numerics.likelihood.maximum import Maximum
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import coefficient_table, stacked
from oikometrics.survey.sample import Sample


@dataclass(frozen=True)
class Selection:
    coefficients: pd.DataFrame
    ratios: Matrix


def modelled(sample: Sample) -> list[str]:
    return [spouse for spouse in SPOUSES if len(sample[f"selection.{spouse}"])]


def works(sample: Sample, spouse: str) -> Mask:
    return sample[f"{spouse}.hours"].values[:, 0] > 0


def both_work(sample: Sample) -> Mask:
    return works(sample, "husband") & works(sample, "wife")


def unusual_earners(sample: Sample, role: str) -> Mask:
    """Mark the two-earner couples that lack the commonest value. They alone show its effect."""
    kept, values = both_work(sample), sample[role].values[:, 0]
    distinct, counts = np.unique(values[kept], return_counts=True)
    return kept & (values != distinct[counts.argmax()])


def fit_selection(sample: Sample) -> Selection:
    tables = []
    fits = _probits(sample, sample.sampling)
    for spouse, (probit, maximum) in fits.items():
        covariance = maximum.covariance(probit.scores(maximum.parameters), sample.sampling)
        terms = {spouse: probit.regressors.names}
        tables.append(
            coefficient_table("selection", terms, maximum.parameters, std_errors(covariance))
        )
    return Selection(stacked(tables), _ratios(fits, sample.sampling.rows))


def mills_ratios(sample: Sample, sampling: Sampling) -> Matrix:
    return _ratios(_probits(sample, sampling), sampling.rows)


def _ratios(fits: dict[str, tuple[Binary, Maximum]], rows: int) -> Matrix:
    ratios = [PROBIT.hazard(probit.index(top.parameters)) for probit, top in fits.values()]
    return np.reshape(ratios, (-1, rows)).T


def ratio_columns(sample: Sample, ratios: Matrix) -> Columns:
    return Columns(ratios, [f"mills_{spouse}" for spouse in modelled(sample)])


def _probits(sample: Sample, sampling: Sampling) -> dict[str, tuple[Binary, Maximum]]:
    fits = {}
    for spouse in modelled(sample):
        terms = side_by_side(constant(sampling.rows), sample[f"selection.{spouse}"])
        probit = Binary(works(sample, spouse), terms, PROBIT)
        with located(f"selection.{spouse}"):
            fits[spouse] = probit, probit.fit(sampling.weights)
    return fits
