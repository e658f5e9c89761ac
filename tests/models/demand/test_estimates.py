import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize
from statsmodels.distributions.copula.api import ClaytonCopula

from oikometrics.models.demand.estimation.evaluation import violations
from oikometrics.models.demand.simulation import ALPHA0, BETA, GOODS, true_elasticities
from tests.helpers import only
from tests.models.demand.samples import SKEWED, drawn, fitted, model_of


def test_a_binding_curvature_is_named_and_voids_the_price_effects():
    table = drawn(1000)
    twist = 0.4 * np.log(table["gasoline_price"] / table["intercity_price"])
    table = table.assign(
        gasoline_share=table["gasoline_share"] + twist,
        intercity_share=table["intercity_share"] - twist,
    )
    free, imposed = (
        fitted(model_of(table, curvature=curvature)) for curvature in ("free", "imposed")
    )
    assert free.specifications["curvature_violations"][0] == 1000
    assert imposed.converged and imposed.loglik < free.loglik - 5
    assert imposed.specifications["boundary"][0] == "K is singular"
    assert (
        imposed.elasticities["std_error_void"] == (imposed.elasticities["kind"] != "income")
    ).all()


def test_independence_is_a_result_and_has_no_standard_error():
    fit = fitted(model_of(drawn(), copula="clayton"))
    assert fit.converged and fit.specifications["boundary"][0] == "independence"
    void = only(fit.coefficient_rows, std_error_void=True)
    assert void["term"] == "theta[gasoline]" and np.isnan(void["std_error"])


def test_the_fit_is_that_of_scipy_on_a_likelihood_written_from_the_textbook():
    model = model_of(
        drawn(300), marginals=SKEWED, copula="clayton_rotated", data={"weight": "weight"}
    )
    fit, budgets = fitted(model), model.budgets
    log_p, m = budgets.points.log_prices.T, np.array([[1, 0, -1], [0, 1, -1]])

    def errors(p):
        alpha, gamma = [0, 0, 1] + p[:2] @ m, m.T @ np.array([[p[4], p[5]], [p[5], p[6]]]) @ m
        real = (
            budgets.points.log_spending
            - ALPHA0
            - log_p @ alpha
            - np.sum(log_p @ gamma * log_p, axis=1) / 2
        )
        residuals = (budgets.shares.T - alpha - log_p @ gamma - np.outer(real, p[2:4] @ m)).T[:2]
        mean, variance = stats.skewnorm.stats(p[9])
        scale = p[8] / np.sqrt(variance)
        return residuals, (stats.norm(0, p[7]), stats.skewnorm(p[9], -mean * scale, scale))

    def loss(p):
        (first, second), (one, two) = errors(p)
        pairs = np.c_[one.cdf(first), two.sf(second)]
        logs = np.log(ClaytonCopula(p[10]).pdf(pairs))
        return -budgets.sampling.weights @ (logs + one.logpdf(first) + two.logpdf(second))

    ours = np.r_[fit.coefficients, fit.coefficient_rows["estimate"][-4:]]
    assert loss(ours) == pytest.approx(-fit.loglik, abs=1e-7)
    errors_of = np.r_[
        np.sqrt(fit.covariance.diagonal()[:7]), fit.coefficient_rows["std_error"][-4:]
    ]
    climbed = minimize(
        lambda step: loss(ours + errors_of * step), np.full(11, 0.05), options={"gtol": 1e-4}
    )
    assert climbed.success
    assert climbed.fun == pytest.approx(-fit.loglik, abs=1e-7)
    assert_allclose(climbed.x, 0, atol=1e-3)
    (first, second), (one, two) = errors(ours)
    empirical = (
        ((first <= first[:, None]) & (second <= second[:, None])) @ budgets.sampling.weights / 300
    )
    joint = one.cdf(first) - ClaytonCopula(ours[10]).cdf(np.c_[one.cdf(first), two.sf(second)])
    assert fit.specifications["copula_distance"][0] == pytest.approx(
        budgets.sampling.mean((empirical - joint) ** 2)
    )


def test_the_simulated_truth_is_recovered_with_demographics():
    table = drawn(20_000)
    # A shift of alpha also moves the price index.
    shift = 0.02 * table["kids"]
    index = shift * np.log(table["gasoline_price"] / table["intercity_price"])
    table["gasoline_share"] += shift - BETA[0] * index
    table["local_share"] -= BETA[1] * index
    table["intercity_share"] = 1 - table["gasoline_share"] - table["local_share"]
    rows = fitted(
        model_of(table, marginals=SKEWED, copula="clayton_rotated", demographics=["kids"]), 0
    ).coefficient_rows
    truths = {
        ("gasoline", "kids"): 0.02,
        ("intercity", "kids"): -0.02,
        ("gasoline", "alpha"): 0.929,
        ("local", "beta"): -0.029,
        ("local", "gamma[local]"): -0.058,
        ("local", "sd"): 0.05,
        ("local", "shape"): 5,
        ("local", "theta[gasoline]"): 0.42 / 0.79,
    }
    for (good, term), truth in truths.items():
        row = only(rows, equation=good, term=term)
        assert abs(row["estimate"] - truth) < 3 * row["std_error"] < 0.2 * abs(truth)


def test_a_minflex_truth_is_recovered_and_is_regular_everywhere():
    table = drawn(5000).sort_values("spending")
    model = model_of(table, "minflex", "imposed")
    truth = model.system.scattered(model.system.start(), np.random.default_rng(3))
    shares = model.system.shares(truth, model.budgets.points) + np.random.default_rng(4).normal(
        0, 0.002, (2, 5000)
    )
    table[[f"{good}_share" for good in GOODS]] = np.c_[shares.T, 1 - shares.sum(axis=0)]
    model = model_of(table, "minflex", "imposed")
    fit = fitted(model)
    assert np.all(np.abs(fit.coefficients - truth) < 3.5 * np.sqrt(fit.covariance.diagonal()[:9]))
    assert_allclose(fit.coefficients, truth, atol=0.02)
    assert not any(violations(model, fit.coefficients)[0].values())


def test_the_simulator_is_like_the_papers_singles():
    table = drawn(50_000)
    prices, shares = (table[[f"{good}_{kind}" for good in GOODS]] for kind in ("price", "share"))
    assert_allclose(shares.mean(), [0.49, 0.09, 0.42], atol=0.02)
    assert_allclose(prices.mean() / table["spending"].mean(), [4.5e-4, 3.7e-4, 3.9e-4], rtol=0.02)
    assert prices.corr().min().min() > 0.9
    # Table 8's income elasticities.
    assert_allclose(
        true_elasticities(model_of(table).budgets)[:3], [0.869, 0.678, 1.221], atol=0.02
    )
