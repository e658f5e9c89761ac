import docx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linearmodels import IV2SLS

import oikometrics
from oikometrics import OikometricsError
from oikometrics.models.resource_shares import simulation
from oikometrics.models.resource_shares.estimation.poverty import PovertyRates
from oikometrics.models.resource_shares.estimation.shares import fit_shares
from oikometrics.models.resource_shares.settings import Simulation
from oikometrics.numerics.levels import Level
from tests.helpers import only, sample_of, saved, shared_file

STUDY, ALL = {"model": "resource_shares", **simulation.TERMS}, "men+women+children"


def families(seed=0, **options):
    return simulation.simulate(Simulation(**options), seed)


def mexico(folder, **changes):
    return saved(oikometrics.fit({"extends": shared_file("mx_shares.yaml"), **changes}), folder)


def six(values):
    return pytest.approx(values, abs=1e-6)


@pytest.mark.slow
def test_mexico_gives_the_values_of_rs_survey(tmp_path):
    tables = mexico(tmp_path / "results").tables
    document = docx.Document(tmp_path / "results" / "tables.docx")
    feet = [
        [[cell.text for cell in row.cells[1:]] for row in table.rows[-3:]]
        for table in document.tables
    ]
    assert [["2,890"] * 3, ["15,338"] * 3, ["3,584"] * 3] in feet
    shares = tables["shares"].query("composition == @ALL")
    assert list(shares["estimate"]) == six([0.393886, 0.458019, 0.148095])
    assert list(shares["std_error"]) == six([0.042228, 0.047041, 0.064506])
    assert list(shares["per_person"]) == six([0.289872, 0.320272, 0.067812])
    # R's ends are at 1.96, and ours at Student's t on the domain's degrees of freedom.
    assert list(shares.iloc[-1][["lower", "upper"]]) == pytest.approx(
        [-0.012133, 0.256068], abs=1e-4
    )
    assert only(tables["tests"], fit=ALL, test="equal_sharing")["statistic"] == pytest.approx(
        45.7016
    )
    assert list(tables["gaps"].iloc[0][["estimate", "std_error"]]) == six([-0.0304, 0.044306])
    rates = tables["poverty"].query("composition == @ALL")
    assert list(rates["estimate"]) == six(
        [0.352542, 0.356692, 0.4221, 0.225705, 0.193224, 0.864445]
    )
    assert list(rates["std_error"][3:]) == pytest.approx([0.04, 0.04, 0.09], abs=0.012)
    assert set(tables["poverty"].query("composition == 'men+children'")["basis"]) == {"per_capita"}


@pytest.mark.slow
def test_mexican_shares_outside_zero_and_one_are_flagged_and_kept(tmp_path):
    plain = mexico(tmp_path / "plain", instruments=[], poverty_line=None)
    assert list(plain.tables["shares"]["estimate"][:3]) == six([0.403708, 0.770116, -0.173825])
    assert list(plain.tables["effects"]["standing"][:3]) == ["fragile", "void", "void"]
    assert "77%" not in plain.answer
    assert "women and children: the estimate is outside what is possible" in plain.answer
    varying = mexico(
        tmp_path / "varying", share_terms=["n_men", "n_women", "n_children"], poverty_line=None
    ).tables
    assert list(varying["shares"]["estimate"][:3]) == six([0.385624, 0.456362, 0.158015])
    assert varying["compositions"]["outside"].iloc[0] == 55


def test_us_couples_with_children_are_not_identified():
    table = pd.read_csv(shared_file("us_couples_2014.csv")).assign(one=1)
    people = {
        "men": {"count": "one", "assignable": "mens_clothing"},
        "women": {"count": "one", "assignable": "womens_clothing"},
        "children": {"count": "n_children", "assignable": "childrens_clothing"},
    }
    terms = {"spending": "total_expenditure", "exogenous": ["wife_age", "husband_age"]}
    terms |= {"instruments": ["ln(income_before_tax)"], "data": {"weight": "weight"}}
    fit = fit_shares(sample_of(table, STUDY, people=people, **terms), Level(0.95))
    assert list(fit.compositions["identified"]) == [False, True]
    assert list(fit.compositions["pre_test"]) == pytest.approx([1.124, 4.811], abs=0.004)
    assert list(fit.shares["estimate"][3:]) == six([0.346216, 0.653784])
    assert fit.shares["estimate"][:3].isna().all()


def test_shares_and_rates_are_those_of_a_plain_version():
    table = families().assign(w=lambda t: 1 + t["men"], one=1.0)
    fit = fit_shares(sample := sample_of(table, STUDY, data={"weight": "w"}), Level(0.95))
    parents = table[table["children"] > 0]
    x, z, controls = (
        np.log(parents["spending"]),
        np.log(parents["income"]),
        parents[["one", *simulation.TYPES]],
    )
    slopes = np.array(
        [
            IV2SLS(
                parents[f"{name}_clothing"] / parents["spending"],
                controls,
                x,
                z,
                weights=parents["w"],
            )
            .fit()
            .params["spending"]
            for name in simulation.TYPES
        ]
    )
    assert list(fit.shares["estimate"][:3]) == pytest.approx(slopes / slopes.sum())
    assert np.linalg.norm(fit.scores, axis=0) == pytest.approx(fit.shares["std_error"].to_numpy())
    poor = slopes[2] / slopes.sum() * parents["spending"] / parents["children"] < 1200
    rates = PovertyRates(sample, fit.compositions, {"men": 2000, "women": 2000, "children": 1200})
    expected = np.average(poor, weights=parents["w"] * parents["children"])
    assert rates.rates(sample.sampling)[ALL, "children", "shares"] == pytest.approx(expected)


def test_a_large_sample_recovers_the_truth():
    shares = fit_shares(sample_of(families(households=100_000), STUDY), Level(0.95)).shares
    errors = shares["estimate"] - simulation.truths(Simulation(), shares)
    assert (errors.abs() < 3 * shares["std_error"]).all()
    assert shares["std_error"].max() < 0.02


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.floats(0.01, 1e3))
def test_the_currency_row_order_and_chunks_change_nothing(seed, unit):
    table = families(seed, households=3000)
    other = table.sample(frac=1, random_state=seed)
    other[[*other.filter(like="clothing"), "spending", "income"]] *= unit
    results = []
    for rows, line, cuts in ((table, 2000, [(0, 4)]), (other, 2000 * unit, [(0, 1), (1, 4)])):
        fit = fit_shares(sample := sample_of(rows, STUDY), Level(0.95))
        rates = PovertyRates(sample, fit.compositions, dict.fromkeys(simulation.TYPES, line))
        drawn = np.vstack([rates.bootstrap_chunk(0, numbers).values for numbers in cuts])
        results.append(np.append(fit.shares[["estimate", "lower"]], drawn))
    np.testing.assert_allclose(*results, rtol=1e-7, equal_nan=False)


@pytest.mark.parametrize(
    ("simulate", "reason"),
    [
        ({"slope": 0}, "does not clearly change with spending"),
        ({"households": 200, "cluster_size": 40}, "too few clusters"),
    ],
)
def test_without_identification_there_is_no_share_and_no_rate_by_shares(simulate, reason, tmp_path):
    data = {"simulate": simulate, "cluster": "cluster"}
    study = STUDY | {"data": data, "bootstrap": {"replicates": 20}}
    results = saved(oikometrics.fit(study), tmp_path / "results")
    assert results.answer.startswith("The data cannot tell how spending is shared")
    assert reason in results.answer
    assert set(results.tables["effects"]["quantity"]) == {"poverty_per_head"}
    assert set(results.tables["poverty"]["basis"]) == {"per_capita"}


@pytest.mark.parametrize(
    ("define", "message"),
    [
        ({"men": "cond(men == 2, -1, men)"}, '"men" is negative'),
        ({"spending": "spending * 1e6"}, "not budget shares"),
        ({"men": "men - 1", "women": "women - 1"}, "nobody of any type"),
    ],
)
def test_bad_input_gets_one_clear_error(define, message):
    with pytest.raises(OikometricsError, match=message):
        sample_of(families(households=500), STUDY, data={"define": define})


def test_a_poverty_line_may_differ_between_households():
    table = families(households=600).assign(north=lambda it: it.index % 2)
    study = STUDY | {"poverty_line": "cond(north, 1500, 2500)", "bootstrap": {"replicates": 20}}
    rates = oikometrics.fit(study, table).tables["poverty"]
    people = table[[of_type["count"] for of_type in STUDY["people"].values()]].sum(axis=1)
    is_poor = table["spending"] / people < np.where(table["north"], 1500, 2500)
    rate = only(rates, composition="all", type="all persons", basis="per_capita")["estimate"]
    assert rate == pytest.approx(np.average(is_poor, weights=people))
