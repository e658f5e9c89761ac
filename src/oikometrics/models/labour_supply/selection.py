"""Probits for who works, and the inverse Mills ratios that correct the hours equations."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.errors import located
from oikometrics.models.labour_supply.forms import SPOUSES
from oikometrics.numerics.arrays import Columns, Mask, Matrix, constant, side_by_side
from oikometrics.numerics.binary import PROBIT, BinaryFit, fit_binary
from oikometrics.numerics.delta_method import std_errors
from oikometrics.numerics.sampling import Sampling
from oikometrics.survey.sample import Sample
from oikometrics.tidy import coefficient_table, stacked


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


def fit_selection(sample: Sample) -> Selection:
    probits = _probits(sample, sample.sampling)
    tables = [
        coefficient_table(
            "selection",
            {spouse: fit.regressors.names},
            fit.coefficients,
            std_errors(fit.covariance(sample.sampling)),
        )
        for spouse, fit in probits.items()
    ]
    return Selection(stacked(tables), mills_ratios(sample, sample.sampling))


def mills_ratios(sample: Sample, sampling: Sampling) -> Matrix:
    ratios = [PROBIT.hazard(fit.index) for fit in _probits(sample, sampling).values()]
    return np.reshape(ratios, (-1, sampling.rows)).T


def ratio_columns(sample: Sample, ratios: Matrix) -> Columns:
    return Columns(ratios, [f"mills_{spouse}" for spouse in modelled(sample)])


def _probits(sample: Sample, sampling: Sampling) -> dict[str, BinaryFit]:
    fits = {}
    for spouse in modelled(sample):
        terms = side_by_side(constant(sampling.rows), sample[f"selection.{spouse}"])
        with located(f"selection.{spouse}"):
            fits[spouse] = fit_binary(works(sample, spouse), terms, PROBIT, sampling.weights)
    return fits
