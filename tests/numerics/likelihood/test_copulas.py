import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats
from statsmodels.distributions.copula import api as peers

from oikometrics.numerics.likelihood import dependence, marginals
from oikometrics.numerics.likelihood.copulas import copula_named
from oikometrics.numerics.likelihood.maximum import maximise

SCORES = np.random.default_rng(0).standard_normal((2, 200))
PEERS = {"frank": peers.FrankCopula, "clayton": peers.ClaytonCopula, "gumbel": peers.GumbelCopula}


@pytest.mark.parametrize("family", PEERS)
@pytest.mark.parametrize("theta", [1.2, 4.0])
def test_pair_copulas_and_their_rotations_agree_with_statsmodels(family, theta):
    peer = PEERS[family](theta)
    u, v = stats.norm.cdf(SCORES)
    plain, turned = (copula_named(name, 2) for name in (family, f"{family}_rotated"))
    assert_allclose(np.exp(plain.density(SCORES, [theta])[0]), peer.pdf(np.c_[u, v]), rtol=1e-8)
    assert_allclose(
        np.exp(turned.density(SCORES, [theta])[0]), peer.pdf(np.c_[u, 1 - v]), rtol=1e-8
    )
    assert_allclose(plain.pair_cdf(SCORES, [theta], (0, 1)), peer.cdf(np.c_[u, v]), atol=1e-10)
    assert_allclose(
        turned.pair_cdf(SCORES, [theta], (0, 1)), u - peer.cdf(np.c_[u, 1 - v]), atol=1e-10
    )


def test_the_normal_copula_agrees_with_statsmodels_and_scipy():
    correlations = np.array([[1, -0.4, 0.2], [-0.4, 1, 0.5], [0.2, 0.5, 1]])
    copula = copula_named("normal", 3)
    scores = np.random.default_rng(1).standard_normal((3, 20))
    parameters = copula.start(correlations)
    expected = peers.GaussianCopula(correlations, 3).pdf(stats.norm.cdf(scores.T))
    assert_allclose(np.exp(copula.density(scores, parameters)[0]), expected, rtol=1e-7)
    expected = stats.multivariate_normal(cov=correlations[1:, 1:]).cdf(scores[1:].T)
    assert_allclose(copula.pair_cdf(scores, parameters, (1, 2)), expected, atol=1e-5)


@pytest.mark.parametrize("family", PEERS)
def test_copulas_stay_finite_far_in_the_tails_and_at_their_bounds(family):
    copula = copula_named(family, 2)
    far = np.array(np.meshgrid(*[[-45.0, -9, 0, 9, 45]] * 2)).reshape(2, -1)
    for theta in (*copula.bounds, [1.5]):
        assert all(np.isfinite(part).all() for part in copula.density(far, theta))
    independent = {"frank": 0.0, "clayton": copula.bounds[0][0], "gumbel": 1.0}[family]
    assert_allclose(copula.density(SCORES, [independent])[0], 0, atol=1e-4)


@pytest.mark.parametrize("shape", [-3.0, 0.5, 40.0])
def test_the_skew_normal_has_mean_zero_and_agrees_with_scipy_in_both_tails(shape):
    mean, variance = stats.skewnorm.stats(shape)
    peer = stats.skewnorm(shape, -2 * mean / np.sqrt(variance), 2 / np.sqrt(variance))
    errors = np.array([-3.0, -2.7, -1, 0, 2, 7, 12])
    marginal = marginals.skew_normal(errors, np.log(2), np.arcsinh(shape))
    assert_allclose(marginal.log_density, peer.logpdf(errors), rtol=1e-9)
    for error, score in zip(errors, marginal.scores, strict=True):
        tail = abs(
            integrate.quad(
                peer.pdf,
                error,
                error + np.sign(score) * 25,
                epsabs=0,
                points=[error + np.sign(score) * 0.1],
            )[0]
        )
        assert abs(score) == pytest.approx(stats.norm.isf(tail), rel=1e-7)


def test_weighted_rank_correlations_are_scipys_on_repeated_rows():
    pair = (SCORES + 0.5 * SCORES[::-1]).round(1)
    weights = np.arange(200) % 3 + 1
    repeated = np.repeat(pair, weights, axis=1)
    assert dependence.kendall_tau(pair, weights) == pytest.approx(stats.kendalltau(*repeated)[0])
    assert dependence.spearman_rho(pair, weights) == pytest.approx(stats.spearmanr(*repeated)[0])


def test_tail_dependence_and_the_kernel_density_find_claytons_corner():
    uniforms = peers.ClaytonCopula(2.0).rvs(40_000, rng=np.random.default_rng(0)).T
    weights = np.ones(40_000)
    grid = np.array([-1.0, 0.0, 1.0])
    # Schmid and Schmidt's limit is three times the integral of the tail copula.
    limit = 3 * integrate.dblquad(lambda u, v: u * v / np.hypot(u, v), 0, 1, 0, 1)[0]
    assert dependence.lower_tail_dependence(uniforms, weights) == pytest.approx(limit, abs=0.08)
    assert dependence.lower_tail_dependence(-uniforms, weights) < 0.08
    # The estimate's mean is the true density, shrunk and then blurred by the kernel.
    fine = np.linspace(-5, 5, 401)
    width = 40_000 ** (-1 / 6)
    points = np.array(np.meshgrid(fine, fine)).reshape(2, -1)
    masses = np.exp(copula_named("clayton", 2).density(points, [2.0])[0])
    masses *= stats.norm.pdf(points).prod(axis=0) * 0.025**2
    blur = stats.norm.pdf(grid[:, None], np.sqrt(1 - width**2) * fine, width)
    density = dependence.normal_score_density(uniforms, weights, grid)
    assert_allclose(density, blur @ masses.reshape(401, 401) @ blur.T, atol=0.01)


def test_the_maximiser_lands_on_a_bound_and_climbs_where_the_likelihood_is_convex():
    def objective(at):
        x, y = at
        return (
            -((x**2 - 1) ** 2) - (y + x) ** 2,
            np.array([-4 * x * (x**2 - 1) - 2 * (x + y), -2 * (x + y)]),
            np.array([[12 * x**2 - 2, 2], [2, 2]]),
        )

    top = maximise(objective, np.array([0.05, 0.3]), abs, (np.array([0.01, 0]), np.full(2, np.inf)))
    assert top.converged and top.free.tolist() == [True, False]
    assert_allclose(top.parameters, [0.5**0.5, 0], atol=1e-9)
