import numpy as np
import pytest
from numpy.testing import assert_allclose

from oikometrics.numerics.arrays import Columns
from oikometrics.numerics.regression.gmm import least_squares
from oikometrics.numerics.resampling.clustered_draws import (
    correlated_normals,
    latent_correlation,
    score_correlation,
)
from oikometrics.numerics.resampling.replicates import bootstrap_p_value, combined_p_value
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.resampling.sign_flips import full_size_residuals


@pytest.mark.parametrize("correlation", [0.0, 0.4, 0.8])
@pytest.mark.parametrize("cuts", [[0.3], [-1.0, 0.0, 0.7]])
def test_the_latent_correlation_is_recovered_from_coarse_answers(correlation, cuts):
    stream = np.random.default_rng(0)
    sampling = Sampling.of(30_000, ids=np.arange(30_000) // 3)
    errors = correlated_normals(stream, sampling, correlation)
    thresholds = np.array(cuts) - stream.normal(0, 0.7, (30_000, 1))
    passed = (errors[:, None] > thresholds).sum(axis=1)
    assert latent_correlation(thresholds, passed, sampling) == pytest.approx(correlation, abs=0.03)
    assert score_correlation(errors, sampling) == pytest.approx(correlation, abs=0.03)


def test_full_size_residuals_are_hc2s_without_clusters():
    stream = np.random.default_rng(1)
    x, y = stream.normal(size=(40, 5)), stream.normal(size=(40, 2))
    hat = x @ np.linalg.pinv(x)
    stage = least_squares(Columns(x, list("abcde")), Sampling.of(40))
    expected = (y - hat @ y) / np.sqrt(1 - np.diag(hat))[:, None]
    assert_allclose(full_size_residuals(stage, y), expected)


def test_combined_tests_keep_their_size_and_copies_of_one_test_cost_nothing():
    stream = np.random.default_rng(2)
    drawn = stream.chisquare([2, 30, 5], (2000, 40, 3))
    size = np.mean([combined_p_value(each[0], each[1:]) <= 0.05 for each in drawn])
    assert size == pytest.approx(0.05, abs=0.015)
    alone = drawn[0, :, 0]
    copies = np.column_stack([alone, 2 * alone])
    assert combined_p_value(copies[0], copies[1:]) == bootstrap_p_value(alone[0], alone[1:])
