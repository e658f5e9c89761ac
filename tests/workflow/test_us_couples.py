"""The reference study, unchanged. The values are a dense version's."""

import pytest
from numpy.testing import assert_allclose

from oikometrics import fit
from tests.helpers import only, saved, shared_file, text_of

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("us_couples")]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """No reference value depends on the draws, so there are few."""
    few = {"bootstrap": {"replicates": 20}, "calibration": {"draws": 19}}
    fitted = fit({"extends": shared_file("us_couples.yaml"), **few})
    return saved(fitted, tmp_path_factory.mktemp("us_couples"))


@pytest.mark.parametrize(
    ("shape", "min_distance", "gmm"),
    [
        ("flat", (161.7320, []), (202.1977, [])),
        ("slope", (149.7885, []), (188.9575, [])),
        ("slope-flat", (132.6561, [2]), (165.5309, [3])),
        ("flat-slope-flat", (131.7655, [1, 2]), (163.8409, [1, 2])),
        ("slope-flat-slope", (123.3446, [2, 19]), (153.3013, [4, 19])),
    ],
)
def test_shapes_have_the_reference_criteria_and_joins(results, shape, min_distance, gmm):
    for estimator, (criterion, joins) in {
        "min_distance": min_distance,
        "gmm": gmm,
        "recycled_weight": gmm,
    }.items():
        row = only(results.tables["shapes"], pieces=20, estimator=estimator, shape=shape)
        assert row["criterion"] == pytest.approx(criterion, abs=5.1e-5)
        assert list(row["joins"]) == joins


def test_kernel_fit_has_the_reference_values(results):
    assert results.tables["sample_flow"]["rows"].iloc[-1] == 1328
    for term, value in {"log_spending": -131.41674, "I(log_spending**2)": 5.69002}.items():
        row = only(results.tables["coefficients"], fit="kernel_0.5", equation="food", term=term)
        assert row["estimate"] == pytest.approx(value, abs=5e-6)
    curve = results.tables["curves"].query("adaptor == 0.5 and outcome == 'food'")["estimate"]
    assert_allclose(curve.iloc[[25, 50, 75]], [-0.043086, 0.150286, 0.013443], atol=5e-7)


def test_calibration_changes_the_verdict_on_pooling_and_the_report_says_so():
    only_the_verdict = {
        "splines": {"estimators": ["min_distance"]},
        "bootstrap": {"replicates": 20},
    }
    results = fit({"extends": shared_file("us_couples.yaml"), **only_the_verdict})
    flat = only(results.tables["shapes"], pieces=20, estimator="min_distance", shape="flat")
    assert flat["p_value"] == pytest.approx(0.007, abs=5e-4)
    assert flat["p_bootstrap"] > 0.05
    assert results.answer.startswith("There is no clear evidence that who earns the money")
    text = text_of(results)
    for phrase in ("is flat", "is not rejected", "chi-square tests disagree", "has not been shown"):
        assert phrase in text


def test_the_fixed_tables_have_their_columns(results):
    fixed = {
        "sample_flow": "step rows",
        "coefficients": "fit equation term estimate std_error",
        "tests": "fit test subject statistic df p_value note",
        "shapes": (
            "pieces estimator shape joins join_values criterion parameters p_value p_bootstrap"
        ),
        "shape_tests": "pieces estimator restricted general statistic df p_value p_bootstrap",
        "bandwidths": "variable bandwidth",
        "curves": "adaptor outcome factor estimate lower upper uniform_lower uniform_upper",
    }
    for name, columns in fixed.items():
        assert set(columns.split()) <= set(results.tables[name].columns)
        for suffix in ("csv", "tex"):
            assert (results.report.parent / "tables" / f"{name}.{suffix}").stat().st_size
    assert len(results.tables["shapes"]) == 3 * 3 * 13
    assert len(results.tables["curves"]) == 3 * 6 * 101
