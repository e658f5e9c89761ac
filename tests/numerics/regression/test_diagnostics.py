import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.diagnostic import het_breuschpagan

from oikometrics.numerics.arrays import Columns, constant, side_by_side
from oikometrics.numerics.regression.instruments import (
    Instrumented,
    endogeneity_tests,
    strength_tests,
)
from oikometrics.numerics.regression.residual_tests import (
    covariance_tests,
    heteroscedasticity_tests,
    normality_tests,
)
from oikometrics.numerics.resampling.replicates import bootstrap_p_value, critical_value
from oikometrics.numerics.resampling.sampling import Sampling

ROWS = 600


def columns(values, prefix):
    values = values.reshape(len(values), -1)
    return Columns(values, [f"{prefix}{at}" for at in range(values.shape[1])])


def by_name(tests):
    return {(test.test, test.subject): test for test in tests}


def instrumented(seed=0, endogeneity=0.0, second=(0.3, 1, -1)):
    stream = np.random.default_rng(seed)
    controls = side_by_side(constant(ROWS), columns(stream.normal(size=ROWS), "x"))
    z, shocks = stream.normal(size=(ROWS, 3)), stream.normal(size=(ROWS, 2))
    w = z @ np.array([(1, 0.5, 0.2), second]).T + shocks
    y = w + endogeneity * shocks + stream.normal(size=(ROWS, 2))
    return Instrumented(controls, columns(w, "w"), columns(z, "z"), Sampling.of(ROWS)), columns(
        y, "y"
    )


def residual_tests(errors, variables, sampling):
    residuals = columns(errors - sampling.mean(errors), "e")
    variables = side_by_side(constant(len(errors)), columns(variables, "z"))
    return by_name(
        heteroscedasticity_tests(residuals, variables, sampling)
        + covariance_tests(residuals, sampling)
        + normality_tests(residuals, sampling)
    )


def test_first_stage_and_endogeneity_tests_agree_with_statsmodels():
    model, outcomes = instrumented(endogeneity=0.2)
    z = np.hstack([model.controls.values, model.excluded.values])
    ours = by_name(strength_tests(model) + endogeneity_tests(model, outcomes))
    first = sm.OLS(model.endogenous.values[:, 0], z)
    for name, kind in (("first_stage_f", "nonrobust"), ("first_stage_robust_f", "HC1")):
        peer = first.fit(cov_type=kind).f_test(np.eye(5)[2:])
        assert ours[name, "w0"].statistic == pytest.approx(peer.fvalue)
    errors = sm.OLS(model.endogenous.values, z).fit().resid
    augmented = np.hstack([model.controls.values, model.endogenous.values, errors])
    peer = (
        sm.OLS(outcomes.values[:, 1], augmented)
        .fit(cov_type="HC1")
        .wald_test(np.eye(6)[4:], scalar=True)
    )
    assert ours["endogeneity", "y1"].statistic == pytest.approx(peer.statistic)
    stacked = sm.OLS(outcomes.values.T.ravel(), np.kron(np.eye(2), augmented)).fit()
    assert ours["endogeneity_f", "joint"].statistic == pytest.approx(
        stacked.f_test(np.eye(12)[[4, 5, 10, 11]]).fvalue
    )


def test_conditional_f_follows_sanderson_and_windmeijer():
    model, _ = instrumented()
    x, (regressor, other) = model.controls.values, model.endogenous.values.T
    z = np.hstack([x, model.excluded.values])
    slopes = (
        sm.OLS(regressor, np.column_stack([x, sm.OLS(other, z).fit().fittedvalues])).fit().params
    )
    unexplained = regressor - np.column_stack([x, other]) @ slopes
    wald = (
        sm.OLS(unexplained, z).fit(cov_type="HC1").wald_test(np.eye(5)[2:], scalar=True).statistic
    )
    assert by_name(strength_tests(model))["conditional_f", "w0"].statistic == pytest.approx(
        wald / 2
    )


def test_conditional_f_exposes_regressors_that_are_strong_alone_but_not_together():
    tests = by_name(strength_tests(instrumented(second=(2, 1, 0.4))[0]))
    for name in ("w0", "w1"):
        assert tests["first_stage_f", name].statistic > 100
        assert tests["conditional_f", name].statistic < 5


def test_residual_tests_agree_with_their_peers():
    stream = np.random.default_rng(0)
    z = stream.normal(size=(ROWS, 3))
    errors = stream.gamma(9, size=(ROWS, 3))
    errors -= errors.mean(axis=0)
    ours = residual_tests(errors, z, Sampling.of(ROWS))
    first = errors[:, 0]
    for name, robust in (("koenker", True), ("breusch_pagan", False)):
        peer = het_breuschpagan(first, sm.add_constant(z), robust)
        assert (ours[name, "e0"].statistic, ours[name, "e0"].p_value) == pytest.approx(peer[:2])
        design = np.column_stack([np.ones(3 * ROWS), np.kron(np.eye(3), sm.add_constant(z))[:, 1:]])
        assert ours[name, "joint"].statistic == pytest.approx(
            het_breuschpagan(errors.T.ravel(), design, robust)[0]
        )
    assert ours["jarque_bera", "e0"].statistic == pytest.approx(stats.jarque_bera(first).statistic)
    assert ours["shapiro_francia", "e0"].statistic == pytest.approx(
        stats.shapiro(first).statistic, abs=2e-3
    )
    assert ours["equal_variances", "joint"].statistic == pytest.approx(
        stats.bartlett(*errors.T).statistic, rel=5e-3
    )
    assert ours["diagonal_covariance", "joint"].df == 3


@pytest.mark.parametrize("design", ["independent", "weighted and clustered"])
def test_residual_tests_hold_their_size(design):
    rejected = {}
    for seed in range(400):
        stream = np.random.default_rng(seed)
        sampling = Sampling.of(ROWS)
        rows = np.arange(ROWS)
        if design != "independent":  # Each row twice, which doubles an uncorrected statistic.
            rows = np.repeat(rows, 2)
            sampling = Sampling.of(2 * ROWS, stream.uniform(0.5, 2, ROWS)[rows], rows)
        errors, z = stream.normal(size=(2, ROWS, 3))[:, rows]
        for (name, subject), test in residual_tests(errors, z, sampling).items():
            if subject in ("joint", "e0") and not test.note:
                rejected.setdefault((name, subject), []).append(test.p_value < 0.05)
    rates = {name: np.mean(each) for name, each in rejected.items()}
    assert len(rates) >= 9
    assert all(0.02 <= rate <= 0.085 for rate in rates.values()), rates


def test_each_residual_test_finds_its_fault():
    stream = np.random.default_rng(0)
    z, errors = stream.normal(size=(2, ROWS, 3))
    errors = (
        (np.exp(0.5 * errors) - 1.13 + 0.3 * stream.normal(size=(ROWS, 1)))
        * np.exp(0.4 * z[:, :1])
        * [1, 2, 3]
    )
    tests = residual_tests(errors, z, Sampling.of(ROWS))
    assert len(tests) == 22
    assert all(test.p_value < 0.01 for test in tests.values())


def test_endogeneity_test_has_size_and_power():
    def rate(endogeneity, samples):
        tests = (endogeneity_tests(*instrumented(seed, endogeneity)) for seed in range(samples))
        return np.mean([by_name(each)["endogeneity", "joint"].p_value < 0.05 for each in tests])

    assert 0.025 <= rate(0, 400) <= 0.08
    assert rate(0.3, 40) > 0.9


def test_weighted_quantiles_are_those_of_repeated_rows():
    stream = np.random.default_rng(0)
    values = stream.normal(size=50)
    counts = stream.integers(1, 5, 50)
    shares = np.arange(1, 16) / 16
    expected = np.quantile(np.repeat(values, counts), shares, method="inverted_cdf")
    assert (Sampling.of(50, 0.1 * counts).quantiles(values, shares) == expected).all()


def test_bootstrap_p_value_counts_the_observed_statistic_and_matches_the_critical_value():
    draws = np.arange(1.0, 100)
    assert bootstrap_p_value(1000, draws) == 0.01
    assert bootstrap_p_value(0, draws) == 1
    critical = critical_value(draws, 0.95)
    assert bootstrap_p_value(critical + 0.1, draws) == 0.05 < bootstrap_p_value(critical, draws)
