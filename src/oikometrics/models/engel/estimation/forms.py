"""The Q tests: does a form leave a pattern in its smoothed residuals?"""

import numpy as np

from oikometrics.models.engel.estimation.model import FORMS, Engel
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest
from oikometrics.numerics.resampling.replicates import Replicates, chunk_streams
from oikometrics.numerics.resampling.sign_flips import SignFlips, full_size_residuals
from oikometrics.numerics.smoothing.local_polynomial import LocalPolynomial
from oikometrics.results.calibrated_tests import CalibratedTests, calibrated_tests
from oikometrics.survey.sample import Sample

_Q_POINTS = 30


def form_statistics(sample: Sample, forms: list[str], flips: SignFlips | None = None) -> Matrix:
    """Return Q of each form, jointly and by good: of the sample, or a row for each draw."""
    model, sampling = Engel(sample), sample.sampling
    points = sampling.quantiles(model.factor, (np.arange(_Q_POINTS) + 0.5) / _Q_POINTS)
    width = float(sampling.sd(model.factor)) * sampling.rows**-0.2
    means = LocalPolynomial(
        model.factor, sampling.weights, points, np.full(_Q_POINTS, width), 0
    ).loadings()
    means /= np.linalg.norm(means, axis=0)
    statistics = []
    for form in forms:
        fit = model.polynomial(FORMS[form])
        loadings = means - fit.stage.influence @ (fit.stage.regressors.values.T @ means)
        residuals = full_size_residuals(fit.stage, model.shares.values)
        smoothed = (model.shares.values.T @ loadings)[None]
        if flips:
            smoothed = flips.sums(residuals, loadings)
            if len(model.sides.excluded):
                smoothed += flips.sums(fit.carried, fit.through_first_stage(loadings))
        by_good: Vector = (smoothed**2).mean(axis=2) / sampling.mean(residuals**2)
        statistics += [by_good.mean(axis=1, keepdims=True), by_good]
    return np.hstack(statistics)


def calibration_chunk(
    sample: Sample, forms: list[str], seed: int, numbers: tuple[int, int]
) -> Replicates:
    flips = SignFlips(sample.sampling, chunk_streams(seed, "calibration", numbers))
    values = form_statistics(sample, forms, flips)
    return Replicates(values, [""] * len(values))


def form_tests(sample: Sample, forms: list[str], drawn: Replicates) -> CalibratedTests:
    labels = [(form, subject) for form in forms for subject in (JOINT, *sample["outcomes"].names)]
    (statistics,) = form_statistics(sample, forms)
    tests = [
        HypothesisTest(f"{form}_form", subject, statistic)
        for (form, subject), statistic in zip(labels, statistics, strict=True)
    ]
    return calibrated_tests("local", tests, drawn)
