"""Refuse a sample on which the model cannot be fitted."""

from typing import TYPE_CHECKING

import numpy as np

from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.models.contract import Checks
from oikometrics.models.engel.estimation.model import RESIDUAL, log_spending
from oikometrics.numerics.arrays import side_by_side
from oikometrics.survey.checks import check_free_names, check_independent, check_logged
from oikometrics.survey.sample import Sample

if TYPE_CHECKING:
    from oikometrics.models.engel.settings import ModelSettings

_FEWEST_VALUES = 20


def check_sample(sample: Sample) -> None:
    x, problems = log_spending(sample), Problems()
    with located(next(iter(sample.roles))):
        check_logged(x)
        if (count := len(np.unique(x.values))) < _FEWEST_VALUES:
            raise OikometricsError(
                f'"{x.names[0]}" has {count} values, too few for a curve. Give it {_FEWEST_VALUES} '
                "or more."
            )
    with located("exogenous"):
        check_free_names(sample["exogenous"], RESIDUAL)
        regressors = side_by_side(x, sample["exogenous"])
        check_independent(regressors)
    with problems.collect("instruments"):
        check_independent(side_by_side(regressors, sample["instruments"]))
    for at, name in enumerate(sample["outcomes"].names):
        with problems.collect("outcomes"):
            share = sample["outcomes"].select([at])
            check_independent(side_by_side(regressors, share))
            mean = sample.sampling.mean(share.values).item()
            if not 0 < mean <= 100:
                raise OikometricsError(
                    f'"{name}" has a mean of {mean:,.4g}, so it is no budget share. Divide it by '
                    "total spending, under data.define."
                )
    problems.raise_any()


CHECKS: Checks["ModelSettings"] = Checks(check_sample)
