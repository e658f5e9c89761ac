from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import isotonic_regression

from oikometrics.models.equivalence.estimation import scales
from oikometrics.models.equivalence.estimation.fit import Setup
from oikometrics.models.equivalence.estimation.fitting import (
    estimate,
    refit,
    with_other_bandwidths,
)
from tests.helpers import only
from tests.models.equivalence.samples import SHORT, drawn, people_of


def test_sensitivity_is_the_fit_at_half_and_at_double_the_bandwidth():
    people = people_of(drawn(), SHORT)
    fit = with_other_bandwidths(people, estimate("partially_linear", people, Setup(0.2)))
    expected = [estimate("partially_linear", people, Setup(width)).values for width in (0.1, 0.4)]
    assert_allclose(fit.moved, expected, equal_nan=False)
    assert_allclose(refit(people, fit).values, fit.values)


def test_a_curve_is_inverted_only_where_it_rises_through_the_level_once():
    curves = np.array(
        [
            [-3, -1, 3, 4],
            [-3, -2, -1, -1],
            [1, 2, 3, 4],
            [-1, 1, -1, 1],
            [2, 1, -1, -2],
            [np.nan] * 4,
        ]
    )
    found, faults = scales.crossings(np.arange(4.0), curves)
    assert_allclose(found, [1.25, *[np.nan] * 5])
    assert len(set(faults)) == 6


@pytest.mark.parametrize("seed", range(5))
def test_of_several_crossings_the_isotonic_regressions_is_taken(seed):
    stream, grid = np.random.default_rng(seed), np.arange(40.0)
    curve, weights = (grid - 20) / 20 + stream.normal(0, 0.7, 40), stream.uniform(0.1, 5, 40)
    assert np.isnan(scales.crossings(grid, curve)[0])
    found, _ = scales.crossings(grid, scales.one_rise(curve, weights))
    assert np.ceil(found) == np.argmax(isotonic_regression(curve, weights=weights).x > 0)


def test_a_wiggle_among_few_rows_moves_no_scale_and_a_falling_curve_gives_none():
    curves = np.array([[-1, -2, -1, 3, 4], [1, -2, -1, 3, 4], [3, 2, -1, 0.5, -4]])
    found, _ = scales.crossings(np.arange(5.0), scales.one_rise(curves, np.array([1, 9, 9, 9, 9])))
    assert_allclose(found, [2.25, 2.25, np.nan])


def test_differences_use_paired_replicates_and_missing_ones_are_counted():
    noise = np.random.default_rng(0).normal(0, 0.1, (50, 2)) * [0, 1]
    one = scales.LogScales("one", np.log([1, 1.5]), noise, ["", ""])
    other = replace(
        one, fit="other", replicates=np.where(np.arange(50)[:, None] < 7, np.nan, noise)
    )
    row = only(scales.scale_table(other, ["a", "b"], 0.95), household="b")
    assert (row["missing_replicates"], row["std_error"]) == (
        7,
        pytest.approx(1.5 * noise[7:, 1].std(ddof=1)),
    )
    assert (
        only(scales.difference_table([one, other], ["a", "b"], 0.95), household="b")["std_error"]
        == 0
    )
