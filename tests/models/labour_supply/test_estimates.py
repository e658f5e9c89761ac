import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import expi

from oikometrics import OikometricsError
from oikometrics.models.labour_supply.checks import check_sizes
from oikometrics.models.labour_supply.estimation import forms
from oikometrics.models.labour_supply.estimation.elasticities import (
    bootstrap_chunk,
    couple_elasticities,
    slutsky_holds,
)
from oikometrics.models.labour_supply.estimation.restrictions import (
    DEGREES,
    restricted_fit,
    restrictions,
)
from oikometrics.models.labour_supply.estimation.selection import fit_selection
from oikometrics.models.labour_supply.estimation.structure import (
    Collective,
    recover,
    unitary_preferences,
)
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.models.labour_supply.estimation.theory_tests import calibration_chunk, theory_tests
from oikometrics.models.labour_supply.settings import ModelSettings, Simulation
from oikometrics.models.labour_supply.simulation import true_coefficients, true_rule
from oikometrics.numerics.delta_method import fieller_interval
from oikometrics.numerics.resampling.replicates import Replicates
from tests.helpers import only, sample_of
from tests.models.labour_supply.samples import BASE, SELECTION, drawn, system_of
from tests.peers import hours_in_linearmodels


def fitted(system):
    fit = system.fit()
    return fit, {test: restricted_fit(system, fit, test) for test in forms.TESTS[system.form]}


def derivative(function, point, at):
    step = 1e-5 * np.eye(len(point))[at]
    return (function(point + step) - function(point - step)) / 2e-5


def hours_at(form, coefficients, point):
    return coefficients @ forms.basis(form, point[None, :2], point[2:3], point[3:])[0]


@pytest.mark.parametrize("form", forms.TERMS)
def test_unrestricted_fit_agrees_with_linearmodels(form):
    system = system_of(drawn(), form)
    fit_peer, order = hours_in_linearmodels(system)
    peer, ours = fit_peer(), system.fit()
    assert_allclose(ours.coefficients, peer.params[order], rtol=1e-8)
    assert ours.j_statistic == pytest.approx(peer.j_stat.stat, rel=1e-8)


def general_minimum(test, coefficients, covariance):
    """Return the least squared distance to a theory that SLSQP finds, from six starts.

    A point is 16 standardised moves and an angle. The first four unitary restrictions say that five
    pairs (a, b) lie on one line. Asking for the line's angle shuts out the branch a6 = b6 = 0,
    which has its own test, and on which the optimiser would otherwise land.
    """
    root = np.linalg.cholesky(covariance)

    def moved(point):
        return coefficients + root @ point[:16]

    def constraints(point):
        gaps = restrictions(test, moved(point))
        if not test.startswith("unitary"):
            return gaps
        his, hers = moved(point).reshape(2, 8)[:, [1, 2, 3, 6, 7]]
        return np.append(his * np.sin(point[16]) - hers * np.cos(point[16]), gaps[4:])

    tries = [
        minimize(
            lambda point: point[:16] @ point[:16],
            np.append(np.zeros(16), angle),
            jac=lambda point: np.append(2 * point[:16], 0),
            constraints={"type": "eq", "fun": constraints},
            tol=1e-11,
        )
        for angle in np.linspace(0, np.pi, 6, endpoint=False)
    ]
    # At this tolerance SLSQP may report failure at the minimum itself, so judge by where it ends.
    feasible = [result for result in tries if np.abs(constraints(result.x)).max() < 1e-9]
    assert feasible
    best = min(feasible, key=lambda result: result.fun)
    assert np.isfinite(best.fun)
    assert_allclose(restrictions(test, moved(best.x)), 0, atol=1e-9)
    return best.fun


@pytest.mark.parametrize("test", DEGREES)
@pytest.mark.parametrize("behaviour", ["unitary", "collective", "neither"])
def test_restricted_fits_obey_the_theory_and_reach_a_general_optimisers_minimum(behaviour, test):
    system = system_of(drawn(1, 400, behaviour=behaviour))
    fit = system.fit()
    restricted = restricted_fit(system, fit, test)
    assert_allclose(
        restrictions(test, system.structural(restricted.coefficients).ravel()), 0, atol=1e-9
    )
    gap = fit.coefficients - restricted.coefficients
    assert restricted.statistic == pytest.approx(gap @ np.linalg.solve(fit.covariance, gap))
    peer = general_minimum(
        test,
        system.structural(fit.coefficients).ravel(),
        system.structural_covariance(fit.covariance),
    )
    assert restricted.statistic == pytest.approx(peer, abs=1e-6)


def test_roys_identity_gives_back_the_unitary_hours():
    system = system_of(drawn(behaviour="unitary"))
    coefficients = system.structural(fitted(system)[1]["unitary"].coefficients)
    c1, c2, c3, c4, c5, c6, c7, c8, c9 = unitary_preferences(coefficients.ravel())

    def utility(point):
        wm, wf, y, s = point
        return np.exp(c1 * wm + c2 * wf) * (
            y - c3 - c4 * wm - c5 * wf - c6 * wm**2 - c7 * wf**2 - c8 * wm * wf - c9 * s
        )

    for point in np.random.default_rng(0).uniform(2, 9, (5, 4)):
        roy = [derivative(utility, point, at) / derivative(utility, point, 2) for at in (0, 1)]
        assert_allclose(roy, hours_at("quadratic", coefficients, point), rtol=1e-6)


@pytest.mark.parametrize("form", forms.TERMS)
@pytest.mark.parametrize("spouse", [0, 1])
def test_roys_identity_gives_back_each_spouses_collective_hours(form, spouse):
    system = system_of(drawn(couples=5000), form)
    collective = fitted(system)[1]["collective"]
    coefficients = system.structural(collective.coefficients)
    structure = recover(system, [collective], 0.95)
    rule = np.zeros(8)
    rule[forms.TERMS[form][1:]] = structure.sharing_rule.query("kind == 'coefficient'")["estimate"]
    income, *rest = structure.preferences.query(f"equation == '{forms.SPOUSES[spouse]}'")[
        "estimate"
    ]

    def utility(wage_and_share):
        wage, share = wage_and_share
        if form == "quadratic":
            return np.exp(income * wage) * (share + rest[0] * wage**2 + rest[1] * wage)
        return (
            np.exp(income * wage) * (share + rest[0] * np.log(wage) / income)
            - rest[0] * expi(income * wage) / income
        )

    gaps = []
    for point in np.random.default_rng(0).uniform(2, 9, (6, 4)):
        his = hours_at(form, rule, point)
        own_point = np.array([point[spouse], point[2] - his if spouse else his])
        roy = derivative(utility, own_point, 0) / derivative(utility, own_point, 1)
        gaps.append(roy - hours_at(form, coefficients, point)[spouse])
    assert np.ptp(gaps) < 1e-5  # The rule is known up to a constant, and so are these hours.


def test_the_rule_is_the_papers_formula():
    truth = true_coefficients(Simulation(behaviour="collective"))
    (a, b), (numerators, denominator) = (
        truth,
        Collective("quadratic", truth, np.eye(16)).rule(truth.ravel()),
    )
    papers = np.array(
        [a[3] * b[1], a[2] * b[3], a[3] * b[3], a[3] * b[4], a[5] * b[3], a[6] * b[3], a[7] * b[3]]
    )
    assert_allclose(numerators[1:] / denominator, papers / (a[6] * b[3] - a[3] * b[6]))


@pytest.mark.parametrize(
    ("behaviour", "obeyed"), [("unitary", 3), ("collective", 1), ("neither", 0)]
)
def test_the_simulator_obeys_the_model_that_it_names(behaviour, obeyed):
    truth = true_coefficients(Simulation(behaviour=behaviour)).ravel()
    assert sum(np.allclose(restrictions(test, truth), 0) for test in DEGREES) == obeyed


def test_a_large_sample_recovers_the_sharing_rule_and_a_small_one_says_it_cannot():
    system = system_of(drawn(couples=60_000))
    rule = recover(system, [restricted_fit(system, system.fit(), "collective")], 0.999).sharing_rule
    truth = true_rule(Simulation(), system)
    assert ((rule["lower"] < truth) & (truth < rule["upper"])).all()
    assert_allclose(rule["estimate"][:4], truth[:4], rtol=0.15)
    small = system_of(drawn(couples=120))
    assert np.isinf(
        recover(small, [fitted(small)[1]["collective"]], 0.95).sharing_rule["upper"]
    ).all()


def test_fiellers_bounds_are_where_the_test_of_the_ratio_just_rejects():
    pair, covariance = np.array([2.0, 1.0]), np.array([[0.3, 0.05], [0.05, 0.1]])
    for bound in fieller_interval(pair, covariance, 0.95):
        contrast = np.array([1, -bound])
        assert abs(contrast @ pair) / np.sqrt(contrast @ covariance @ contrast) == pytest.approx(
            1.959964
        )


@pytest.mark.parametrize("form", forms.TERMS)
def test_elasticities_and_the_slutsky_check_agree_with_numerical_derivatives(form):
    system = system_of(drawn(2, behaviour="unitary"), form)
    fit, fits = fitted(system)
    coefficients, holds = system.structural(fit.coefficients), slutsky_holds(system, fit, fits)
    rows = np.arange(0, 600, 25)
    assert set(holds["unrestricted"][rows]) == {True, False}
    for row in rows:
        point = np.array([*system.wages[row], system.income[row], 0])
        slopes = np.array(
            [derivative(lambda p: hours_at(form, coefficients, p), point, at) for at in range(3)]
        ).T
        assert_allclose(
            couple_elasticities(system, fit.coefficients, system.points)[row],
            slopes * point[:3] / system.hours[row, :, None],
            atol=1e-7,
        )
        matrix = slopes[:, :2] - np.outer(slopes[:, 2], system.fitted_hours(fit.coefficients)[row])
        assert holds["unrestricted"][row] == (np.linalg.eigvalsh(matrix + matrix.T).min() >= 0)


def test_selection_probit_agrees_with_statsmodels_and_removes_the_bias():
    table = drawn(couples=20_000, selection=True)
    sample = sample_of(table, BASE, selection=SELECTION)
    peer = sm.Probit(table["her_hours"] > 0, sm.add_constant(table[SELECTION["wife"]])).fit(
        disp=False, cov_type="HC0"
    )
    assert_allclose(
        fit_selection(sample).coefficients[["estimate", "std_error"]].T,
        [peer.params, peer.bse],
        rtol=1e-6,
    )
    corrected, plain = System(sample, "quadratic"), system_of(table)

    def children(system):
        return only(
            system.table("", (fit := system.fit()).coefficients, fit.covariance),
            equation="her_hours",
            term="young_children",
        )["estimate"]

    assert abs(children(corrected) + 0.9) < 0.35 < abs(children(plain) + 0.9)
    fit, fits = fitted(corrected)
    assert (
        only(
            theory_tests(corrected, fit, list(fits.values()), Replicates.first(0, [])).tests,
            test="no_selection",
        )["p_value"]
        < 1e-6
    )


def test_missing_wages_are_counted_unless_selection_needs_the_row():
    table = drawn(selection=True)
    table.loc[table["her_hours"].gt(0).idxmax(), "her_wage"] = np.nan
    lost = table["her_wage"].isna().sum()
    assert ("her_wage is missing", 600 - lost, False) in sample_of(table, BASE).flow
    assert ("her_wage is missing", 599, False) in sample_of(table, BASE, selection=SELECTION).flow


@settings(max_examples=3)
@given(st.floats(0.01, 100), st.integers(0, 99))
def test_currency_row_order_weight_scale_chunks_and_threads_change_nothing(unit, seed):
    table = drawn(couples=300, cluster_size=2).assign(weight=lambda rows: 1 + rows.index % 3)
    moved = table.assign(
        **{name: unit * table[name] for name in ("his_wage", "her_wage", "other_income", "weight")}
    )
    results = []
    for couples, chunks in (
        (table, [(0, 4)]),
        (moved.sample(frac=1, random_state=seed), [(0, 1), (1, 4)]),
    ):
        system = system_of(couples, data={"weight": "weight", "cluster": "cluster"})
        fit, fits = fitted(system)
        parts = [
            calibration_chunk(
                system, fit, list(fits.values()), seed=1, numbers=at, threads=len(chunks)
            )
            for at in chunks
        ]
        results.append(
            [
                *(restricted.statistic for restricted in fits.values()),
                *Replicates.first(4, parts).values.ravel(),
            ]
        )
    assert_allclose(*results, rtol=1e-5, atol=1e-6, equal_nan=False)


def test_integer_weights_equal_repeated_rows_in_one_cluster_in_fit_and_replicates():
    table = drawn(selection=True).assign(weight=lambda rows: 1 + rows.index % 3)
    weighted = sample_of(table, BASE, selection=SELECTION, data={"weight": "weight"})
    repeated = sample_of(
        table.loc[table.index.repeat(table["weight"])],
        BASE,
        selection=SELECTION,
        data={"cluster": "cluster"},
    )
    assert_allclose(
        *(System(each, "quadratic").fit().std_errors for each in (weighted, repeated)), rtol=1e-6
    )
    assert_allclose(
        *(
            bootstrap_chunk(each, form="semilog", seed=1, numbers=(0, 2)).values
            for each in (weighted, repeated)
        ),
        rtol=1e-5,
        atol=1e-8,
        equal_nan=False,
    )


@pytest.mark.parametrize(
    ("cells", "changes", "message"),
    [
        (
            {"her_wage": lambda t: t["her_wage"].mask(t.index < 2, 0)},
            {},
            'semilog takes the log of "her_wage", which is zero or less in 2',
        ),
        (
            {},
            {"instruments": ["his_offer", "her_offer", "his_tenure"]},
            "instruments: found 3 for the 5 endogenous",
        ),
        (
            {"her_wage": lambda t: t["her_wage"].mask(t.index < 2, -9)},
            {},
            "is negative in 2 of the rows",
        ),
        ({"education_gap": 1}, {}, 'factor: "education_gap" is constant'),
        ({}, {"factor": "his_age"}, 'husband.controls: "his_age" is the factor'),
        ({}, {"selection": {"husband": ["his_age"]}}, "every husband in the sample works"),
        (
            {"her_hours": lambda t: t["her_hours"] * (t["young_children"] < 2)},
            {"selection": {"wife": ["her_age", "C(young_children)"]}},
            r'predicted perfectly, in some rows, by "C\(young_children\)\[T.2\]"',
        ),
    ],
)
def test_bad_input_gets_one_message(cells, changes, message):
    with pytest.raises(OikometricsError, match=message) as refusal:
        check_sizes(
            sample_of(drawn().assign(**cells), BASE, **changes),
            ModelSettings.model_construct(forms=["quadratic", "semilog"]),
        )
    assert len(refusal.value.problems) == 1
