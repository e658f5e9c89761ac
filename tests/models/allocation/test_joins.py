"""The joins' intervals, and the draws that calibrate them, against plain versions."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chi2

from oikometrics.models.allocation.estimation.splines import join_excess
from oikometrics.models.allocation.estimation.splines.join_excess import JoinExcess
from oikometrics.models.allocation.estimation.splines.joins import join_intervals
from oikometrics.models.allocation.estimation.splines.null_shapes import FreeSpline
from oikometrics.models.allocation.estimation.splines.shapes import Shape
from oikometrics.models.allocation.estimation.splines.spline_fit import fit_splines
from oikometrics.numerics.resampling.replicates import critical_value, random_stream
from tests import naive
from tests.helpers import couples, sample_of

BENT, TWICE_BENT = Shape("slope-flat"), Shape("flat-slope-flat")
PIECES = 12


def refitted_criteria(refitter, shape):
    candidates = shape.candidates(refitter.pieces)
    return np.array([refitter.fit("min_distance", shape.name, joins)[0] for joins in candidates])


def intervals_by_hand(edges, shape, criteria, allowed):
    """Return each join's estimate, and the knots just beyond those of the candidates kept."""
    scored = list(zip(criteria, shape.candidates(len(edges) - 1).tolist(), strict=True))
    least, best = min(scored)
    rows = []
    for at, knot in enumerate(best):
        kept = [joins[at] for criterion, joins in scored if criterion - least <= allowed]
        rows.append([edges[knot], edges[min(kept) - 1], edges[max(kept) + 1]])
    return rows


@pytest.fixture(scope="module")
def searched():
    sample = sample_of(couples(1500, shape=TWICE_BENT.name, joins=[0.3, 0.45], strength=3))
    fit = fit_splines(sample, 20)
    refitter = naive.Refitter(sample, fit.edges)
    shapes = Shape("slope"), BENT, TWICE_BENT
    return fit, {shape: refitted_criteria(refitter, shape) for shape in shapes}


@pytest.mark.parametrize("level", [0.5, 0.8, 0.95])
@pytest.mark.parametrize("design_effect", [1, 3])
@pytest.mark.parametrize("calibrated", [False, True])
def test_intervals_span_the_candidates_near_the_best(searched, calibrated, design_effect, level):
    fit, criteria = searched
    if design_effect > 1:
        fit = replace(
            fit,
            design_covariance=design_effect * fit.covariance,
            design_moments=design_effect * fit.moment_covariance,
        )
    # Of the draws 0.1, 0.2, ..., 9.9, the critical value at a level is ten times that level.
    draws = np.random.default_rng(0).permutation(np.arange(1, 100) / 10)
    excess = dict.fromkeys(criteria, draws if calibrated else np.empty(0))
    table = join_intervals(fit, criteria, excess, level)

    expected = []
    for shape, joins in ((BENT, 1), (TWICE_BENT, 2)):
        allowed = 10 * level if calibrated else chi2.ppf(level, joins)
        expected += intervals_by_hand(fit.edges, shape, criteria[shape], design_effect * allowed)
    assert table[["shape", "join", "calibrated"]].to_numpy().tolist() == [
        [BENT.name, 1, calibrated],
        [TWICE_BENT.name, 1, calibrated],
        [TWICE_BENT.name, 2, calibrated],
    ]
    assert table[["estimate", "lower", "upper"]].to_numpy().tolist() == expected


def test_an_interval_spans_a_gap_and_stops_at_the_ends_of_the_data(searched):
    fit, _ = searched
    criteria = np.full(19, 50.0)
    criteria[[0, 6, 18]] = 11, 10, 13
    wide, narrow = (
        join_intervals(fit, {BENT: criteria}, {BENT: np.empty(0)}, level).iloc[0]
        for level in (0.95, 0.5)
    )
    assert list(wide[["estimate", "lower", "upper"]]) == list(fit.edges[[7, 0, 20]])
    assert list(narrow[["estimate", "lower", "upper"]]) == list(fit.edges[[7, 6, 8]])


def free_spline(rows, **changes):
    sample = sample_of(couples(rows, strength=1, cluster_size=10), **changes)
    return FreeSpline(sample, fit_splines(sample, PIECES))


@pytest.fixture(scope="module")
def large():
    return free_spline(10_000)


@pytest.mark.parametrize(
    ("rows", "changes"),
    [
        (9_999, {}),
        (10_000, {"data": {"cluster": "cluster"}}),
        (10_000, {"instruments": ["log_income", "college"]}),
    ],
)
def test_few_rows_few_clusters_or_surplus_instruments_keep_the_exact_draws(rows, changes):
    assert not JoinExcess(free_spline(rows, **changes), 7, (0, 1)).is_large


@pytest.mark.parametrize("shape", [BENT, TWICE_BENT], ids=["one join", "two joins"])
def test_a_large_samples_draws_are_searches_under_the_samples_covariance(large, shape):
    excess = JoinExcess(large, 7, (2, 10))
    assert excess.is_large

    refitter = naive.Refitter(large.sample, large.fit.edges)
    true = refitted_criteria(refitter, shape).argmin()
    under_null = refitter.fit("min_distance", shape.name, shape.candidates(PIECES)[true])[3]
    fitted = refitter.x @ under_null.reshape(2, -1).T
    expected = []
    for number in range(2, 10):
        signs = large.sample.sampling.signs(random_stream(7, "calibration", number))
        drawn = fitted + signs[:, None] * (refitter.y - fitted)
        # The coefficients are the draw's, and the precision stays the sample's.
        refitter.b = np.linalg.solve(refitter.z.T @ refitter.x, refitter.z.T @ drawn).T.ravel()
        criteria = refitted_criteria(refitter, shape)
        expected.append(criteria[true] - criteria.min())
    assert np.count_nonzero(expected) >= 4
    assert_allclose(excess.draws(shape).values[:, 0], expected, atol=1e-6)


@pytest.mark.parametrize("shape", [BENT, TWICE_BENT], ids=["one join", "two joins"])
def test_a_large_samples_critical_value_is_close_to_the_exact_draws(large, shape, monkeypatch):
    quick = JoinExcess(large, 7, (0, 199))
    monkeypatch.setattr(join_excess, "_MANY_ROWS", np.inf)
    exact = JoinExcess(large, 7, (0, 199))
    assert quick.is_large and not exact.is_large
    of_quick, of_exact = (
        critical_value(excess.draws(shape).usable[:, 0], 0.95) for excess in (quick, exact)
    )
    assert of_exact > 1
    assert of_quick == pytest.approx(of_exact, rel=0.03)
