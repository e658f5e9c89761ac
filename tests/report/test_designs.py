"""Whole studies of every model under strata, replicate weights and implicates."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats
from scipy.linalg import hadamard

import oikometrics
from oikometrics.cli import main
from oikometrics.models.registry import MODELS
from tests.designs import regression, sample_with
from tests.helpers import (
    ROOT,
    SMALL,
    couples,
    only,
    saved,
    shared_file,
    text_of,
    write_study,
)

STRATA = {"weight": "w", "stratum": "h", "cluster": "psu"}
FAY = {"weight": "w", "replicate_weights": {"columns": "fay*", "method": "fay", "fay": 0.5}}
QUICK = {"bootstrap": {"replicates": 100}, "calibration": {"draws": 19}}
FEWEST = {"bootstrap": {"replicates": 20}, "calibration": {"draws": 0}}


def with_design(table, strata=31):
    """Two clusters in each stratum, and Fay's weights that give a total the same variance."""
    rows = np.arange(len(table))
    h, psu = rows // 2 % strata, rows % 2
    weights = np.random.default_rng(0).uniform(1, 2, len(table))
    signs = hadamard(strata + 1)[1:][h] * (2 * psu - 1)[:, None]
    replicates = pd.DataFrame(weights[:, None] * (1 + signs / 2)).add_prefix("fay")
    return pd.concat([table.assign(h=h, psu=psu, w=weights), replicates], axis=1)


def study_of(model):
    """Return a model's template, cut down, and its simulated data."""
    given = yaml.safe_load(
        (ROOT / f"src/oikometrics/models/{model}/template.yaml").read_text("utf-8")
    )
    settings = MODELS[model].settings.load().model_validate(given)
    table = MODELS[model].simulator.load()(settings.data.simulate, settings.seed)
    del given["data"]["simulate"]
    used = {
        "bootstrap": settings.resamples,
        "calibration": model not in ("resource_shares", "poverty"),
    }
    given |= {key: own for key, own in QUICK.items() if used[key]}
    lighter = {
        "allocation": {key: SMALL[key] for key in ("outcomes", "exogenous", "splines")},
        "equivalence": {"estimators": ["ordered_probit", "partially_linear"]},
        "demand": {"marginals": ["normal"]},
    }
    return given | lighter.get(model, {}), table


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_strata_and_the_replicate_weights_made_from_them_agree(model):
    (given, table), found = study_of(model), []
    for design in (STRATA, FAY):
        results = oikometrics.fit(given | {"data": given["data"] | design}, with_design(table, 63))
        found.append(results)
        assert results.tables["design"]["degrees_of_freedom"].item() == 63
        assert "follow the survey's design" in text_of(results)
        assert not {"law", "wald"} & set(results.tables["tests"])
    strata, fay = (
        each.tables["effects"].dropna().set_index(["quantity", "subject"]) for each in found
    )
    strata, fay = strata.align(fay, "inner")
    assert len(strata) > 1
    assert ((strata["estimate"] - fay["estimate"]).abs() < 0.5 * fay["std_error"]).all()
    # Medians and resamples are noisy; sandwiches agree far more closely.
    assert np.median(strata["std_error"] / fay["std_error"]) == pytest.approx(1, abs=0.2)
    assert 0.5 < strata["design_effect"].median() < 2


@pytest.fixture(scope="module")
def imputed():
    table = with_design(couples(900), 7)
    for at in range(3):
        table[f"share{at}"] = table["wife_share"] + np.random.default_rng(at).normal(0, 0.03, 900)
    data = FAY | {"implicates": {"share": "share*"}, "keep": ["share > 0.2"]}
    terms = {"factor": "share", "endogenous": [], "instruments": [], "exogenous": ["age"]}
    study = SMALL | terms | QUICK | {"data": data, "compare": {"by": "owner"}}
    return table, data, oikometrics.fit(study, table)


@pytest.mark.slow
@pytest.mark.xdist_group("imputed")
def test_implicates_are_pooled_each_on_its_own_rows(imputed):
    table, data, results = imputed
    assert results.record["sample"]["rows"] == (table["share0"] > 0.2).sum()
    fits = [
        regression(sample_with(table, "food", ["share", "age"], implicate=at, **data))
        for at in range(3)
    ]
    slopes, errors = np.array([(each.coefficients[1], each.std_errors[1]) for each in fits]).T
    between = 4 / 3 * slopes.var(ddof=1)
    share = between / (between + np.mean(errors**2))
    degrees = 1 / (share**2 / 2 + 10 / (8 * 7 * (1 - share)))
    row = only(results.tables["effects"], quantity="slope", subject="food")
    assert row["estimate"] == pytest.approx(slopes.mean())
    assert (row["std_error"] ** 2 * share, row["imputation_share"]) == pytest.approx(
        (between, share)
    )
    assert row["upper"] - row["estimate"] == pytest.approx(
        stats.t.ppf(0.975, degrees) * row["std_error"]
    )
    own = results.tables["implicates"].query("quantity == 'slope' and subject == 'food'")
    assert own["estimate"].to_numpy() == pytest.approx(slopes)
    assert results.tables["coefficients"]["imputation_share"].gt(0).all()
    assert "pool estimates and tests by the rules of Rubin" in text_of(results)


@pytest.mark.slow
@pytest.mark.xdist_group("imputed")
def test_too_few_replicates_refuse_the_large_tests_and_say_so(imputed):
    results = imputed[2]
    flat = only(results.tables["shapes"], shape="flat")
    assert flat["df"] == 8
    assert flat[["p_value", "p_bootstrap"]].isna().all()
    assert flat["combined_p_bootstrap"] > 0
    assert any("too few to test 1 shape against" in each for each in results.cautions)
    assert any("too few to weight the join search" in each for each in results.cautions)
    refused = only(results.tables["tests"], test="koenker", subject="joint")
    assert np.isnan(refused["p_value"])
    assert "only 7 degrees of freedom" in refused["note"]


@pytest.mark.slow
@pytest.mark.parametrize("design", [STRATA, FAY])
def test_a_difference_between_domains_is_that_of_one_regression(design, tmp_path):
    table = with_design(couples(900))
    terms = {"endogenous": [], "instruments": [], "exogenous": [], "outcomes": ["food"]}
    study = SMALL | terms | FEWEST | {"data": design, "compare": {"by": "owner"}}
    results = saved(oikometrics.fit(study, table), tmp_path / "results")
    table["interaction"] = table["wife_share"] * table["owner"]
    fit = regression(sample_with(table, "food", ["wife_share", "owner", "interaction"], **design))
    row = only(results.tables["differences"], quantity="slope")
    # Under replicate weights, the groups' correlation is from one linear step.
    tolerance = 1e-8 if design is STRATA else 0.01
    assert (row["estimate"], row["std_error"]) == pytest.approx(
        (fit.coefficients[-1], fit.std_errors[-1]), rel=tolerance
    )
    assert row["p_value"] == pytest.approx(
        2 * stats.t.sf(abs(row["estimate"] / row["std_error"]), 31)
    )


def test_check_prints_the_design(tmp_path, capsys):
    data = STRATA | {"keep": ["h > 0"], "population": 10}
    assert main(["check", str(write_study(tmp_path, table=with_design(couples()), data=data))]) == 0
    assert (
        "Design: linearisation, with 60 clusters of the survey's 62 in 30 strata, with a finite "
        "population correction; 30 degrees of freedom."
    ) in " ".join(capsys.readouterr().out.split())


@pytest.mark.slow
def test_us_food_shares_under_replicate_weights_and_implicates(tmp_path):
    data = {
        "path": str(shared_file("ce2014_interviews.csv.gz")),
        "weight": "FINLWT21",
        "replicate_weights": {"columns": "WTREP*", "method": "brr"},
        "implicates": {"income": "FINCBTX*"},
        "define": {"food": "(FOODPQ + FOODCQ) / (TOTEXPPQ + TOTEXPCQ)"},
        "keep": ["TOTEXPPQ + TOTEXPCQ > 0", "income > 0"],
    }
    study = {"model": "allocation", "data": data, "outcomes": "food", "factor": "ln(income)"}
    study |= {"exogenous": ["FAM_SIZE", "AGE_REF"], "splines": SMALL["splines"], **FEWEST}
    study |= {"kernel": {"bandwidth": 0.3}}
    row = only(oikometrics.run(study, results=tmp_path).tables["effects"], quantity="slope")
    # By least squares under each weight, on each implicate's own rows, and Rubin's rules.
    assert (row["estimate"], row["std_error"]) == pytest.approx((-0.02828502, 0.001030823), 1e-6)


@pytest.mark.slow
def test_the_mexican_couples_under_their_strata(tmp_path):
    study = {"extends": shared_file("mx_robustness.yaml"), **FEWEST, "kernel": {"bandwidth": 0.1}}
    results = saved(oikometrics.fit(study), tmp_path / "results")
    row = only(results.tables["effects"], quantity="slope", subject="food")
    assert (row["estimate"], row["std_error"]) == pytest.approx((-1.422325, 0.5461599), 1e-6)
    assert len(results.variants) == 5
