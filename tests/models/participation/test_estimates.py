import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from oikometrics import OikometricsError
from oikometrics.models.participation.checks import check_sizes
from oikometrics.models.participation.estimation import specification, steps
from oikometrics.models.participation.estimation.elasticities import (
    bootstrap_chunk,
    desired_hours,
    elasticity_formulas,
)
from oikometrics.models.participation.estimation.preferences import structural_tables
from oikometrics.models.participation.settings import ModelSettings, Simulation
from oikometrics.models.participation.simulation import true_sigma_star
from oikometrics.numerics.delta_method import jacobian
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.survey.sources.examples import example_path
from tests.models.participation.samples import LINKS, drawn, women_of
from tests.peers import four_steps_in_statsmodels


def coefficients(women):
    table = structural_tables(women, steps.three_steps(women), 8760).coefficients
    return table.set_index(["equation", "term"])[["estimate", "std_error"]].sort_index()


@pytest.mark.parametrize("link", LINKS)
def test_every_step_agrees_with_statsmodels(link):
    women = women_of(drawn(), link)
    terms = [list(women.sample[role].names) for role in ("wage_terms", "taste_terms")]
    structural, fits = four_steps_in_statsmodels(women.sample.table(), link, *terms)
    ours = structural_tables(women, steps.three_steps(women), 8760).coefficients
    assert_allclose(ours["estimate"][:3], structural, rtol=1e-7)
    for equation, fit in zip(("reduced_form", "wage", "participation"), fits, strict=True):
        own, robust = (
            ours[ours["equation"] == equation],
            fit.model.fit(cov_type="HC0", **({} if equation == "wage" else {"disp": False})),
        )
        assert_allclose(own["estimate"], fit.params, rtol=1e-6)
        assert_allclose(own["std_error_last_step"], robust.bse, rtol=1e-4)


def test_probit_and_two_step_have_the_values_that_sample_selection_published():
    study = {
        "data": {"define": {"exp_income": "exp(nwifeinc)"}},  # So that its log is nwifeinc.
        "consumption": {"observed": "exp_income", "at_zero_hours": "exp_income"},
        "marginal_tax": None,
        "wage_terms": ["educ", "exper", "expersq"],
        "taste_terms": ["age", "kidslt6", "kidsge6"],
    }
    estimates = steps.three_steps(women_of(example_path("mroz"), **study))
    probit = [0.270077, 0.130905, 0.123348, -0.001887, -0.052853, -0.868329, 0.036005, -0.012024]
    assert_allclose(estimates.reduced, probit, atol=6e-7)
    assert_allclose(estimates.wage, [-0.578103, 0.109066, 0.043887, -0.000859, 0.032262], atol=6e-7)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("dummy", [None, "degree"])
def test_scores_agree_with_numerical_derivatives(link, dummy):
    women = women_of(drawn(), link, heteroscedastic=dummy)
    for model, parameters in steps.participation_models(women, steps.three_steps(women)).values():
        assert_allclose(
            model.scores(parameters),
            jacobian(model.logliks, parameters, np.full(len(parameters), 0.1)),
            atol=1e-6,
        )
        assert_allclose(model.scores(parameters).sum(axis=0), 0, atol=1e-4)


def test_elasticities_agree_with_numerical_derivatives_of_the_optimum():
    alpha, beta, log_taste, time, wage, income = -0.7, 0.6, -2.0, 8760, 20.0, 50_000.0

    def hours(wage, income):
        return desired_hours(alpha, beta, log_taste, income, np.array([wage]), time)[0]

    def utility(h):
        return (
            time * np.exp(log_taste) * (1 - h / time) ** alpha / alpha
            + (income + wage * h) ** beta / beta
        )

    h, step = hours(wage, income), 1e-6
    assert h == pytest.approx(minimize_scalar(lambda h: -utility(h), bounds=(0, 8000)).x, rel=1e-5)
    by_wage = np.log(hours(wage * (1 + step), income) / h) / step
    by_income = np.log(hours(wage, income * (1 + step)) / h) / step
    compensated = np.log(hours(wage * (1 + step), income - step * wage * h) / h) / step
    # Holding marginal utility fixed, (1 - h/T)^(alpha - 1) is proportional to the wage.
    frisch = np.log((time - (time - h) * (1 + step) ** (1 / (alpha - 1))) / h) / step
    ours = elasticity_formulas(
        alpha, beta, np.array([wage * h / (income + wage * h)]), np.array([h / (time - h)])
    )[0]
    assert_allclose(
        ours, [by_wage, compensated, by_income * wage * h / income, by_income, frisch], rtol=1e-4
    )


@pytest.mark.parametrize(
    ("link", "errors", "covariance"),
    [("probit", "normal", [0.16, 0.36, 0.16]), ("logit", "extreme_value", [0.325, 0.325, 0.19])],
)
def test_a_large_sample_recovers_preferences_and_the_covariance_structure(link, errors, covariance):
    found = coefficients(women_of(drawn(30_000, errors=errors), link))
    truth = dict(zip(["wage_variance", "taste_variance", "correlation"], covariance, strict=True))
    truth |= {
        "alpha": -0.72,
        "beta": 0.655,
        "sigma_star": true_sigma_star(Simulation(errors=errors)),
        "infants": 0.506,
    }
    rows = found.loc[["structural", "covariance"]].droplevel(0).loc[list(truth)]
    assert (abs(rows["estimate"] - pd.Series(truth)) < 3.5 * rows["std_error"]).all()
    assert (rows["std_error"] < 0.11).all()


def test_the_extensions_recover_what_the_simulator_has_and_lacks():
    women = women_of(drawn(30_000, psi=-0.5), heteroscedastic="degree", beta_terms=["suburb"])
    rows = coefficients(women)
    truth = {
        ("participation", "psi"): -0.5,
        ("structural", "alpha[degree=1]"): -0.72,
        ("structural", "sigma_star[degree=1]"): 1.502 * np.exp(-0.5),
        ("structural", "beta:suburb"): 0.0,
        ("covariance", "wage_variance[degree=1]"): 0.16 * np.e,
    }
    for key, value in truth.items():
        assert abs(rows.loc[key, "estimate"] - value) < 3.5 * rows.loc[key, "std_error"], key
    assert rows.loc[("participation", "psi"), "std_error"] < 0.1


def test_hours_bands_pick_up_a_wage_premium():
    table = drawn()
    plain, paid = (
        coefficients(women_of(each, bands=[1000]))
        for each in (
            table,
            table.assign(wage=table["wage"] * np.exp(0.2 * (table["hours"] > 1000))),
        )
    )
    gaps = (paid - plain)["estimate"]
    assert gaps["wage", "hours above 1000"] == pytest.approx(0.2)
    assert gaps["structural", "beta"] == pytest.approx(0, abs=1e-9)
    assert gaps["structural", "alpha"] < 0


def test_job_seekers_are_counted_as_the_study_says():
    table = drawn().assign(seeks=lambda rows: rows.index % 10 == 0)
    table["seeks"] = (
        table["seeks"].astype(float).where(table["hours"] == 0)
    )  # Workers are not asked.
    seeking = table["seeks"] == 1
    ways = {
        way: women_of(table, job_seekers={"column": "seeks", "treat_as": way})
        for way in ("participants", "non_participants", "excluded")
    }
    assert (
        ways["participants"].participates.sum() == ways["participants"].works.sum() + seeking.sum()
    )
    assert_allclose(coefficients(ways["non_participants"]), coefficients(women_of(table)))
    assert_allclose(coefficients(ways["excluded"]), coefficients(women_of(table[~seeking])))
    assert coefficients(ways["participants"]).notna().all(axis=None)


def test_stacked_standard_errors_agree_with_a_bootstrap_of_all_steps():
    women = women_of(drawn(3658))
    estimates = steps.three_steps(women)
    table = structural_tables(women, estimates, 8760).coefficients
    resampled = (
        bootstrap_chunk(women, estimates, 8760, 1, (0, 300)).usable[:, : len(table)].std(axis=0)
    )
    assert_allclose(table["std_error"][:3], resampled[:3], rtol=0.15)
    assert (table["std_error"] > table["std_error_last_step"])[:3].all()


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("link", LINKS)
def test_specification_tests_agree_with_their_textbook_forms(link):
    women = women_of(drawn(), link, groups="degree")
    estimates = steps.three_steps(women)
    tests = {
        (test.test, test.subject): test
        for step, test in specification.battery(women, estimates)
        if step == 3
    }
    model, b = steps.participation_models(women, estimates)[3]
    x, y, index = model.regressors.values, women.participates, model.index(b)
    peer = (sm.Logit if link == "logit" else sm.Probit)(y, x)
    chance, density = peer.cdf(index), peer.pdf(index)
    spread = np.sqrt(chance * (1 - chance))

    def explained(extra):
        """Return the LM statistic of the artificial regression, and its degrees of freedom."""
        fit = sm.OLS(
            (y - chance) / spread, np.column_stack([x * density[:, None], extra]) / spread[:, None]
        ).fit()
        return fit.fittedvalues @ fit.fittedvalues, fit.model.rank - x.shape[1]

    def robust(extra):
        """Regress 1 on the residual times what the model leaves of the extra terms."""
        left = (
            sm.OLS(extra / spread[:, None], x * (density / spread)[:, None])
            .fit()
            .resid.reshape(len(y), -1)
        )
        return len(y) - sm.OLS(np.ones(len(y)), left * ((y - chance) / spread)[:, None]).fit().ssr

    z = (x - x.mean(axis=0))[:, 1:] / x[:, 1:].std(axis=0)
    assert tests["heteroscedasticity", "joint"].statistic == pytest.approx(
        robust(z * (index * density)[:, None]), rel=1e-5
    )
    if link == "logit":
        assert tests["burr_ii", "joint"].statistic == pytest.approx(
            robust((chance * np.log(chance))[:, None]), rel=1e-5
        )
    else:
        assert tests["pearson", "joint"].statistic == pytest.approx(
            robust(index[:, None] ** [2, 3] * density[:, None]), rel=1e-5
        )
    ones = np.column_stack([x[:, 0], z])
    slope = density * (-index if link == "probit" else 1 - 2 * chance)
    products = np.column_stack(
        [ones[:, j] * ones[:, k] for j in range(x.shape[1]) for k in range(j + 1)]
    )
    for name, extra in (
        ("information_matrix", products * slope[:, None]),
        ("andrews", pd.get_dummies(women.column("groups")).to_numpy() * spread[:, None] ** 2),
    ):
        assert (tests[name, "joint"].statistic, tests[name, "joint"].df) == pytest.approx(
            explained(extra), rel=1e-4
        )


def test_calibrated_tests_find_unequal_variances_until_they_are_modelled():
    def p_values(**changes):
        women = women_of(drawn(5000, psi=-0.9), groups="degree", **changes)
        estimates = steps.three_steps(women)
        draws = [specification.calibration_chunk(women, estimates, 1, (0, 19))]
        return specification.calibrated(
            "", specification.battery(women, estimates), draws, 19
        ).tests.set_index(["step", "test", "subject"])

    plain, modelled = p_values(), p_values(heteroscedastic="degree")
    assert (
        plain.loc[
            [(2, "variance_ratio", "joint"), (3, "heteroscedasticity", "degree")], "p_bootstrap"
        ]
        == 0.05
    ).all()
    assert modelled.loc[(2, "variance_ratio", "joint"), "p_value"] > 0.5
    assert "already hold" in modelled.loc[(3, "heteroscedasticity", "degree"), "note"]


@settings(max_examples=3)
@given(st.floats(0.01, 100), st.integers(0, 99))
def test_currency_row_order_weight_scale_chunks_and_threads_change_nothing(unit, seed):
    table = drawn(800).assign(
        weight=lambda rows: 1 + rows.index % 3, id=lambda rows: rows.index // 2
    )
    moved = table.assign(
        **{
            name: unit * table[name]
            for name in ("wage", "consumption", "consumption_at_zero", "weight")
        }
    )
    found = []
    for each, chunks in (
        (table, [(0, 3)]),
        (moved.sample(frac=1, random_state=seed), [(0, 1), (1, 3)]),
    ):
        women = women_of(each, data={"weight": "weight", "cluster": "id"})
        estimates = steps.three_steps(women)
        draws = Replicates.first(
            3,
            [
                specification.calibration_chunk(women, estimates, 1, at, len(chunks))
                for at in chunks
            ],
        )
        rows = coefficients(women).loc["structural"].drop("constant")
        found.append(
            [
                *rows.to_numpy().ravel(),
                *(test.statistic for _, test in specification.battery(women, estimates)),
                *draws.values.ravel(),
            ]
        )
    assert_allclose(*found, rtol=1e-4, atol=1e-6)


def test_integer_weights_equal_repeated_rows_in_one_cluster():
    table = drawn().assign(weight=lambda rows: 1 + rows.index % 3).reset_index()
    repeated = women_of(table.loc[table.index.repeat(table["weight"])], data={"cluster": "index"})
    assert_allclose(
        coefficients(women_of(table, data={"weight": "weight"})), coefficients(repeated), rtol=1e-4
    )


@pytest.mark.parametrize(
    ("cells", "changes", "message"),
    [
        ({}, {"wage_terms": ["age"]}, "wage_terms: each is also a taste term"),
        ({}, {"data": {"keep": ["hours > 0"]}}, "every woman in the sample participates"),
        ({"hours": 0}, {}, "no row has hours above zero"),
        (
            {"odd": lambda t: (t["hours"] == 0) & (t.index < 40)},
            {"taste_terms": ["age", "odd"]},
            'predicted perfectly, in some rows, by "odd"',
        ),
        (
            {"hours": lambda t: t["hours"].mask(t.index == t["hours"].idxmax(), 8760)},
            {},
            'it is 8760, but "hours" reaches 8760',
        ),
        (
            {"tax_rate": lambda t: 100 * t["tax_rate"]},
            {},
            "marginal_tax.observed: .* If it is in percent",
        ),
        ({"consumption": lambda t: t["consumption"] / 1000}, {}, "the median worker earns"),
        ({}, {"heteroscedastic": "schooling"}, "is not 0 or 1"),
    ],
)
def test_bad_input_gets_one_message(cells, changes, message):
    with pytest.raises(OikometricsError, match=message) as refusal:
        women = women_of(drawn().assign(**cells), **changes)
        check_sizes(women.sample, ModelSettings.model_construct(time_available=8760))
        steps.three_steps(women)
    assert len(refusal.value.problems) == 1


def test_a_flat_tax_and_missing_wages_of_those_at_home_are_ordinary():
    table = drawn().assign(tax_rate=0.3, tax_rate_at_zero=0.3)
    assert table["wage"].isna().any()
    flat, none = women_of(table), women_of(table, marginal_tax=None)
    assert flat.sampling.rows == len(table)
    assert_allclose(
        *(coefficients(each).loc["structural"].drop("constant") for each in (flat, none)), rtol=1e-5
    )


def test_experience_made_of_age_and_schooling_is_identified():
    table = drawn().assign(experience=lambda rows: 10 * rows["age"] - rows["schooling"] + 25)
    found, expected = (
        coefficients(women_of(table, wage_terms=["schooling", term])).loc["structural"]
        for term in ("experience", "age")
    )
    assert_allclose(found, expected, rtol=1e-4)


def test_neither_a_distant_origin_nor_a_tiny_group_costs_a_replicate():
    table = drawn().assign(
        born=lambda rows: 1940 - 10 * rows["age"],
        odd=lambda rows: rows.index == rows["hours"].idxmax(),
    )
    women = women_of(table, beta_terms=["born"], groups="odd")
    assert bootstrap_chunk(women, steps.three_steps(women), 8760, 1, (0, 30)).succeeded.all()


def test_beta_is_judged_for_each_woman_and_not_at_the_origin():
    table = drawn(6000).assign(born=lambda rows: 1940 - 10 * rows["age"])
    figures = [
        structural_tables(
            women := women_of(table, beta_terms=[term]), steps.three_steps(women), 8760
        ).plausibility
        for term in ("born", "age")
    ]
    assert figures[0]["highest_beta"].item() == pytest.approx(
        figures[1]["highest_beta"].item(), rel=1e-5
    )
