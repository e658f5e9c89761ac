import re

import pytest

from oikometrics import fit
from tests.helpers import only, saved, shared_file
from tests.models.labour_supply.samples import BASE, SELECTION


@pytest.mark.slow
def test_mroz_couples_finds_the_global_minima(tmp_path):
    draws = {"bootstrap": {"replicates": 20}, "calibration": {"draws": 19}}
    study = {"extends": shared_file("mroz_couples.yaml"), **draws}
    results = saved(fit(study), tmp_path / "results")
    assert results.tables["sample_flow"]["rows"].iloc[-1] == 428
    reference = {
        "hansen_j": (12.08476, 12),
        "factor_independence": (4.65424, 2),
        "collective": (0.30268, 1),
        "unitary": (11.9183, 7),
        "unitary_slopes": (11.6286, 6),
    }
    for test, (statistic, df) in reference.items():
        row = only(results.tables["tests"], fit="quadratic", test=test)
        assert (row["statistic"], row["df"]) == pytest.approx((statistic, df), abs=5e-5)
        assert 0 < row["p_bootstrap"] <= 1
    assert results.answer.startswith("The data cannot tell")
    assert "the instruments are too weak" in results.answer and "%" not in results.answer
    assert set(results.tables["effects"]["standing"]) == {"void"}


@pytest.mark.slow
def test_a_simulated_panel_with_selection_reports_who_gains_beside_the_truth(tmp_path):
    data = {
        "simulate": {"couples": 8000, "selection": True, "cluster_size": 2},
        "cluster": "cluster",
    }
    quick = {"bootstrap": {"replicates": 20}, "calibration": {"draws": 0}}
    study = BASE | quick | {"data": data, "selection": SELECTION}
    results = saved(fit(study), tmp_path / "results")
    assert "do not set their hours as one decision-maker" in results.answer
    assert re.search(r"he gets \d+% \(\d+ to \d+\) of extra", results.answer)
    assert "Selection into work matters" in " ".join(results.cautions)
    share = only(results.tables["sharing_rule"], term="nonlabour_income")
    assert share["truth"] == pytest.approx(0.6)
    assert abs(share["estimate"] - 0.6) < 3 * share["std_error"]
