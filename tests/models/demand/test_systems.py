import numpy as np
import pytest
from numpy.testing import assert_allclose

from oikometrics.models.demand.estimation.budgets import Points
from oikometrics.models.demand.estimation.evaluation import elasticities_of
from oikometrics.models.demand.estimation.fitting import start_at
from oikometrics.models.demand.simulation import ALPHA0, GOODS
from oikometrics.numerics.delta_method import jacobian
from tests.models.demand.samples import COPULAS, SYSTEMS, drawn, model_of


def somewhere(model):
    """Return parameters away from the top, and off the bounds."""
    start = start_at(model, model.system.scattered(model.system.start(), np.random.default_rng(1)))
    return start + 0.01 * np.random.default_rng(2).random(len(start)) * np.maximum(
        np.abs(start), 0.3
    )


def plain_quaids(alpha0, alpha, beta, lam, gamma, prices, spending):
    log_p = np.log(prices)
    real = np.log(spending) - alpha0 - alpha @ log_p - log_p @ gamma @ log_p / 2
    b = np.prod(prices**beta)
    return alpha + gamma @ log_p + beta * real + lam * real**2 / b, 1 / (b / real + lam @ log_p)


@pytest.mark.parametrize(
    ("system", "curvature", "copula"),
    [(*pair, copula) for pair, copula in zip([*SYSTEMS, SYSTEMS[3]], COPULAS, strict=True)],
)
def test_scores_and_information_agree_with_numerical_derivatives(system, curvature, copula):
    more = {} if system == "minflex" else {"demographics": ["kids"]}
    model = model_of(
        drawn(120),
        system,
        curvature,
        "skew_normal+skew_normal",
        copula,
        data={"weight": "weight"},
        **more,
    )
    at = somewhere(model)
    steps, (_, gradient, information) = np.full(len(at), 0.02), model.objective(at)
    slopes = jacobian(lambda each: np.array([model.loglik(each)]), at, steps)[0]
    assert_allclose(model.budgets.sampling.weights @ model.scores(at), slopes, rtol=1e-5, atol=1e-4)
    assert_allclose(
        gradient,
        jacobian(lambda each: np.array([model.objective(each)[0]]), at, steps)[0],
        rtol=1e-5,
        atol=1e-4,
    )
    scale = np.sqrt(np.outer(*[np.abs(information.diagonal())] * 2))
    assert_allclose(
        -jacobian(lambda each: model.objective(each)[1], at, steps) / scale,
        information / scale,
        atol=2e-4,
    )


def test_quaids_is_the_textbook_system_and_obeys_roys_identity():
    model = model_of(drawn(), "quaids", demographics=["kids"])
    coefficients = model.split(somewhere(model))[0]
    named, prices = model.system.reported(coefficients), np.array([1.3, 0.8, 1.1])
    alpha, kids, beta, lam, *gamma = (
        np.array([named[good, term] for good in GOODS])
        for term in [
            "alpha",
            "kids",
            "beta",
            "lambda",
            *(f"gamma[{good}]" for good in GOODS),
        ]
    )
    assert_allclose(
        [alpha.sum(), kids.sum(), beta.sum(), lam.sum(), *sum(gamma)],
        [1, 0, 0, 0, 0, 0, 0],
        atol=1e-12,
    )

    def plain(logs):
        return plain_quaids(
            ALPHA0,
            alpha + 2 * kids,
            beta,
            lam,
            np.array(gamma),
            np.exp(logs[:3]),
            np.exp(logs[3]),
        )

    logs = np.log([*prices, 2000])
    found = model.system.responses(
        coefficients, Points(logs[:3, None], logs[3:], np.array([[2.0]]))
    )
    assert_allclose(found.shares[:, 0], plain(logs)[0])
    utility = jacobian(lambda each: np.array([plain(each)[1]]), logs, np.ones(4))[0]
    assert utility[3] > 0
    assert_allclose(-utility[:3] / utility[3], found.shares[:, 0], rtol=1e-6)


def test_minflex_is_the_textbook_system_in_the_datas_own_units():
    model = model_of(drawn(), "minflex")
    coefficients, points = model.split(somewhere(model))[0], model.budgets.points[:1]
    (one, two, three), named = GOODS, model.system.reported(coefficients)
    a = np.array([named[good, "a"] for good in GOODS])
    big_a, big_b = np.diag([named[good, f"A[{good}]"] for good in GOODS]), np.zeros((3, 3))
    big_a[0, 2] = big_a[2, 0] = named[one, f"A[{three}]"]
    big_b[0, 1], big_b[1, 2] = named[one, f"B[{two}]"], named[two, f"B[{three}]"]
    root = np.exp((points.log_prices - points.log_spending)[:, 0] / 2)
    n = a * root + root * (big_a @ root) + (big_b + big_b.T) @ (1 / root) / root
    assert_allclose(model.system.shares(coefficients, points)[:, 0], (n / n.sum())[:2])


@pytest.mark.parametrize(("system", "curvature"), SYSTEMS)
def test_elasticities_are_derivatives_of_demand_and_obey_theory(system, curvature):
    model = model_of(drawn(), system, curvature)
    coefficients, means = model.split(somewhere(model))[0], model.budgets.means
    at = model.system.responses(coefficients, means)
    income, marshallian, hicksian = np.split(elasticities_of(at), [3, 12])
    marshallian, hicksian, w = marshallian.reshape(3, 3), hicksian.reshape(3, 3), at.shares[:, 0]

    def log_demand(logs):
        shares = model.system.shares(
            coefficients, Points(logs[:3, None], logs[3:], means.demographics)
        )[:, 0]
        return np.log(np.abs([*shares, 1 - shares.sum()])) + logs[3] - logs[:3]

    expected = jacobian(log_demand, np.append(means.log_prices, means.log_spending), np.ones(4))
    assert_allclose(np.c_[marshallian, income], expected, atol=1e-6)
    assert w @ income == pytest.approx(1)
    assert_allclose(w @ marshallian, -w)
    assert_allclose(hicksian, marshallian + np.outer(income, w))
    assert_allclose(w[:, None] * hicksian, (w[:, None] * hicksian).T, atol=1e-12)


@pytest.mark.parametrize(
    "reference",
    [
        {"prices": dict.fromkeys(GOODS, 1.0), "expenditure": 1.0},
        {"prices": {"local": 3.0}, "expenditure": None},
    ],
)
def test_at_the_reference_point_the_slutsky_matrix_is_minus_k_k(reference):
    model = model_of(drawn(), "quaids", "imposed", options={"reference": reference})
    parameters = somewhere(model)
    root, point = (
        np.triu(model.system.parts(parameters[: model.width]).gamma),
        model.coordinates.point,
    )
    assert np.exp(point.log_prices[1, 0]) == pytest.approx(reference["prices"]["local"])
    assert_allclose(
        model.system.responses(model.split(parameters)[0], point).slutsky[:2, :2, 0],
        -root.T @ root,
        atol=1e-12,
    )
