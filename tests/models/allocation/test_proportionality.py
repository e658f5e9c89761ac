import numpy as np
import pytest
import yaml
from scipy.optimize import minimize_scalar

from oikometrics import fit
from oikometrics.models.allocation.estimation.proportionality import proportionality
from oikometrics.numerics.proportions import Proportions
from oikometrics.pipeline.given import study_in_memory
from oikometrics.pipeline.inspection import study_sample
from tests.helpers import SMALL, couples, sample_of, saved, shared_file


def test_the_distance_is_the_least_over_all_multiples():
    stream = np.random.default_rng(0)
    (first, second), root = stream.normal(size=(2, 4)) * [[1], [300]], stream.normal(size=(8, 20))
    root[4:] *= 100
    covariance = root @ root.T / 100

    def wald(multiple):
        contrast = np.hstack([-multiple * np.eye(4), np.eye(4)])
        gap = second - multiple * first
        return gap @ np.linalg.solve(contrast @ covariance @ contrast.T, gap)

    start = min(np.sinh(np.linspace(-12, 12, 2001)), key=wald)
    least = minimize_scalar(wald, (0.98 * start, start, 1.02 * start)).fun
    assert Proportions(first, second, covariance).nearest()[1] == pytest.approx(least)


def test_the_factors_order_does_not_matter():
    terms = [
        {"factor": a, "second_factor": b}
        for a, b in (("wife_share", "price_1"), ("price_1", "wife_share"))
    ]
    first, second = (
        proportionality(sample_of(couples(), **own)).tests["statistic"] for own in terms
    )
    assert list(first) == pytest.approx(list(second[[1, 0, 2]]))


def test_an_idle_factor_leaves_no_verdict(tmp_path):
    study = SMALL | {"second_factor": "price_1", "calibration": {"draws": 0}}
    results = saved(fit(study, couples()), tmp_path / "results")
    assert "as the collective model demands: no effect is clear for price_1" in results.answer
    assert "price_1" in set(results.tables["coefficients"].query("fit == 'splines_4'")["term"])


@pytest.mark.slow
def test_mexican_couples_give_the_values_of_rs_survey():
    base = yaml.safe_load(shared_file("mexico.yaml").read_text())["data"]
    people = base["join"][0]
    people["take"] |= {f"{who}_school": f"only(nivelaprob, {who})" for who in ("wife", "husband")}
    for entry in (people, people["join"][0], base["join"][1]):
        entry["path"] = str(shared_file("mexico.yaml").parent / entry["path"])
    study = {
        "extends": str(shared_file("mx_couples.yaml")),
        "data": {"stratum": "est_dis", "join": base["join"]},
        "outcomes": ["food", "his_clothing", "her_clothing", "I(personal / gasmon)"],
        "second_factor": "I(wife_school - husband_school)",
    }
    tests = proportionality(study_sample(study_in_memory(study))).tests
    assert list(tests["statistic"]) == pytest.approx([18.1206, 12.6616, 7.5704], abs=1e-4)
