"""Each respondent's fitted answer, and the scale of their household, under the leading fit."""

from collections.abc import Iterator

import numpy as np

from oikometrics.models.equivalence.estimation import scales
from oikometrics.models.equivalence.estimation.estimators.nonparametric import (
    net_answers,
    rows_like,
)
from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.names import CURVED, WEIGHTED
from oikometrics.models.equivalence.estimation.respondents import Respondents, arrange
from oikometrics.models.equivalence.reporting import Findings
from oikometrics.models.equivalence.reporting.points import main_incomes
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.likelihood.ordered import chances
from oikometrics.report.predictions import Prediction, fitted_and_residual
from oikometrics.results.stage_files import StageFiles
from oikometrics.survey.households import Households, describe_households
from oikometrics.survey.sample import Sample


def predictions(stages: StageFiles, sample: Sample, findings: Findings) -> Iterator[Prediction]:
    people, settings = arrange(sample), findings.settings
    fit = next(
        (fit for fit in stages.every("fits", Fit) if fit.name == findings.headline.fit), None
    )
    if fit is None or fit.failure:
        return
    fit = scales.anchored(people, fit, main_incomes(findings))
    listed = describe_households(sample, settings.composition, settings.households)
    if fit.name != WEIGHTED:  # It has no link of its own.
        yield from fitted_and_residual(people.outcome, people.answers, _fitted(people, fit))
    label = f"Equivalence scale, where {listed.names[0]} is 1"
    yield Prediction("scale", label, _scales(people, fit, listed, sample))


def _scales(people: Respondents, fit: Fit, listed: Households, sample: Sample) -> Vector:
    """The nonparametric fit has a curve, and so a scale, only for the types that are listed."""

    def of(households: Households) -> Vector:
        incomes, _ = scales.log_incomes(people, fit, households, fit.values[None])
        return scales.scale_from_log(scales.relative(incomes))[0]

    if fit.name == "nonparametric":
        return np.select(
            [rows_like(people, terms) for terms in listed.terms], [*of(listed)], np.nan
        )
    types, places = np.unique(sample["composition"].values, axis=0, return_inverse=True)
    return of(Households([], np.vstack([listed.terms[:1], types])))[1:][places.ravel()]


def _fitted(people: Respondents, fit: Fit) -> Vector:
    """Return the expected answer; for the maximum score, the median. No curve is extrapolated."""

    def on_curve(factor: Vector, at: int = 0) -> Vector:
        return np.interp(factor, fit.grids[at], fit.curves[at], left=np.nan, right=np.nan)

    if fit.name == "nonparametric":
        members = list(fit.by_row > 0)
        curves = [on_curve(people.income, at) for at in range(len(members))]
        return np.select(members, curves, np.nan) + people.answers - net_answers(people)
    if fit.name == "single_index":
        return on_curve(people.regressors.values @ fit.estimates)
    if fit.name in CURVED:
        slopes, rest = np.split(fit.estimates, [len(people.terms)])
        index = on_curve(people.income) + people.terms.values @ slopes
    else:
        slopes, rest = np.split(fit.estimates, [len(people.regressors)])
        index = (people.regressors.values + people.means) @ slopes
    if fit.name in ("linear", "partially_linear"):
        return index + rest.sum()
    if fit.name == "smoothed_max_score":
        return people.scale[np.searchsorted(rest, index)]
    return chances(rest, index) @ people.scale
