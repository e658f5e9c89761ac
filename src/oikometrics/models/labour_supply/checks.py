"""Refuse a sample on which the model cannot be fitted."""

from typing import TYPE_CHECKING

from oikometrics.errors import OikometricsError, Problems, located
from oikometrics.models.contract import Checks
from oikometrics.models.labour_supply.estimation.forms import SPOUSES
from oikometrics.models.labour_supply.estimation.selection import both_work, modelled, works
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.numerics.arrays import side_by_side, without
from oikometrics.survey.checks import (
    check_free_names,
    check_independent,
    check_instrument_count,
    check_moments,
    check_not_negative,
)
from oikometrics.survey.design.checks import (
    check_design_carries,
    check_moments_vary,
)
from oikometrics.survey.sample import Sample

if TYPE_CHECKING:
    from oikometrics.models.labour_supply.settings import ModelSettings


def check_sample(sample: Sample) -> None:
    problems = Problems()
    kept = both_work(sample)
    earners = {role: columns.rows(kept) for role, columns in sample.roles.items()}
    for role in (f"{spouse}.{key}" for spouse in SPOUSES for key in ("hours", "wage")):
        with problems.collect(role):
            check_not_negative(sample[role])
    for spouse in modelled(sample):
        with problems.collect(f"selection.{spouse}"):
            if works(sample, spouse).all():
                raise OikometricsError(
                    f"every {spouse} in the sample works. Remove this probit, or keep those who do "
                    "not."
                )
            check_independent(sample[f"selection.{spouse}"])
    for role in (
        "factor",
        "nonlabour_income",
        *(f"{spouse}.{key}" for spouse in SPOUSES for key in ("hours", "wage")),
    ):
        with problems.collect(role):
            check_independent(earners[role], "It has to vary.")
    shared = side_by_side(earners["factor"], earners["nonlabour_income"])
    for role in (f"{spouse}.controls" for spouse in SPOUSES):
        for name in (name for name in earners[role].names if name in shared.names):
            what = "the factor" if name == shared.names[0] else "the non-labour income"
            problems.add(
                f'{role}: "{name}" is {what}, which both equations hold already. Remove it here.'
            )
        with problems.collect(role):
            check_free_names(earners[role], "mills_(husband|wife)")
    _refuse_endogenous(sample, problems)
    problems.raise_any()
    for spouse in SPOUSES:
        exogenous = side_by_side(shared, earners[f"{spouse}.controls"])
        with located(f"{spouse}.controls"):
            check_independent(exogenous)
        with located("instruments"):
            check_independent(side_by_side(exogenous, without(earners["instruments"], exogenous)))


def _refuse_endogenous(sample: Sample, problems: Problems) -> None:
    """Terms that are built from a wage or from hours are refused before the data is read."""
    for source in (f"{spouse}.{key}" for spouse in SPOUSES for key in ("wage", "hours")):
        (name,) = sample[source].names
        for role in ("husband.controls", "wife.controls", "instruments", "factor"):
            if name in sample[role].names:
                problems.add(
                    f'{role}: "{name}" is {source}, so it cannot be taken as exogenous. '
                    "Leave it out."
                )


def check_sizes(sample: Sample, settings: "ModelSettings") -> None:
    for form in settings.forms:
        check_system(system := System(sample, form))
        moments = sum(len(equation.instruments) for equation in system.equations)
        is_weighted = moments > sum(len(equation.regressors) for equation in system.equations)
        for spouse, equation in zip(SPOUSES, system.equations, strict=True):
            check_design_carries(equation.sides.controls, equation.sides.excluded, system.sampling)
            if is_weighted:
                with located(f"{spouse}.controls"):
                    controls = sample[f"{spouse}.controls"].rows(both_work(sample))
                    check_moments_vary(controls, system.sampling, moments)


def check_system(system: System) -> None:
    for equation in system.equations:
        with located("instruments"):
            check_instrument_count(equation.sides.endogenous, equation.sides.excluded)
        with located("forms"):
            check_independent(equation.regressors.select(range(1, len(equation.regressors))))
    moments = sum(len(equation.instruments) for equation in system.equations)
    check_moments(moments, system.sampling, "Use fewer instruments or controls.")


CHECKS = Checks(check_sample, check_sizes)
