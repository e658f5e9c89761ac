"""What the opening and the cautions say, in every model, agrees with the tables."""

import inspect
import re

import numpy as np
import pytest

from oikometrics import fit
from oikometrics.cli import main
from oikometrics.models.registry import MODELS
from oikometrics.report.words import column_decimals, supported
from tests.helpers import SMALL, couples, only, saved, text_of, write_study
from tests.models.labour_supply import samples as labour
from tests.models.participation import samples as wives

QUICK = {"bootstrap": {"replicates": 39}, "calibration": {"draws": 19}}
QUANTITIES = {
    "allocation": {"slope", "change"},
    "engel": {"budget_elasticity"},
    "resource_shares": {"share"},
    "labour_supply": {"wage_elasticity", "income_elasticity", "sharing_rule"},
    "participation": {"participation_rate", "participation_elasticity", "hours_elasticity"},
    "equivalence": {"scale"},
    "poverty": {"headcount", "poor", "gini"},
    "demand": {"spending_elasticity", "own_price_elasticity"},
}
CLEAN = {
    "allocation": {**QUICK, "splines": {"pieces": [6], "shapes": ["flat", "slope-flat"]}},
    "engel": {"calibration": {"draws": 19}},
    "resource_shares": {},
    "poverty": {"bootstrap": {"replicates": 40}},
    "labour_supply": QUICK,
    "participation": {**QUICK, "calibration": {"draws": 179}, "links": ["probit"]},
    "equivalence": {**QUICK, "estimators": ["linear", "partially_linear"]},
    "demand": {"calibration": {"draws": 19}, "systems": ["aids"], "starts": 0},
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_a_clean_simulated_study_opens_with_its_effects_in_few_words_and_no_caution(
    model, tmp_path
):
    terms = inspect.getmodule(MODELS[model].simulator.load()).TERMS
    simulation = {"shape": "slope-flat", "strength": 6} if model == "allocation" else {}
    study = {"model": model, **terms, **CLEAN[model], "data": {"simulate": simulation}}
    results = saved(fit(study), tmp_path / "results")
    effects = results.tables["effects"]
    assert list(effects) == [
        *["quantity", "subject", "estimate", "std_error", "lower", "upper"],
        *["unit", "rows", "clusters", "standing", "reason"],
    ]
    assert set(effects["quantity"]) >= QUANTITIES[model]
    assert not effects.duplicated(["quantity", "subject"]).any() and all(effects["unit"])
    assert effects["estimate"].between(effects["lower"], effects["upper"]).all()
    assert "Main caution" not in results.answer and len(results.answer.split()) <= 120
    words = re.sub(r"figures/\S+", "", text_of(results))
    assert not [name for name in effects["quantity"] if "_" in name and name in words]
    quoted = effects.set_index(["quantity", "subject"]).loc[map(tuple, results.record["quoted"])]
    assert set(quoted["standing"]) == {"firm"}
    ends = quoted[["lower", "upper"]].to_numpy()
    bounds = np.vstack([scale * np.sort(sign * ends) for sign in (1, -1) for scale in (1, 100)])
    intervals = re.findall(r"(-?[\d.]+) to (-?[\d.]+)\)", results.answer)
    assert intervals
    for interval in intervals:
        step = 10.0 ** -len(interval[0].partition(".")[2]) / 2
        assert (np.abs(bounds - np.array(interval, float)).max(axis=1) <= step).any()


def test_with_no_effect_the_opening_gives_the_size_that_is_ruled_out(tmp_path):
    results = saved(fit(SMALL, couples(600, strength=0)), tmp_path / "results")
    assert results.answer.startswith("There is no clear evidence that who earns the money")
    ruled_out = results.answer.partition("rule out a change of more than")[2]
    assert [good for _, good in sorted(results.record["quoted"])] == SMALL["outcomes"]
    for quantity, good in results.record["quoted"]:
        row = only(results.tables["effects"], quantity=quantity, subject=good)
        widest = max(abs(row["lower"]), abs(row["upper"]))
        bound = float(re.search(rf"([\d.]+)\D* in {good}", ruled_out)[1])
        assert widest <= bound < 1.15 * widest


def test_a_factor_that_is_no_share_gets_no_household_reading():
    table = couples().assign(gap=lambda rows: 40 * rows["wife_share"])
    results = fit(SMALL | {"factor": "gap"}, table)
    assert not re.search("pool|who earns|collective", text_of(results), re.IGNORECASE)


def test_too_few_draws_give_no_verdict_and_check_says_so_first(tmp_path, capsys):
    file = write_study(tmp_path, table=couples(), calibration={"draws": 9})
    results = fit(file)
    assert results.answer.startswith("The data cannot tell whether who earns")
    assert "9 calibration draws are too few" in results.cautions[0]
    assert "simplest shape that the data does not reject" not in text_of(results)
    assert main(["check", str(file)]) == 0
    assert "Raise calibration.draws to 19" in " ".join(capsys.readouterr().out.split())


def test_check_shows_rows_lost_and_left_a_missing_code_and_only_labels_really_unused(
    tmp_path, capsys
):
    table = couples()
    table.loc[:6, "owner"], table.loc[10:12, "age"] = np.nan, 777
    labels = {"slope_1": "First slope", "age": "Age", "agee": "Age"}
    assert main(["check", str(write_study(tmp_path, table=table, labels=labels))]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "rows left dropped step 300 rows in the data 293 7 owner is missing" in printed
    assert '"age" reaches 777 and is far outside the rest in 3 rows' in printed
    assert re.findall(r'label for "(\w+)"', printed) == ["agee"]


@pytest.mark.slow
def test_weak_instruments_void_the_verdict_and_units_that_differ_are_named(tmp_path):
    table = labour.drawn()
    noise = np.random.default_rng(0).normal(size=(len(table), 6))
    table = table.assign(
        **dict(zip("abcdef", noise.T, strict=True)), other_income=520 * table["other_income"]
    )
    study = labour.BASE | QUICK | {"instruments": list("abcdef")}
    results = saved(fit(study, table), tmp_path / "results")
    assert results.answer.startswith("The data cannot tell whether couples choose")
    assert "p =" not in results.answer
    lowest = results.tables["instrument_strength"][["classical_f", "robust_f"]].min(axis=None)
    assert float(re.search(r"F is ([\d.]+)", results.answer)[1]) == pytest.approx(lowest, rel=0.05)
    assert set(results.tables["effects"]["standing"]) == {"void"}
    assert any("not to be in the unit of wage times hours" in each for each in results.cautions)


def test_counts_are_those_that_succeeded_and_descriptives_name_their_rows():
    table = wives.drawn()
    odd = [np.flatnonzero(table["hours"] > 0)[0], np.flatnonzero(table["hours"] == 0)[0]]
    table["twin"] = table["infants"] + table.index.isin(odd)
    tastes = [*wives.BASE["taste_terms"], "twin"]
    draws = {"bootstrap": {"replicates": 60}, "calibration": {"draws": 0}}
    results = fit(wives.BASE | draws | {"links": ["probit"], "taste_terms": tastes}, table)
    assert any(each.startswith("In all but 2 rows, ") for each in results.cautions)
    succeeded = only(results.tables["replicates"], fit="probit", outcome="succeeded")["count"]
    assert succeeded < 60 and f"{succeeded} resamples (of 60 tried)" in text_of(results)
    described, observed = results.tables["descriptives"], wives.BASE["consumption"]["observed"]
    row = only(described, variable=observed)
    assert (row["rows"], row["mean"]) == (len(table), pytest.approx(table[observed].mean()))
    assert only(described, variable="wage")["rows"] == (table["hours"] > 0).sum()


def test_numbers_show_the_digits_that_their_errors_support():
    assert supported([0.71234, 0.2, 1.2345], 0.25) == ["0.7", "0.2", "1.2"]
    assert supported([1.3081, -0.001], 0.017) == ["1.31", "0.00"]
    assert column_decimals([43.0, 0.25, np.nan]) == [2, 2, 2]
    assert column_decimals([430.0, 0.00025]) == [0, 5]
