"""The measures against textbook formulas, and their influence values against refits."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from oikometrics.numerics.distribution import inequality, poverty
from oikometrics.numerics.distribution.intervals import (
    StudentisedBootstrap,
    satterthwaite_degrees,
    studentised_arms,
)
from oikometrics.numerics.distribution.people import People
from oikometrics.numerics.levels import Level
from oikometrics.numerics.resampling.sampling import Sampling

Z = 80.0


def people(y, w):
    return People.of(np.asarray(y, float), np.asarray(w, float), np.arange(len(y)))


def at_line(measure):
    return lambda p: measure(p, poverty.Line(np.full(len(p.rows), Z)))


def lorenz(y, share):
    ordered = np.sort(y)
    return np.interp(share * len(y), np.arange(len(y) + 1), np.cumsum([0, *ordered])) / y.sum()


# Each measure, and its textbook formula for people of equal weight.
MEASURES = {
    "headcount": (at_line(poverty.headcount), lambda y: np.mean(y < Z)),
    "gap": (at_line(poverty.gap), lambda y: np.mean(np.maximum(1 - y / Z, 0))),
    "squared": (at_line(poverty.squared_gap), lambda y: np.mean(np.maximum(1 - y / Z, 0) ** 2)),
    "watts": (at_line(poverty.watts), lambda y: np.mean(np.maximum(np.log(Z / y), 0))),
    "mean": (inequality.mean, np.mean),
    "gini": (inequality.gini, lambda y: np.abs(y[:, None] - y).mean() / 2 / y.mean()),
    "mld": (inequality.mean_log_deviation, lambda y: np.mean(np.log(y.mean() / y))),
    "theil": (inequality.theil, lambda y: np.mean(y / y.mean() * np.log(y / y.mean()))),
    "ge2": (inequality.ge2, lambda y: y.var() / y.mean() ** 2 / 2),
    "atkinson_0.5": (
        partial(inequality.atkinson, aversion=0.5),
        lambda y: 1 - np.mean(np.sqrt(y)) ** 2 / y.mean(),
    ),
    "atkinson_1": (
        partial(inequality.atkinson, aversion=1),
        lambda y: 1 - np.exp(np.mean(np.log(y))) / y.mean(),
    ),
    "atkinson_2": (
        partial(inequality.atkinson, aversion=2),
        lambda y: 1 - 1 / np.mean(1 / y) / y.mean(),
    ),
    "s80_s20": (inequality.s80_s20, lambda y: (1 - lorenz(y, 0.8)) / lorenz(y, 0.2)),
    "palma": (inequality.palma, lambda y: (1 - lorenz(y, 0.9)) / lorenz(y, 0.4)),
    "median": (inequality.median, lambda y: np.quantile(y, 0.5, method="inverted_cdf")),
    "p90_p10": (
        inequality.p90_p10,
        lambda y: np.divide(*np.quantile(y, [0.9, 0.1], method="inverted_cdf")),
    ),
}


def tied(seed, rows=60):
    stream = np.random.default_rng(seed)
    return 10.0 * np.ceil(stream.lognormal(2.3, 0.7, rows)), stream.integers(1, 5, rows)


@pytest.mark.parametrize("name", MEASURES)
@given(seed=st.integers(0, 10**6), unit=st.sampled_from([1e-7, 0.1, 1, 3e6]))
def test_weights_act_as_copies_whatever_their_scale_and_the_order(name, seed, unit):
    (y, w), (measure, textbook) = tied(seed), MEASURES[name]
    order = np.random.default_rng(seed).permutation(len(y))
    found = measure(people(y[order], unit * w[order])).value
    assert_allclose(found, textbook(np.repeat(y, w)), rtol=1e-10)


@pytest.mark.parametrize("name", sorted(MEASURES.keys() - {"median", "p90_p10"}))
def test_influence_is_the_slope_in_a_rows_log_weight(name):
    (y, w), measure = tied(1, 25), MEASURES[name][0]
    w = w + np.random.default_rng(2).random(25)
    steps = 1e-6 * np.eye(len(y))
    slopes = [
        measure(people(y, w * (1 + step))).value - measure(people(y, w * (1 - step))).value
        for step in steps
    ]
    assert_allclose(measure(people(y, w)).influence, np.array(slopes) / 2e-6, rtol=1e-5, atol=1e-8)


def relative_headcount(p):
    line = poverty.Line.estimated(p.quantile(0.5) * 0.8, len(p.rows))
    return poverty.headcount(p, line)


def poorest_tenths_burden(p):
    return p.total_up_to(0.1, np.sqrt(p.welfare)) / p.total_up_to(0.1, p.welfare)


@pytest.mark.parametrize("measure", [inequality.median, relative_headcount, poorest_tenths_burden])
def test_errors_that_need_a_density_match_the_spread_over_samples(measure):
    stream = np.random.default_rng(3)
    fits = [measure(people(stream.lognormal(4, 0.5, 2000), np.ones(2000))) for _ in range(400)]
    errors = [np.linalg.norm(fit.influence) for fit in fits]
    assert np.mean(errors) == pytest.approx(np.std([fit.value for fit in fits]), rel=0.1)


def test_a_person_exactly_on_the_line_is_not_poor():
    welfare = np.array([0.3 / 3, 0.1, 0.0999, 0.2])
    assert welfare[0] < 0.1
    line = poverty.Line(np.full(4, 0.1))
    assert poverty.headcount(people(welfare, np.ones(4)), line).value == 0.25


def test_what_has_no_value_is_missing():
    mostly_zero = people([0, 0, 0, 0, 5], np.ones(5))
    for measure in (inequality.s80_s20, inequality.palma, inequality.p90_p10):
        assert np.isnan(measure(mostly_zero).value)
    assert inequality.gini(mostly_zero).value == pytest.approx(0.8)
    assert np.isnan(inequality.gini(people([-5, 1, 1], np.ones(3))).value)


@pytest.mark.parametrize("index", [inequality.theil, inequality.mean_log_deviation])
def test_what_is_not_within_groups_is_the_index_of_their_means(index):
    y, w = tied(4)
    group = np.arange(len(y)) % 3
    everyone = people(y, w)
    groups = [everyone.among(group[everyone.rows] == at) for at in range(3)]
    means = np.array([inequality.mean(of).value for of in groups])[group]
    between = index(everyone) - inequality.within(index, everyone, groups)
    assert between.value == pytest.approx(index(people(means, w)).value)


def test_a_variance_has_few_degrees_of_freedom_only_if_a_few_clusters_carry_it():
    deviations = np.random.default_rng(7).normal(size=5000)
    assert satterthwaite_degrees(deviations) == pytest.approx(5000, rel=0.1)
    assert satterthwaite_degrees(np.append(deviations, 1e4)) == pytest.approx(2, rel=0.01)


def test_the_bootstrap_reaches_further_up_for_a_skewed_index():
    y = np.random.default_rng(5).lognormal(0, 1, 300)
    bootstrap = StudentisedBootstrap(
        people(y, np.ones(300)), Sampling.of(300), lambda p: [inequality.theil(p)]
    )
    stream = np.random.default_rng(6)
    ratios = np.array([bootstrap.draw(stream)[0] for _ in range(400)])
    below, above = studentised_arms(ratios, Level(0.95), 300)
    assert 1.4 < below < above and above > 2.2
