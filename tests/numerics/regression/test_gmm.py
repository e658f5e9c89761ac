import numpy as np
import pandas as pd
import pytest
from linearmodels import IVSystemGMM
from numpy.testing import assert_allclose

from oikometrics.errors import EstimationError
from oikometrics.numerics import arrays
from oikometrics.numerics.arrays import Columns
from oikometrics.numerics.regression.gmm import TwoStage, system_gmm
from oikometrics.numerics.resampling.sampling import Sampling
from tests import naive


def named(values):
    return Columns(values, [f"c{at}" for at in range(values.shape[1])])


def system(instruments, rows=400, seed=0):
    stream = np.random.default_rng(seed)
    exogenous = np.column_stack([np.ones(rows), stream.normal(size=(rows, 2))])
    excluded = stream.normal(size=(rows, instruments))
    shock = stream.normal(size=(rows, 1))
    endogenous = excluded.sum(axis=1, keepdims=True) + shock
    x = np.hstack([exogenous, endogenous])
    z = np.hstack([exogenous, excluded])
    errors = (shock + stream.normal(size=(rows, 3))) * np.exp(0.3 * exogenous[:, [1]])
    return x @ np.arange(12.0).reshape(3, 4).T + errors, x, z


def fit(y, x, z, sampling=None):
    return system_gmm([(TwoStage(named(x), named(z), sampling or Sampling.of(len(x))), y)])


@pytest.mark.parametrize("instruments", [1, 3])
def test_gmm_agrees_with_linearmodels(instruments):
    y, x, z = system(instruments)
    equation = {
        "exog": pd.DataFrame(x[:, :3]).add_prefix("x"),
        "endog": pd.DataFrame({"w": x[:, 3]}),
        "instruments": pd.DataFrame(z[:, 3:]).add_prefix("z"),
    }
    equations = {
        f"e{at}": {"dependent": pd.Series(y[:, at], name="y"), **equation} for at in range(3)
    }
    peer = IVSystemGMM(equations, weight_type="robust").fit(cov_type="robust")
    ours = fit(y, x, z)
    assert_allclose(ours.coefficients, peer.params, rtol=1e-8, atol=1e-8)
    assert ours.j_statistic == pytest.approx(peer.j_stat.stat, abs=1e-8)
    if instruments == 1:  # Otherwise the peer's come from the second step's residuals.
        assert_allclose(ours.std_errors, peer.std_errors, rtol=1e-8)


@pytest.mark.parametrize("instruments", [1, 3])
def test_weighted_clustered_gmm_agrees_with_the_textbook(instruments):
    y, x, z = system(instruments)
    stream = np.random.default_rng(1)
    weights = stream.uniform(0.2, 3, len(y))
    clusters = stream.integers(90, size=len(y))
    ours = fit(y, x, z, Sampling.of(len(y), weights, clusters))
    coefficients, covariance, j_statistic = naive.system_gmm(y, x, z, weights, clusters)
    assert_allclose(ours.coefficients, coefficients, rtol=1e-9, atol=1e-10)
    assert_allclose(ours.covariance, covariance, rtol=1e-8, atol=1e-12)
    assert ours.j_statistic == pytest.approx(j_statistic, abs=1e-8)


def test_a_replicate_is_the_fit_on_the_resampled_rows():
    y, x, z = system(3)
    drawn = Sampling.of(len(y)).resample(np.random.default_rng(2))
    rows = np.repeat(np.arange(len(y)), drawn.copies.astype(int))
    assert_allclose(
        fit(y, x, z, drawn).covariance, fit(y[rows], x[rows], z[rows]).covariance, atol=1e-12
    )


def test_memory_blocks_do_not_change_the_covariance(monkeypatch):
    y, x, z = system(3)
    for ids in (None, np.arange(len(y)) % 70):
        whole = fit(y, x, z, Sampling.of(len(y), ids=ids))
        with monkeypatch.context() as patch:
            patch.setattr(arrays.row_blocks, "__defaults__", (500,))
            assert_allclose(
                fit(y, x, z, Sampling.of(len(y), ids=ids)).covariance, whole.covariance, atol=1e-14
            )


def test_gmm_recovers_the_truth_and_j_holds_its_size():
    fits = [fit(*system(3, rows=1000, seed=seed)) for seed in range(400)]
    assert_allclose(np.mean([each.coefficients for each in fits], axis=0), np.arange(12), atol=0.01)
    assert 0.025 <= np.mean([each.j_statistic > 12.592 for each in fits]) <= 0.08


def test_j_rejects_an_instrument_that_belongs_in_the_equation():
    y, x, z = system(3, rows=1000)
    assert fit(y + 0.4 * z[:, [3]], x, z).j_statistic > 22.46


def test_a_rank_failure_names_the_columns():
    y, x, z = system(1)
    z[:, 3] = z[:, 1] - 2 * z[:, 2]
    with pytest.raises(EstimationError, match='"c3" is collinear with "c1", "c2"'):
        fit(y, x, z)
