import numpy as np
import pytest
from numpy.testing import assert_allclose

from oikometrics.models.allocation.estimation.kernel.bands import bands
from oikometrics.models.allocation.estimation.kernel.bandwidths import choose_bandwidths
from oikometrics.models.allocation.estimation.kernel.fit_tests import Distance
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelModel
from oikometrics.models.allocation.settings import Simulation
from oikometrics.models.allocation.simulation import true_curves
from oikometrics.numerics.resampling.replicates import Replicates, random_stream
from oikometrics.survey.sources.examples import example_path
from tests import naive
from tests.helpers import couples, sample_of


def fitted(sample, bandwidth="common", adaptor=0.5):
    model = KernelModel(sample, choose_bandwidths(sample, bandwidth), adaptor)
    return model, model.fit(model.conditional_means(sample.sampling))


def resampled_rows(sample, seed, number):
    copies = sample.sampling.resample(random_stream(seed, "bootstrap", number)).copies
    return np.repeat(np.arange(sample.sampling.rows), copies.astype(int))


@pytest.mark.parametrize("bandwidth", ["per_variable", 0.05])
@pytest.mark.parametrize("instruments", [["log_income"], ["log_income", "college"]])
def test_fit_and_replicate_agree_with_the_dense_version(bandwidth, instruments):
    sample = sample_of(couples(400), instruments=instruments)
    model, fit = fitted(sample, bandwidth)
    coefficients, curves = naive.kernel_fit(sample, model.bandwidths, 0.5, model.grid)
    assert_allclose(fit.coefficients["estimate"], coefficients.T.ravel(), atol=1e-6)
    assert_allclose(model.split(fit.curves)[0], curves, atol=1e-6)
    replicate = model.bootstrap_chunk(5, (2, 3)).values.reshape(fit.curves.shape)
    _, expected = naive.kernel_fit(
        sample, model.bandwidths, 0.5, model.grid, resampled_rows(sample, 5, 2)
    )
    assert_allclose(model.split(replicate)[0], expected, atol=1e-6)


def test_q_agrees_with_its_definition_on_the_rows():
    sample = sample_of(couples(300))
    model, fit = fitted(sample, 0.06)
    factor = sample["factor"].values[:, 0]
    curve = naive.kernel_fit(sample, 0.06, 0.5, factor)[1]
    replicates = np.array(
        [
            naive.kernel_fit(sample, 0.06, 0.5, factor, resampled_rows(sample, 1, r))[1]
            for r in range(12)
        ]
    )
    variance = replicates.var(axis=0, ddof=1)
    distance = Distance(model, fit, model.bootstrap_chunk(1, (0, 12)))
    assert_allclose(
        distance.to(np.zeros_like(curve)), np.mean(curve**2 / variance, axis=0), rtol=1e-5
    )
    assert_allclose(
        distance.of_replicates, np.mean((replicates - curve) ** 2 / variance, axis=1), rtol=1e-5
    )


def test_wage1_has_the_values_that_np_published():
    terms = {
        "outcomes": ["lwage"],
        "factor": "exper",
        "exogenous": ["female", "married", "educ", "tenure"],
    }
    sample = sample_of(example_path("wage1"), endogenous=[], instruments=[], **terms)
    model, fit = fitted(sample, "per_variable", 0)
    assert_allclose(model.bandwidths, [2.051, 4.194, 1.353, 3.161, 0.765], atol=6e-4)
    assert_allclose(fit.coefficients["estimate"], [-0.29025, 0.03723, 0.07880, 0.01663], atol=6e-6)


def test_curve_tracks_the_truth_and_the_uniform_band_holds_it():
    truth, held = {"shape": "slope-flat", "joins": [0.4], "strength": 12}, []
    for seed in range(10):
        sample = sample_of(couples(2029, seed, **truth))
        model, fit = fitted(sample, adaptor=0.2)
        centre = true_curves(Simulation(**truth), sample["factor"].values[:, 0]).mean(axis=0)
        true = (true_curves(Simulation(**truth), model.grid) - centre)[:, [0, 2]].T
        curves = bands(model, fit, model.bootstrap_chunk(seed, (0, 60)), 0.95).curves
        estimate, lower, upper = (
            curves[c].to_numpy().reshape(2, -1)
            for c in ("estimate", "uniform_lower", "uniform_upper")
        )
        inner = (model.grid > 0.2) & (model.grid < 0.6)
        assert np.sqrt(np.mean((estimate - true)[:, inner] ** 2)) < 0.2 * true[:, inner].std()
        held += list(((lower <= true) & (true <= upper)).all(axis=1))
    assert np.mean(held) >= 0.8


def test_chunks_and_threads_do_not_change_the_replicates():
    model, _ = fitted(sample_of(couples()))
    parts = [model.bootstrap_chunk(1, (0, 3)), model.bootstrap_chunk(1, (3, 12), threads=2)]
    assert (Replicates.first(10, parts).values == model.bootstrap_chunk(1, (0, 10)).values).all()


def test_curves_are_missing_where_no_household_is_near():
    table = couples()
    table.loc[0, "wife_share"] = 3.0
    model, fit = fitted(sample_of(table), 0.05)
    curves = bands(model, fit, model.bootstrap_chunk(1, (0, 30)), 0.95).curves
    empty = curves["factor"].between(1.1, 2.7)
    assert curves.loc[empty, ["estimate", "lower", "uniform_upper"]].isna().all(axis=None)
    assert curves[~curves["factor"].between(0.8, 2.9)].notna().all(axis=None)
