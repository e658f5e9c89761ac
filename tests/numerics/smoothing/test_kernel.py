import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.nonparametric.kernel_regression import KernelReg

from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.smoothing.cross_validation import (
    LeaveOut,
    common_bandwidth,
    own_bandwidths,
)
from oikometrics.numerics.smoothing.kernel import Smoother
from tests import naive
from tests.helpers import shared_file

FACTORS = {
    "normal": lambda stream: stream.normal(size=900),
    "skewed": lambda stream: stream.lognormal(0, 0.8, 900),
    "mass points": lambda stream: np.clip(stream.normal(0.3, 0.5, 900), 0, 1),
    "few values": lambda stream: stream.integers(5, size=900).astype(float),
    "gap": lambda stream: stream.random(900) + 2 * (stream.random(900) < 0.3),
    "lone row": lambda stream: np.append(stream.random(899), 6.0),
}


def data(kind, seed=0):
    stream = np.random.default_rng(seed)
    factor = FACTORS[kind](stream)
    noise = stream.normal(size=(len(factor), 2))
    return factor, np.column_stack([np.sin(3 * factor), 1e3 + factor]) + noise, stream


@pytest.mark.parametrize("kind", FACTORS)
@pytest.mark.parametrize("adaptor", [0, 0.5, 1])
@pytest.mark.parametrize("share", [0.002, 0.06, 0.3, 3])
def test_smoother_agrees_with_exact_sums(kind, adaptor, share):
    factor, values, stream = data(kind)
    weights = stream.poisson(1, len(factor)) * stream.uniform(0.5, 2, len(factor))
    bandwidth = share * factor.std()
    drawn = weights > 0
    points = factor[drawn][:50] + bandwidth * stream.uniform(-4, 4, 50)
    at_rows, at_points = Smoother(factor).means(values, weights, bandwidth, adaptor, points)
    exact = naive.conditional_means(
        factor, values, weights, bandwidth, adaptor, np.append(factor[drawn], points)
    )
    assert (
        np.abs((np.vstack([at_rows[drawn], at_points]) - exact) / values.std(axis=0)).max() < 1e-6
    )


def test_smoother_agrees_with_statsmodels():
    factor, values, _ = data("normal")
    peer = KernelReg(values[:, 0], factor, "c", reg_type="lc", bw=[0.2], rng=0).fit()[0]
    ours, _ = Smoother(factor).means(values, np.ones(len(factor)), 0.2, 0, np.empty(0))
    assert_allclose(ours[:, 0], peer, atol=1e-6)


def test_a_point_far_from_the_data_gets_the_exact_limit_and_no_support():
    factor, values, _ = data("lone row")
    smoother = Smoother(factor)
    far = np.array([5.0, 60.0])
    _, estimates = smoother.means(values, np.ones(len(factor)), 0.02, 0, far)
    assert_allclose(estimates, values[[-1, -1]])
    assert not smoother.supported(far, 0.02).any()


@pytest.mark.parametrize("bandwidth", [1e-5, 0.1])
def test_smoother_never_forms_an_n_by_n_matrix(bandwidth):
    factor = np.random.default_rng(0).normal(size=20_000)
    tracemalloc.start()
    Smoother(factor).means(factor[:, None], np.ones(len(factor)), bandwidth, 0.5, np.empty(0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(factor) ** 2 / 50


@pytest.mark.parametrize("kind", FACTORS)
@pytest.mark.parametrize("clusters", [900, 200, 7])
def test_leaving_out_a_cluster_agrees_with_exact_sums(kind, clusters):
    factor, values, stream = data(kind)
    ids = np.arange(900) if clusters == 900 else stream.integers(clusters, size=900)
    sampling = Sampling.of(900, stream.uniform(0.5, 2, 900), ids)
    values -= values.mean(axis=0)
    for bandwidth in (0.01, 0.3):
        exact = naive.leave_out_means(factor, values, sampling.weights, ids, bandwidth)
        assert_allclose(LeaveOut(factor, sampling).means(values, bandwidth), exact, atol=1e-6)


def test_cps71_has_the_bandwidth_that_np_published():
    men = pd.read_csv(shared_file("cps71.csv"))
    (chosen,) = own_bandwidths(men["age"].to_numpy(), men[["logwage"]].to_numpy(), Sampling.of(205))
    assert chosen.value == pytest.approx(1.892158, abs=2e-5)


def test_search_finds_the_lowest_of_several_minima():
    stream = np.random.default_rng(0)
    factor = stream.random(1500)
    values = (np.sin(5 * factor) + 0.33 * np.sin(170 * factor) + stream.normal(0, 0.8, 1500))[
        :, None
    ]
    sampling = Sampling.of(1500)
    (chosen,) = own_bandwidths(factor, values, sampling)
    leave_out = LeaveOut(factor, sampling)
    best = min(leave_out.criterion(values, each)[0] for each in np.geomspace(0.005, 1, 80))
    assert leave_out.criterion(values, chosen.value)[0] <= best
    assert "minima" in chosen.note


def test_an_unrelated_variable_gets_the_plain_mean_or_the_upper_bound():
    factor = np.linspace(0, 1, 300)
    values = (-1.0) ** np.arange(300)[:, None]
    sampling = Sampling.of(300)
    assert own_bandwidths(factor, values, sampling)[0].value == np.inf
    common = common_bandwidth(factor, values, sampling)
    assert common.value == pytest.approx(factor.std())
    assert "upper bound" in common.note


@given(st.floats(1e-3, 1e3), st.floats(-100, 100))
def test_bandwidth_follows_the_factors_unit(scale, shift):
    factor, values, _ = data("normal")
    sampling = Sampling.of(len(factor))
    moved = common_bandwidth(scale * (factor + shift), values, sampling).value
    assert moved == pytest.approx(
        scale * common_bandwidth(factor, values, sampling).value, rel=1e-7
    )
