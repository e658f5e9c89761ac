"""Turn the fits and their replicates into tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.equivalence.estimation import scales
from oikometrics.models.equivalence.estimation.estimators.ordered_probit import marginal_effects
from oikometrics.models.equivalence.estimation.estimators.smoothing import local_linear
from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.names import CURVED
from oikometrics.models.equivalence.estimation.respondents import Respondents
from oikometrics.models.equivalence.estimation.specification import income_effect
from oikometrics.numerics.likelihood.ordered import chances
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.results.tidy import (
    coefficient_table,
    failure_table,
    stacked,
    typed_table,
    with_covariance,
)
from oikometrics.survey.households import Households


@dataclass(frozen=True)
class Summary:
    scales: pd.DataFrame
    scale_differences: pd.DataFrame
    coefficients: pd.DataFrame
    marginal_effects: pd.DataFrame
    fits: pd.DataFrame
    bandwidths: pd.DataFrame
    bandwidth_sensitivity: pd.DataFrame
    curves: pd.DataFrame
    bands: pd.DataFrame
    replicates: pd.DataFrame
    income_effect: pd.DataFrame
    reference_incomes: pd.DataFrame


def summarise_fits(
    people: Respondents, households: Households, fits: list[tuple[Fit, Replicates]], level: float
) -> Summary:
    logs = [scales.log_scales(people, fit, households, drawn.values) for fit, drawn in fits]
    fitted = [(fit, drawn) for fit, drawn in fits if not fit.failure]
    sound = [fit for fit, _ in fitted]
    has_probit = any(fit.name == "ordered_probit" for fit in sound)
    return Summary(
        scales=stacked(scales.scale_table(of_fit, households.names, level) for of_fit in logs),
        scale_differences=scales.difference_table(logs, households.names, level),
        coefficients=stacked(_coefficients(people, *pair) for pair in fits),
        marginal_effects=marginal_effects(people)
        if has_probit
        else typed_table([], of=str, term=str, estimate=float, std_error=float),
        fits=typed_table(
            [
                (fit.name, fit.criterion, fit.starts or np.nan, fit.agreeing or np.nan, fit.failure)
                for fit, _ in fits
            ],
            fit=str,
            criterion=float,
            starts=float,
            starts_agreeing=float,
            note=str,
        ),
        bandwidths=_bandwidths(households, sound),
        bandwidth_sensitivity=_sensitivity(people, households, sound),
        curves=_curves(people, households, sound),
        bands=band_table(people, fitted, level),
        replicates=stacked(
            failure_table(fit.name, [] if fit.failure else drawn.failures) for fit, drawn in fits
        ),
        income_effect=income_effect(people),
        reference_incomes=reference_incomes(people, households, sound),
    )


def reference_incomes(people: Respondents, households: Households, fits: list[Fit]) -> pd.DataFrame:
    """Only a scale that is read off a curve depends on the income at which it is read."""
    rows = [
        (fit.name, scales.reference_income(people, fit, households), np.isfinite(fit.anchor))
        for fit in fits
        if fit.name in CURVED and not fit.failure
    ]
    return typed_table(rows, fit=str, income=float, from_main_sample=bool)


def _coefficients(people: Respondents, fit: Fit, drawn: Replicates) -> pd.DataFrame:
    """Standard errors are the sandwich's where there is one, and else the bootstrap's."""
    replicates = pd.DataFrame(drawn.usable[:, : len(fit.terms)])
    resampled = replicates.std().to_numpy()
    errors = fit.std_errors if len(fit.std_errors) else resampled
    table = coefficient_table(fit.name, {people.outcome: fit.terms}, fit.estimates, errors)
    covariance = fit.covariance if len(fit.covariance) else replicates.cov(2).to_numpy()
    return with_covariance(table, covariance).assign(std_error_bootstrap=resampled)


def _bandwidths(households: Households, fits: list[Fit]) -> pd.DataFrame:
    rows = [
        (fit.name, households.names[at] if fit.name == "nonparametric" else "", width, note)
        for fit in fits
        for at, (width, note) in enumerate(zip(fit.bandwidths, fit.bandwidth_notes, strict=True))
    ]
    return typed_table(rows, fit=str, household=str, bandwidth=float, note=str)


def _sensitivity(people: Respondents, households: Households, fits: list[Fit]) -> pd.DataFrame:
    rows = []
    for fit in (fit for fit in fits if len(fit.moved)):
        values = np.vstack([fit.values, fit.moved])
        log_incomes, _ = scales.log_incomes(people, fit, households, values)
        by_household = scales.scale_from_log(scales.relative(log_incomes)).T
        for name, (chosen, half, double) in zip(
            households.names[1:], by_household[1:], strict=True
        ):
            rows.append((fit.name, name, half, chosen, double))
    return typed_table(rows, fit=str, household=str, halved=float, estimate=float, doubled=float)


def _curves(people: Respondents, households: Households, fits: list[Fit]) -> pd.DataFrame:
    """Return each household's expected answer by income."""
    rows = []
    for fit in (fit for fit in fits if fit.name in CURVED):
        curves = scales.household_curves(people, fit, households, fit.values[None])[0]
        if fit.name == "generalized_partially_linear":
            cuts = fit.estimates[len(people.terms) :]
            curves = np.array([chances(cuts, index) @ people.scale for index in curves])
        incomes = np.exp(np.broadcast_to(fit.grids, curves.shape) + people.means[0])
        for name, grid, curve in zip(households.names, incomes, curves, strict=True):
            rows += [
                (fit.name, name, x, y) for x, y in zip(grid, curve, strict=True) if np.isfinite(y)
            ]
    return typed_table(rows, fit=str, household=str, income=float, estimate=float)


def band_table(
    people: Respondents, fits: list[tuple[Fit, Replicates]], level: float
) -> pd.DataFrame:
    """Return the link and each g, by income with all other terms at their means."""
    rows = []
    for fit, drawn in fits:
        if len(fit.curves) != 1 or len(drawn.usable) < scales.FEWEST_REPLICATES:
            continue
        is_link = fit.name == "single_index"
        factor = people.regressors.values @ fit.estimates if is_link else people.income
        smoother = local_linear(factor, fit.grids[0], fit.bandwidths[0])
        replicates = fit.split(drawn.usable)[2].transpose(0, 2, 1)
        lower, upper = smoother.band(fit.curves.T, replicates, people.weights, level)
        incomes = np.exp(fit.grids[0] + people.means[0])
        rows += [
            (fit.name, *row) for row in np.column_stack([incomes, fit.curves[0], lower, upper])
        ]
    return typed_table(
        rows, fit=str, income=float, estimate=float, uniform_lower=float, uniform_upper=float
    )
