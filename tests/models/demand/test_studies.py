import numpy as np
import pytest
from numpy.testing import assert_allclose

from oikometrics import OikometricsError, fit
from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.simulation import GOODS
from tests.helpers import chain_of, only, sample_of, saved, shared_file, text_of, write_study
from tests.models.demand.samples import BASE, drawn

SHARES = [f"{good}_share" for good in GOODS]


def check_grid(table):
    logliks = dict(zip(table["fit"], table["loglik"], strict=True))
    assert table["converged"].mean() >= 0.98
    for name, loglik in logliks.items():
        for nested in Specification(*name.split("/")).nested():
            assert loglik >= logliks.get(nested.name, -np.inf) - 1e-5, (name, nested)
        if name.endswith("frank"):
            assert loglik == pytest.approx(logliks[f"{name}_rotated"], abs=1e-5)


@pytest.mark.slow
def test_us_food_gives_the_reference_values(tmp_path):
    study = {"extends": shared_file("us_food.yaml"), "calibration": {"draws": 19}}
    tables = saved(fit(study), tmp_path / "results").tables
    assert tables["specifications"]["loglik"].tolist() == pytest.approx(
        [13093.202, 13093.4874], abs=1e-4
    )
    rows = tables["coefficients"].query("fit.str.startswith('aids') and equation != 'other'")
    assert_allclose(
        rows.query("term == 'alpha'")["estimate"], [0.3163958, 0.2712501, 0.1039898], atol=1e-7
    )
    assert_allclose(
        rows.query("term == 'beta'")["estimate"], [0.0161044, -0.0260771, 0.0014538], atol=1e-7
    )
    assert only(rows, equation="meat", term="gamma[meat]")["estimate"] == pytest.approx(
        0.1215838, abs=1e-7
    )


@pytest.mark.slow
def test_quaids_reaches_its_global_maximum_at_a_far_alpha0(tmp_path):
    changes = {"alpha0": 10, "systems": ["quaids"], "calibration": {"draws": 0}}
    results = saved(fit({"extends": shared_file("us_food.yaml"), **changes}), tmp_path / "results")
    assert results.tables["specifications"]["loglik"].tolist() == pytest.approx(
        [13098.2268], abs=1e-4
    )
    assert any("several maxima" in caution for caution in results.cautions)
    assert any("imposes homogeneity" in caution for caution in results.cautions)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({"systems": ["aids"], "curvature": ["free"]}, 28),
        pytest.param({}, 168, marks=pytest.mark.full),
    ],
)
def test_a_real_grid_converges_in_order_and_frank_mirrors_itself(changes, count):
    study = {"extends": shared_file("us_food_copulas.yaml"), "calibration": {"draws": 0}}
    table = fit(study | changes).tables["specifications"]
    assert len(table) == count
    check_grid(table)


def test_a_grid_leads_with_its_best_regular_fit_beside_normal_errors():
    table = drawn(600)
    table[SHARES] = (
        table[SHARES]
        .mask(table[SHARES] < 0.04, 0)
        .pipe(lambda rows: rows.div(rows.sum(axis=1), axis=0))
    )
    grid = {
        "systems": ["minflex"],
        "curvature": ["free", "imposed"],
        "marginals": ["skew_normal"],
        "copulas": ["frank"],
    }
    results = fit(BASE | grid | {"alpha0": None, "starts": 1}, table)
    found = results.tables["specifications"]
    check_grid(found)
    assert only(found, best=True)["bic"] == pytest.approx(found.query("regular")["bic"].min())
    thetas = (
        results.tables["coefficients"].query("term == 'theta[gasoline]'")["estimate"].to_numpy()
    )
    assert_allclose(thetas[::2], -thetas[1::2], rtol=1e-4)
    assert "With normal errors, the own-price elasticities would be" in text_of(results)
    assert not any("imposes homogeneity" in caution for caution in results.cautions)
    assert any(
        "Zero purchases are common and not modelled" in caution for caution in results.cautions
    )


def test_another_copula_fits_only_the_new_specifications(tmp_path):
    def fits(*copulas):
        grid = {
            "curvature": ["free", "imposed"],
            "marginals": ["normal", "skew_normal"],
            "copulas": list(copulas),
        }
        chain = chain_of(write_study(tmp_path, base=BASE, data={"simulate": {}}, **grid))
        return {job.file for job in chain.jobs.values() if job.stage.name == "demand/fit"}

    before, after = fits("normal", "frank"), fits("normal", "gumbel", "frank")
    assert before < after and len(after - before) == 32
    assert all("gumbel" in name for name in after - before)


def test_percent_rounding_and_spending_are_ordinary():
    table = drawn()
    expected, spent = arrange(sample_of(table, BASE)), table[SHARES].mul(table["spending"], axis=0)
    by_spending = {
        good: {"spending": given["share"], "price": given["price"]}
        for good, given in BASE["goods"].items()
    }
    for amounts, changes, tolerance in [
        (100 * table[SHARES], {}, 1e-12),
        (table[SHARES].round(2), {}, 0.012),
        (spent, {}, 1e-12),
        (spent, {"goods": by_spending, "expenditure": None}, 1e-12),
    ]:
        found = arrange(sample_of(table.assign(**amounts), BASE, **changes))
        assert_allclose(found.shares, expected.shares, atol=tolerance)
        assert_allclose(found.points.log_spending, expected.points.log_spending)


def test_a_price_of_zero_or_less_drops_the_row_and_is_counted():
    table = drawn()
    table.loc[:1, "local_price"] = [0, -1]
    assert sample_of(table, BASE).flow[1][:2] == ("local_price is zero or less", 398)


@pytest.mark.parametrize(
    ("edit", "changes", "message"),
    [
        (
            "local_share = local_share + 0.01 * (cluster < 3)",
            {},
            "do not sum to 1 in 3 of 400 rows",
        ),
        ("local_price = 2\nintercity_price = 1", {}, 'never varies for "local", "intercity"'),
        ("local_price = 2 * gasoline_price", {}, "is collinear with"),
        ("local_price = 2 * intercity_price", {}, "is constant in the rows kept"),
        ("spending = 7", {}, '"spending" is constant'),
        (
            "x = 1",
            {
                "goods": {**BASE["goods"], "more": {"share": "x", "price": "x"}},
                "copulas": ["frank"],
            },
            "takes three goods, and there are 4",
        ),
        ("x = 1", {"systems": ["aids", "minflex"], "demographics": ["kids"]}, "no place for them"),
        ("x = 1", {"bootstrap": {"replicates": 50}}, "need no resamples"),
        ("x = 1", {"curvature": ["imposed"], "reference": {"prices": {"gas": 1}}}, 'no good "gas"'),
        ("x = 1", {"expenditure": None}, "this key is needed"),
    ],
)
def test_bad_input_gets_one_message(edit, changes, message):
    with pytest.raises(OikometricsError, match=message) as refusal:
        sample_of(drawn().eval(edit), BASE, **changes)
    assert len(refusal.value.problems) == 1


def test_a_numeraire_gives_the_same_coefficients_and_no_test_of_homogeneity():
    table = drawn()
    money = [f"{good}_price" for good in GOODS] + ["spending"]
    relative = table.assign(**{name: table[name] / table["local_price"] for name in money})
    study = BASE | {"systems": ["aids"], "starts": 0, "calibration": {"draws": 19}}
    study = {key: value for key, value in study.items() if key != "data"}
    plain, deflated = fit(study, table), fit(study, relative)
    assert_allclose(
        deflated.tables["coefficients"]["estimate"], plain.tables["coefficients"]["estimate"], 1e-5
    )
    tests = deflated.tables["tests"]
    assert np.isnan(only(tests, test="homogeneity")["p_value"])
    assert only(tests, test="symmetry")["p_bootstrap"] > 0
    assert any("is the numeraire" in caution for caution in deflated.cautions)
