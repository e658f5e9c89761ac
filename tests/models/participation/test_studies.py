import pytest

from oikometrics import fit
from tests.helpers import only, saved, shared_file
from tests.models.participation.samples import BASE, drawn


def test_mroz_wives_gives_the_reference_values(tmp_path):
    draws = {"bootstrap": {"replicates": 20}, "calibration": {"draws": 19}}
    study = {"extends": shared_file("mroz_wives.yaml"), **draws}
    tables = saved(fit(study), tmp_path / "results").tables
    assert tables["sample_flow"]["rows"].iloc[-1] == 752
    reference = {
        "logit": (3.175840, 0.753888, -2.104935, -413.224662, 5.2054),
        "probit": (1.904536, 0.759962, -2.010179, -413.418647, 5.3676),
    }
    for link, (*structural, loglik, cournot) in reference.items():
        found = [
            only(tables["coefficients"], fit=link, equation="structural", term=term)["estimate"]
            for term in ("sigma_star", "beta", "alpha")
        ]
        assert found == pytest.approx(structural, abs=1e-6)
        assert only(tables["likelihoods"], fit=link, step=3)["loglik"] == pytest.approx(
            loglik, abs=1e-6
        )
        mean = only(tables["elasticities"], fit=link, kind="cournot", summary="mean")
        assert mean["estimate"] == pytest.approx(cournot, abs=5e-5)
    applied = tables["tests"].query("note == ''")
    assert applied["p_bootstrap"].notna().all()
    assert set(applied["test"]) == {
        "heteroscedasticity",
        "burr_ii",
        "pearson",
        "information_matrix",
        "andrews",
        "variance_ratio",
        "vuong",
    }


def test_the_report_flags_a_failed_specification_and_estimates_that_theory_rules_out(tmp_path):
    table = drawn(3000, psi=-1.2).assign(
        consumption_at_zero=lambda rows: 1e9 / rows["consumption_at_zero"]
    )
    table["consumption"] *= 12
    quick = {
        "links": ["logit"],
        "groups": "degree",
        "bootstrap": {"replicates": 20},
        "calibration": {"draws": 0},
    }
    results = saved(fit(BASE | quick | {"marginal_tax": None}, table), tmp_path / "results")
    assert "Specification tests reject the logit model" in results.answer
    hours = only(results.tables["effects"], quantity="hours_elasticity")
    assert hours["standing"] == "fragile"
    assert sum("concav" in caution for caution in results.cautions) == 1
    assert any("where about 1 is expected" in caution for caution in results.cautions)
    assert set(results.tables["elasticities"]["group"]) == {
        "all workers",
        "degree = 0",
        "degree = 1",
    }
