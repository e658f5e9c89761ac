import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from oikometrics.models.allocation.estimation.splines.calibration import (
    calibration_chunk,
    split_draws,
)
from oikometrics.models.allocation.estimation.splines.restricted import restricted_fit
from oikometrics.models.allocation.estimation.splines.search import by_shape, search_chunk
from oikometrics.models.allocation.estimation.splines.shape_tests import ShapeTests
from oikometrics.models.allocation.estimation.splines.shapes import SHAPE_NAMES, Shape, feasible
from oikometrics.models.allocation.estimation.splines.spline_fit import fit_splines
from oikometrics.numerics.hypotheses import chi_square_p_value
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.pipeline.given import study_in_memory
from oikometrics.pipeline.memory import InMemory
from tests import naive
from tests.helpers import SMALL, couples, only, sample_of

ALL = list(SHAPE_NAMES)
ESTIMATORS = ["min_distance", "gmm", "recycled_weight"]


def survey(over_identified):
    table = couples(260, cluster_size=2).assign(weight=np.linspace(0.5, 2, 260))
    instruments = (
        ["log_income", "I((log_income - 4)**2)", "college"] if over_identified else ["log_income"]
    )
    return sample_of(
        table, instruments=instruments, data={"weight": "weight", "cluster": "cluster"}
    )


def search(sample, fit, estimator="min_distance", shapes=ALL, numbers=(0, 10**6), threads=1):
    return search_chunk(
        fit, lambda: sample, estimator=estimator, shapes=shapes, numbers=numbers, threads=threads
    )


def compared(table, pieces, shapes, draws=0, seed=0):
    splines = {"pieces": [pieces], "shapes": shapes}
    study = SMALL | {"splines": splines, "calibration": {"draws": draws}, "seed": seed}
    stages = InMemory(study_in_memory(study, table)).stages("shape_tests")
    return stages.one("shape_tests", ShapeTests)


@pytest.mark.parametrize("over_identified", [False, True])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_search_agrees_with_refitting_each_candidate(estimator, over_identified):
    sample = survey(over_identified)
    fit = fit_splines(sample, 6)
    refitter = naive.Refitter(sample, fit.edges)
    for shape, criteria in by_shape([search(sample, fit, estimator)], feasible(ALL, 6), 6).items():
        refits = [refitter.fit(estimator, shape.name, joins) for joins in shape.candidates(6)]
        assert_allclose(criteria, [each[0] for each in refits], rtol=1e-6)
        full = restricted_fit(sample, fit, estimator, shape.restriction(shape.candidates(6)[0], 6))
        assert_allclose(full.coefficients, refits[0][1], rtol=1e-6, atol=1e-8)
        assert_allclose(full.std_errors, np.sqrt(np.diag(refits[0][2])), rtol=1e-6)


@pytest.mark.parametrize(
    ("estimator", "over_identified"),
    [("min_distance", True), ("recycled_weight", True), ("gmm", False)],
)
def test_search_does_not_go_back_to_the_rows(estimator, over_identified):
    fit = fit_splines(survey(over_identified), 5)
    chunk = search_chunk(
        fit, lambda: pytest.fail("read the rows"), estimator=estimator, shapes=ALL, numbers=(0, 999)
    )
    assert len(chunk.criteria) == sum(Shape(name).candidate_count(5) for name in ALL)


@given(st.integers(1, 400), st.integers(1, 2))
def test_chunks_and_threads_do_not_change_the_search(size, threads):
    sample = survey(False)
    fit = fit_splines(sample, 8)
    whole = search(sample, fit).criteria
    parts = [
        search(sample, fit, numbers=(at, at + size), threads=threads)
        for at in range(0, len(whole), size)
    ]
    assert (np.concatenate([part.criteria for part in parts]) == whole).all()


def test_shapes_have_the_papers_counts():
    assert sum(Shape(name).candidate_count(20) for name in ALL) == 14_138
    assert [Shape(name).parameters(6) for name in ALL] == [
        0,
        6,
        7,
        7,
        8,
        13,
        14,
        15,
        15,
        16,
        20,
        22,
        34,
    ]
    assert chi_square_p_value(156.1 - 143.4, 6) == pytest.approx(0.048, abs=5e-4)
    assert chi_square_p_value(-0.1, 1) == 1


def test_nesting_needs_a_slope_wherever_the_restricted_shape_has_one():
    assert Shape("slope-slope-slope").nests(Shape("flat-slope-flat"))
    assert Shape("slope-flat-slope").nests(Shape("slope-slope"))
    assert not Shape("slope-flat-slope").nests(Shape("flat-slope-flat"))
    assert not Shape("flat-slope").nests(Shape("slope-flat"))
    assert not Shape("flat-slope-flat").nests(Shape("slope-slope"))


def test_flat_slope_flat_does_not_win_for_want_of_a_rival():
    table = couples(2029, shape="slope-slope", strength=3)
    tests = compared(table, 10, ["flat-slope-flat", "slope-slope-slope"], draws=39)
    assert only(tests.shape_tests, restricted="flat-slope-flat")["in_verdict"]
    assert only(tests.shapes, shape="flat-slope-flat")["combined_p_bootstrap"] <= 0.05


def test_search_recovers_the_simulated_joins():
    for seed in range(10):
        table = couples(2029, seed, shape="flat-slope-flat", joins=[0.3, 0.5], strength=30)
        best = only(compared(table, 20, ["flat-slope-flat"]).shapes, shape="flat-slope-flat")
        assert_allclose(best["join_values"], [0.3, 0.5], atol=0.02)


@pytest.mark.parametrize("over_identified", [False, True])
def test_a_draw_for_the_joins_intervals_is_a_full_refit_with_flipped_clusters(over_identified):
    sample, shapes = survey(over_identified), ["slope-flat", "flat-slope-flat"]
    fit = fit_splines(sample, 5)
    draws = calibration_chunk(
        sample, fit, shapes=shapes, pairs="verdict", seed=7, numbers=(3, 8)
    ).values
    excess = split_draws(draws, feasible(shapes, 5), "verdict")[Shape("slope-flat")][:, -1]

    def criteria(refitter, name):
        return np.array(
            [refitter.fit("min_distance", name, joins)[0] for joins in Shape(name).candidates(5)]
        )

    observed = naive.Refitter(sample, fit.edges)
    best = criteria(observed, "slope-flat").argmin()
    fitted = observed.x @ observed.fit("min_distance", "slope-flat", [best + 1])[3].reshape(2, -1).T
    expected = []
    for number in range(3, 8):
        signs = sample.sampling.signs(random_stream(7, "calibration", number))
        assert all(len(set(signs[sample.sampling.clusters == each])) == 1 for each in range(130))
        redone = naive.Refitter(sample, fit.edges, fitted + signs[:, None] * (observed.y - fitted))
        redrawn = criteria(redone, "slope-flat")
        expected.append(redrawn[best] - redrawn.min())
    # A draw whose best join is the true one has no excess, whatever its criteria are.
    assert np.count_nonzero(expected) >= 2
    assert excess == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
def test_calibration_holds_its_size_where_chi_square_does_not_and_has_power():
    def rates(strength, samples):
        p_values = []
        for seed in range(samples):
            table = couples(200, seed, shape="slope", strength=strength)
            p_values.append(
                compared(table, 10, ["flat"], 39, seed).shapes.loc[0, ["p_value", "p_bootstrap"]]
            )
        return np.mean(np.array(p_values, float) <= 0.05, axis=0)

    chi_square, calibrated = rates(0, 160)
    assert chi_square > 0.15
    assert 0.015 <= calibrated <= 0.09
    assert rates(5, 10)[1] >= 0.9
