"""The battery of tests, with p-values from chi-square and from a parametric bootstrap."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import fdtr, fdtrc, ndtri

from oikometrics.models.participation.estimation import steps
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import Women
from oikometrics.numerics.arrays import Columns, Integers, Vector, side_by_side, without
from oikometrics.numerics.hypotheses import JOINT, HypothesisTest, not_applicable
from oikometrics.numerics.likelihood.binary_tests import specification_tests
from oikometrics.numerics.likelihood.score_tests import vuong_test
from oikometrics.numerics.resampling.clustered_draws import (
    correlated_uniforms,
    latent_correlation,
    score_correlation,
)
from oikometrics.numerics.resampling.replicates import (
    Replicates,
    bootstrap_p_values,
    chunk_streams,
    run_replicates,
)
from oikometrics.results.tidy import failure_table, hypothesis_table

Battery = list[tuple[int, HypothesisTest]]


@dataclass(frozen=True)
class Specification:
    tests: pd.DataFrame
    replicates: pd.DataFrame


def battery(women: Women, estimates: Estimates) -> Battery:
    """Return each test with the step that it follows."""
    cells = _cells(women, estimates)
    tests = []
    candidates = side_by_side(
        women.sample["wage_terms"], without(women.sample["test_terms"], women.wage_terms)
    )
    for step, (model, parameters) in steps.participation_models(women, estimates).items():
        outside = without(candidates, model.regressors)
        tests += [
            (step, test)
            for test in specification_tests(model, parameters, outside, cells, women.sampling)
        ]
    return [*tests, (2, _variance_ratio(women, estimates, cells))]


def _cells(women: Women, estimates: Estimates) -> Integers:
    if len(women.sample["groups"]):
        return np.unique(women.column("groups"), return_inverse=True)[1]
    wages = steps.predicted_log_wage(women, estimates.wage)
    return (wages > women.sampling.mean(wages)).astype(np.int64)


def _wage_errors(women: Women, estimates: Estimates) -> Vector:
    """Return the residuals, on the scale that the groups share."""
    errors = (
        women.log_wage - steps.wage_regressors(women, estimates.reduced).values @ estimates.wage
    )
    return errors / np.sqrt(women.by_group @ estimates.variances)


def _variance_ratio(women: Women, estimates: Estimates, cells: Integers) -> HypothesisTest:
    """Compare the first cell with the others. The degrees of freedom are effective rows."""
    weights = np.array([cells == 0, cells > 0]) * women.sampling.weights * women.works
    if np.count_nonzero(weights, axis=1).min() < 3:
        return not_applicable("variance_ratio", JOINT, "a cell has fewer than three workers")
    squares = _wage_errors(women, estimates) ** 2
    variances = weights @ squares / weights.sum(axis=1)
    rows = [of_cell.sum() ** 2 / (of_cell @ of_cell) for of_cell in weights]
    workers = women.sampling.subset(women.works)
    later = (cells > 0)[women.works].astype(np.int64)
    scores = (squares[women.works] - variances[later]) * (
        later - workers.mean(later.astype(np.float64))
    )
    clustering = workers.design_effect(scores[:, None]) / replace(
        workers.plain, clusters=np.arange(workers.rows)
    ).design_effect(scores[:, None])
    ratio = float(variances[0] / variances[1])
    df = [count / clustering - 1 for count in rows]
    return HypothesisTest(
        "variance_ratio", JOINT, ratio, p_value=float(2 * min(fdtr(*df, ratio), fdtrc(*df, ratio)))
    )


def _extremeness(tests: Battery) -> Vector:
    """Rank draws by minus the log p-value: it suits one- and two-sided tests, and a changing df."""
    return -np.log(np.maximum([test.p_value for _, test in tests], 1e-300))


def _choices(women: Women, chance: Vector) -> Callable[[np.random.Generator], Vector]:
    """Return a source of uniforms under which a cluster's choices are as alike as in the data."""
    thresholds = ndtri(chance.clip(1e-12, 1 - 1e-12))[:, None]
    alike = latent_correlation(thresholds, (~women.participates).astype(np.int64), women.sampling)
    return lambda stream: correlated_uniforms(stream, women.sampling, alike)


def _donors(women: Women, errors: Vector) -> Callable[[np.random.Generator], Integers]:
    """Return a source of participants, whose wage errors in a cluster are as alike as real ones."""
    sampling = women.sampling
    participants = np.flatnonzero(women.participates)
    if not sampling.clustered:
        return lambda stream: stream.choice(participants, sampling.rows)
    ranks = errors[women.works].argsort().argsort()
    alike = score_correlation(ndtri((ranks + 0.5) / len(ranks)), sampling.subset(women.works))
    ordered = participants[errors[participants].argsort()]
    return lambda stream: ordered[
        (correlated_uniforms(stream, sampling, alike) * (len(ordered) - 1e-9)).astype(np.int64)
    ]


def calibration_chunk(
    women: Women, estimates: Estimates, seed: int, numbers: tuple[int, int], threads: int = 1
) -> Replicates:
    """Draw choices and wages from the fitted model, and redo all three steps and every test.

    Step 3 uses a predicted wage, whose error would otherwise pass for misspecification.
    """
    index = steps.structural_model(women, estimates.wage).index(estimates.structural)
    chance = np.exp(women.link.log_cdf(index))
    errors = _wage_errors(women, estimates)
    groups = women.by_group.shape[1]
    terms = len(women.wage_terms)
    selection = steps.selection_term(women.link, index) * (
        women.by_group @ estimates.wage[-groups:]
    )
    expected = steps.predicted_log_wage(women, estimates.wage) + selection
    scale = np.sqrt(women.by_group @ estimates.variances)
    choices = _choices(women, chance)
    donors_of = _donors(women, errors)

    def draw(stream: np.random.Generator) -> Vector:
        participates = choices(stream) < chance
        # Each takes a real participant's wage error, hours band, and job or lack of one.
        donors = donors_of(stream)
        bands = Columns(women.bands.values[donors], women.bands.names)
        log_wage = expected + bands.values @ estimates.wage[terms:-groups] + scale * errors[donors]
        drawn = replace(
            women,
            participates=participates,
            works=participates & women.works[donors],
            log_wage=log_wage,
            bands=bands,
        )
        return _extremeness(battery(drawn, steps.three_steps(drawn, estimates)))

    return run_replicates(
        draw, len(battery(women, estimates)), chunk_streams(seed, "calibration", numbers), threads
    )


def link_comparison(
    fits: list[tuple[Women, Estimates]], chosen: dict[int, np.ndarray] | None = None
) -> Battery:
    """Return Vuong's tests of logit against probit, on the real choices or refitted to others."""
    tests = []
    for step in (1, 3):
        logliks = []
        for women, estimates in fits:
            model, parameters = steps.participation_models(women, estimates)[step]
            if chosen:
                model = replace(model, chosen=chosen[step])
                parameters = model.fit(women.sampling.weights, parameters).parameters
            logliks.append(model.logliks(parameters))
        tests.append((step, vuong_test(logliks[0], logliks[1], fits[0][0].sampling)))
    return tests


def comparison_chunk(
    fits: list[tuple[Women, Estimates]], seed: int, numbers: tuple[int, int], threads: int = 1
) -> Replicates:
    """Draw choices from halfway between the two fits, where neither is closer to the truth."""
    chances = {
        step: np.mean(
            [
                np.exp(model.link.log_cdf(model.index(parameters)))
                for model, parameters in (steps.participation_models(*fit)[step] for fit in fits)
            ],
            axis=0,
        )
        for step in (1, 3)
    }

    choices = _choices(fits[0][0], chances[1])

    def draw(stream: np.random.Generator) -> Vector:
        uniform = choices(stream)
        return _extremeness(
            link_comparison(fits, {step: uniform < chance for step, chance in chances.items()})
        )

    return run_replicates(draw, 2, chunk_streams(seed, "comparison", numbers), threads)


def calibrated(fit: str, tests: Battery, chunks: list[Replicates], draws: int) -> Specification:
    drawn = Replicates.first(draws, chunks)
    table = hypothesis_table(fit, [test for _, test in tests]).assign(
        step=[step for step, _ in tests], p_bootstrap=bootstrap_p_values(_extremeness(tests), drawn)
    )
    return Specification(table, failure_table(f"{fit}, under the null", drawn.failures))
