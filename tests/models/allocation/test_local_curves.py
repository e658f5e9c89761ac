import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import skew

from oikometrics.models.allocation.estimation.kernel.local_curves import local_curves, local_fit
from oikometrics.models.allocation.simulation import GOODS
from oikometrics.numerics.smoothing.local_polynomial import LocalPolynomial
from tests.helpers import couples, only, sample_of, shared_file
from validation.experiments import allocation as trials

NO_CONTROLS = {"exogenous": [], "endogenous": [], "instruments": []}


def test_loadings_give_the_weighted_polynomial_fit_at_each_point():
    stream = np.random.default_rng(0)
    x, y, weights = stream.random(200), stream.normal(size=200), stream.uniform(0.5, 2, 200)
    points, widths = np.array([0.0, 0.4, 0.9]), np.array([0.2, 0.05, 0.1])
    expected = [
        np.polyfit(x - at, y, 2, w=np.sqrt(weights * np.exp(-0.5 * ((x - at) / width) ** 2)))[-1]
        for at, width in zip(points, widths, strict=True)
    ]
    assert_allclose(y @ LocalPolynomial(x, weights, points, widths, 2).loadings(), expected)


def test_a_factor_with_two_values_gives_the_regressions_coefficient_and_hc2_error():
    table = couples().assign(wife_share=lambda rows: 1.0 * (rows["wife_share"] > 0.4))
    found = local_curves(local_fit(sample_of(table, endogenous=[], instruments=[]), 0), 0.95)
    x = sm.add_constant(table[["wife_share", "age", "owner"]])
    for quantity, errors in (("change", "HC2"), ("slope", "HC0")):
        peer = sm.OLS(table["food"], x).fit(cov_type=errors)
        row = only(found.effects, quantity=quantity, subject="food")
        assert row["estimate"] == pytest.approx(peer.params["wife_share"])
        assert row["std_error"] == pytest.approx(peer.bse["wife_share"])
    assert list(found.local_curves["factor"]) == [0, 1, 0, 1]


@settings(max_examples=4)
@given(st.floats(1e-3, 1e3), st.floats(-100, 100))
def test_units_only_rescale_the_curves(unit, shift):
    table = couples()
    moved = table.assign(wife_share=100 * table["wife_share"] + shift, food=unit * table["food"])
    found, expected = (
        local_curves(local_fit(sample_of(each), 1), 0.95).local_curves for each in (moved, table)
    )
    scale = np.where(expected["outcome"] == "food", unit, 1.0)[:, None]
    assert_allclose(found.iloc[:, 2:] / scale, expected.iloc[:, 2:], rtol=1e-4, atol=1e-5)


def test_bands_nest_and_a_mass_point_is_its_own_bin():
    table = couples(1000)
    table.loc[:379, "wife_share"] = 0.0
    found = local_curves(local_fit(sample_of(table, **NO_CONTROLS), 0), 0.95)
    order = [
        "joint_lower",
        "uniform_lower",
        "lower",
        "estimate",
        "upper",
        "uniform_upper",
        "joint_upper",
    ]
    assert (np.diff(found.local_curves[order], axis=1) >= 0).all()
    first = found.local_bins.iloc[0]
    assert (first["factor"], first["share"]) == (0, pytest.approx(0.38))
    assert first["mean"] == pytest.approx(table["food"][:380].mean() - table["food"].mean())


def test_the_bands_hold_a_bent_truth():
    bent = {"couples": 800, "shape": "flat-slope-flat", "joins": [0.25, 0.43], "strength": 6}
    pointwise, uniform, *_ = np.mean(
        [[each.value for each in trials.local(seed, **bent)] for seed in range(12)], axis=0
    )
    assert pointwise >= 0.91 and uniform >= 0.88


def test_the_tobacco_share_falls_all_the_way_and_the_band_widens_where_data_thins():
    terms = {**NO_CONTROLS, "outcomes": ["stobacco", "salcohol"], "factor": "lnx"}
    terms["exogenous"] = ["nkids", "nkids2", "nadults", "C(age)", "C(region)", "C(occupation)"]
    found = local_curves(local_fit(sample_of(shared_file("tobacco.dta"), **terms), 0), 0.95)
    slope = only(found.effects, quantity="slope", subject="stobacco")
    assert_allclose(list(slope[["estimate", "std_error"]]), [-0.01333, 0.00143], atol=5e-6)
    curve = found.local_curves.query("outcome == 'stobacco'")
    assert (np.diff(curve["estimate"]) < 0).all()
    widths = (curve["upper"] - curve["lower"]).to_numpy()
    assert min(widths[0], widths[-1]) > 2 * widths[50]


def test_errors_like_shares_have_zeros_and_skew_and_leave_the_means():
    mild, real = (
        couples(100_000, strength=1, errors=errors)[GOODS] for errors in ("mild", "like_shares")
    )
    assert 0.3 < (real["her_clothing"] == 0).mean() < 0.5
    assert 4 < np.median(skew(real[GOODS[1:]])) < 7
    assert_allclose(real.mean(), mild.mean(), rtol=0.025)
