"""The quick forms of a fit give what the plain ones do."""

import numpy as np
import pytest

from oikometrics.errors import EstimationError
from oikometrics.numerics.arrays import Columns
from oikometrics.numerics.linear import condensed, triangular_factor
from oikometrics.numerics.regression.flipped_fits import FlippedFits
from oikometrics.numerics.regression.gmm import least_squares
from oikometrics.numerics.resampling.sampling import Sampling


@pytest.mark.parametrize("cluster_size", [1, 4])
def test_each_flipped_fit_is_least_squares_with_its_sandwich(cluster_size):
    random = np.random.default_rng(0)
    sampling = Sampling.of(200, random.uniform(1, 3, 200), np.arange(200) // cluster_size)
    stage = least_squares(Columns(random.normal(size=(200, 6)), list("abcdef")), sampling)
    errors = random.normal(size=(200, 3))
    signs = random.choice([-1.0, 1.0], (5, 200))
    x = stage.regressors.values
    weighted = stage.regressors.values.T * sampling.weights
    influence = np.linalg.solve(weighted @ x, weighted)
    fits = FlippedFits(stage, slice(2, None), 3).fit(errors, signs)
    for flips, slopes, covariance in zip(signs, *fits, strict=True):
        drawn = flips[:, None] * errors
        coefficients = influence @ drawn
        scores = np.einsum("ij,ki->ijk", drawn - x @ coefficients, influence[2:])
        totals = scores.reshape(-1, cluster_size, 12).sum(axis=1)
        assert slopes == pytest.approx(coefficients[2:].T, rel=1e-9)
        assert covariance == pytest.approx(totals.T @ totals, rel=1e-9)


def test_condensed_rows_keep_the_weighted_cross_products():
    random = np.random.default_rng(0)
    values = random.normal(size=(60_000, 5))
    weights = random.poisson(1, 60_000).astype(float)
    few = condensed(lambda rows: values[rows], 5, weights)
    assert len(few) <= 15
    assert few.T @ few == pytest.approx(values.T * weights @ values, rel=1e-10)


def test_a_large_samples_collinear_columns_are_named_and_a_rare_dummy_is_not():
    values = np.random.default_rng(0).normal(size=(60_000, 4))
    values[:, 2] = np.arange(60_000) == 59_999
    assert triangular_factor(Columns(values, list("abcd"))).shape == (4, 4)
    values[:, 3] = values[:, 0] - 2 * values[:, 2]
    with pytest.raises(EstimationError, match=r'"d" is collinear with "a".*"c"'):
        triangular_factor(Columns(values, list("abcd")))
