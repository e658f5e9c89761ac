"""Refuse a sample on which the model cannot be fitted."""

from typing import TYPE_CHECKING

import numpy as np

from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.models.contract import Checks
from oikometrics.models.engel.estimation.model import RESIDUAL, log_spending, spending_role
from oikometrics.numerics.arrays import side_by_side
from oikometrics.survey.checks import check_free_names, check_independent, check_logged
from oikometrics.survey.design.checks import check_design_carries
from oikometrics.survey.sample import Sample

if TYPE_CHECKING:
    from oikometrics.models.engel.settings import ModelSettings

_FEWEST_VALUES = 20


def check_sample(sample: Sample) -> None:
    x, problems = log_spending(sample), Problems()
    with located(spending_role(sample)):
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
    if len(sample["instruments"]):
        _refuse_endogenous_terms(sample, problems)
    elif "composition" in sample.roles and sample.slopes:
        problems.add(
            f'exogenous: "{next(iter(sample.slopes))}" is built from spending, so the curves have '
            "no one slope for the scales. Leave it out."
        )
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


def _refuse_endogenous_terms(sample: Sample, problems: Problems) -> None:
    (spending,) = sample[spending_role(sample)].names
    remedies = {
        "exogenous": "Leave it out. To let the curves differ between groups, use compare.by.",
        "instruments": "Use another, such as log income.",
    }
    for key, remedy in remedies.items():
        if built := [name for name in sample[key].names if name in sample.slopes]:
            problems.add(
                f'{key}: "{built[0]}" is built from "{spending}", which is instrumented, so it is '
                f"endogenous too. {remedy}"
            )


def check_sizes(sample: Sample, settings: "ModelSettings") -> None:
    check_design_carries(sample["exogenous"], sample["instruments"], sample.sampling)
    if settings.scales:
        from oikometrics.survey.households import describe_households

        describe_households(sample, settings.composition, settings.households)


CHECKS: Checks["ModelSettings"] = Checks(check_sample, check_sizes)
