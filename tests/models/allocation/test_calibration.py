"""The calibrated tests against plain versions, and their size."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from oikometrics.models.allocation.estimation.design import spline_columns, spline_stage
from oikometrics.models.allocation.estimation.kernel.bandwidths import choose_bandwidths
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelModel
from oikometrics.models.allocation.estimation.kernel.smoothed_residuals import SmoothedResiduals
from oikometrics.models.allocation.estimation.splines.null_shapes import FreeSpline, NullShape
from oikometrics.models.allocation.estimation.splines.shapes import SHAPE_NAMES, Shape
from oikometrics.models.allocation.estimation.splines.spline_fit import fit_splines
from oikometrics.numerics.resampling.replicates import bootstrap_p_value, chunk_streams
from oikometrics.numerics.resampling.sign_flips import SignFlips
from tests.helpers import couples, sample_of, shared_file
from validation.placebos.allocation import COUPLES, placebo


def flipped(sample, seed, count):
    return SignFlips(sample.sampling, chunk_streams(seed, "calibration", (0, count)))


@pytest.mark.parametrize("name", SHAPE_NAMES)
def test_all_draws_at_once_equal_a_refit_and_a_plain_search_of_each(name):
    table = couples(260, cluster_size=2).assign(weight=np.linspace(0.5, 2, 260))
    sample, shape = sample_of(table, data={"weight": "weight", "cluster": "cluster"}), Shape(name)
    fit = fit_splines(sample, 6)
    null, spline = NullShape(FreeSpline(sample, fit), shape), spline_columns(sample, fit.edges)
    found, flips = null.statistics([], flipped(sample, 4, 3))[:, 0], flipped(sample, 4, 3)
    best_slopes = null.distance.best_slopes(shape, null.drawn_slopes(flips))
    root = np.linalg.cholesky(null.distance.precision).T
    for at, stream in enumerate(chunk_streams(4, "calibration", (0, 3))):
        drawn = (
            spline.values @ null.slopes.T + sample.sampling.signs(stream)[:, None] * null.residuals
        )
        slopes = spline_stage(sample, spline).coefficients(drawn)[-6:].T.ravel()
        ties = [np.kron(np.eye(2), shape.restriction(joins, 6)) for joins in shape.candidates(6)]
        fitted = [each @ np.linalg.lstsq(root @ each, root @ slopes)[0] for each in ties]
        criteria = [np.sum((root @ (slopes - each)) ** 2) for each in fitted]
        assert found[at] == pytest.approx(min(criteria))
        assert_allclose(best_slopes[at].ravel(), fitted[np.argmin(criteria)], atol=1e-7)


def test_pooling_keeps_its_size_on_the_real_couples(monkeypatch):
    monkeypatch.setenv("OIKOMETRICS_TEST_DATA", str(shared_file(COUPLES).parent))
    rejected = []
    for seed in range(150):
        sample = placebo(seed)
        null = NullShape(FreeSpline(sample, fit_splines(sample, 20)), Shape("flat"))
        observed, draws = null.statistics([]), null.statistics([], flipped(sample, seed, 39))
        rejected.append(bootstrap_p_value(observed.item(), draws[:, 0]) <= 0.05)
    assert 0.02 <= np.mean(rejected) <= 0.08


def q_p_values(seed):
    sample = sample_of(couples(500, seed, joins=[0.4], strength=12))
    model = KernelModel(sample, choose_bandwidths(sample, 0.05), 0.5)
    tests = SmoothedResiduals(model, [fit_splines(sample, 10)], ["slope", "slope-flat"], 1)
    return [own[-1] for own in tests.p_values(tests.chunk(seed, (0, 39))).values()]


def test_the_calibrated_q_keeps_a_steep_true_shape_and_rejects_a_false_one():
    line, bent, one_piece = np.mean(np.array([q_p_values(seed) for seed in range(60)]) <= 0.05, 0)
    assert bent <= 0.12 and min(line, one_piece) >= 0.9


def test_a_pair_nests_exactly_only_if_no_join_must_go_to_the_edge():
    assert Shape("slope-slope").nests_exactly(Shape("slope"))
    assert Shape("slope-flat-slope").nests_exactly(Shape("slope-flat"))
    assert not Shape("flat-slope").nests_exactly(Shape("slope"))
    assert not Shape("flat-slope-flat").nests_exactly(Shape("flat-slope"))
