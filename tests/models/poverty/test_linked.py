"""One study feeds another: a scale from `engel` or `equivalence`, or `demand`'s elasticities."""

import numpy as np
import pandas as pd
import pytest
import yaml

import oikometrics
from oikometrics import OikometricsError
from oikometrics.models.demand import simulation as demand
from oikometrics.models.demand.settings import Simulation as DemandSimulation
from oikometrics.models.equivalence import simulation as equivalence
from oikometrics.models.equivalence.settings import Simulation as EquivalenceSimulation
from tests.helpers import only, shared_file, text_of, write_study
from tests.models.poverty.samples import BASE, ENGEL, fit, households, measure
from tests.report.test_designs import FAY, STRATA, with_design

DEMAND = {
    "model": "demand",
    **demand.TERMS,
    "systems": ["aids"],
    "starts": 0,
    "calibration": {"draws": 0},
}


def linked(folder, study, name="first"):
    """A study that names no data takes that of the study that names it."""
    (file := folder / f"{name}.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return {"study": str(file)}


def mean_by_hand(table, weights):
    """Fit Engel's scale as a power of size, and return the mean of equivalised spending."""
    logs = np.log([table["spending"], table["members"]]).T
    terms = np.column_stack([np.ones(len(weights)), logs])
    share = table["food"] / table["spending"]
    _, slope, of_size = np.linalg.solve(terms.T * weights @ terms, terms.T * weights @ share)
    welfare = table["spending"] / table["members"] ** (-of_size / slope)
    return np.average(welfare, weights=weights * table["members"])


@pytest.mark.parametrize("data", [{"weight": "w"}, {"weight": "w", "cluster": "pair"}, STRATA])
def test_on_the_same_data_the_error_is_that_of_refitting_both_studies(data, tmp_path):
    table = with_design(households(400).drop(columns="weight"), 7).assign(pair=np.arange(400) // 2)
    results = fit(table, data=data, scale=linked(tmp_path, ENGEL))
    columns = {name: column.to_numpy() for name, column in table.items()}
    row, weights = measure(results, "mean"), columns["w"]
    assert row["estimate"] == pytest.approx(mean_by_hand(columns, weights))
    moved = [mean_by_hand(columns, weights * (1 + step)) for step in 1e-5 * np.eye(400)]
    influence = pd.Series(moved).sub(row["estimate"]).div(1e-5)
    if data is STRATA:
        totals = influence.groupby([table["h"], table["psu"]]).sum()
        error = np.linalg.norm(totals.xs(1, level="psu") - totals.xs(0, level="psu"))
    else:
        error = np.linalg.norm(influence.groupby(table.get(data.get("cluster"), table.index)).sum())
    assert row["std_error"] == pytest.approx(error, rel=0.01)
    assert row["std_error_if_known"] != pytest.approx(error, rel=0.05)
    assert "influence values are added" in text_of(results)


def test_under_replicate_weights_the_two_add_replicate_by_replicate(tmp_path):
    table = with_design(households(1000).drop(columns="weight"), 15)
    row = measure(fit(table, data=FAY, bootstrap={}, scale=linked(tmp_path, ENGEL)), "mean")
    columns = {name: column.to_numpy() for name, column in table.items()}
    gaps = [
        mean_by_hand(columns, columns[name]) - row["estimate"] for name in table.filter(like="fay")
    ]
    assert row["std_error"] == pytest.approx(np.sqrt(np.mean(np.square(gaps))) / 0.5, rel=0.03)


def test_another_survey_adds_an_independent_error_and_its_range_is_counted(tmp_path):
    other = households(500, seed=1).query("members <= 4")
    file = write_study(tmp_path, "other", other, ENGEL)
    table, first = households(400), oikometrics.fit(file).tables["scales"].iloc[1]
    results = fit(table, scale={"study": str(file)})
    power, error = (
        np.log(first["estimate"]) / np.log(4),
        first["std_error"] / first["estimate"] / np.log(4),
    )
    people, welfare = (
        table["weight"] * table["members"],
        table["spending"] / table["members"] ** power,
    )
    slope = np.average(welfare * np.log(table["members"]), weights=people)
    row = measure(results, "mean")
    assert row["std_error"] == pytest.approx(
        np.hypot(row["std_error_if_known"], slope * error), rel=0.01
    )
    link = results.tables["linked_studies"].iloc[0]
    assert link["beyond_its_range"] == pytest.approx(
        np.average(table["members"] > 4, weights=people)
    )
    assert "beyond the range of other, so their scale is extrapolated" in results.answer
    assert "taken as independent" in text_of(results)
    assert any(
        caution.startswith("Spending is taken as exogenous (in the study other).")
        for caution in results.cautions
    )


def test_households_that_the_first_study_left_out_are_counted(tmp_path):
    table, narrow = households(600), ENGEL | {"data": ENGEL["data"] | {"keep": ["rural == 0"]}}
    results = fit(table, scale=linked(tmp_path, narrow))
    share = np.average(table["rural"], weights=table["weight"] * table["members"])
    assert (
        f"{100 * share:.1f}% of the people live in households that first left out" in results.answer
    )


def test_rothbarths_scale_is_read_at_each_households_composition(tmp_path):
    study = ENGEL | {"scales": {"rothbarth": "share"}, "composition": ["C(members > 3)"]}
    table = households(800).assign(food=lambda it: it["food"] / it["members"] ** 0.7)
    scale = oikometrics.fit(study | {"data": study["data"] | {"weight": "weight"}}, table).tables[
        "scales"
    ]
    results = fit(table, scale=linked(tmp_path, study | {"composition": ["I(members > 3)"]}))
    needs = np.where(table["members"] > 3, scale["estimate"][1], 1)
    mean = np.average(table["spending"] / needs, weights=table["weight"] * table["members"])
    assert scale["estimate"][1] > 1.1
    assert measure(results, "mean")["estimate"] == pytest.approx(mean, rel=1e-5)


@pytest.mark.parametrize(
    "estimator", ["linear", pytest.param("partially_linear", marks=pytest.mark.slow)]
)
def test_a_scale_from_satisfaction_brings_its_estimate_and_its_error(estimator, tmp_path):
    table = equivalence.simulate(EquivalenceSimulation(households=2000), 0)
    terms = equivalence.TERMS
    study = {
        "model": "equivalence",
        **terms,
        "controls": [],
        "estimators": [estimator],
        "calibration": {"draws": 0},
    }
    name, values = list(terms["households"].items())[1]
    scale = only(oikometrics.fit(study, table).tables["scales"], household=name)
    table["of_type"] = (table[list(values)] == pd.Series(values)).all(axis=1)
    given = {"data": {}, "welfare": "income", "members": None, "lines": {}, "groups": "of_type"}
    row = measure(fit(table, **given, scale=linked(tmp_path, study)), "mean", group="of_type=1")
    assert row["estimate"] == pytest.approx(
        table["income"][table["of_type"]].mean() / scale["estimate"], rel=2e-3
    )
    from_scale = row["estimate"] * scale["std_error"] / scale["estimate"]
    assert row["std_error"] == pytest.approx(
        np.hypot(row["std_error_if_known"], from_scale), rel=0.15
    )


def budgets():
    table = demand.simulate(DemandSimulation(households=1500), 0)
    return table.assign(
        **{good: table[f"{good}_share"] * table["spending"] for good in demand.GOODS}
    )


def test_for_a_small_tax_the_mean_loss_is_that_of_the_demand_studys_own_scenario(tmp_path):
    table = budgets()
    first = oikometrics.fit(DEMAND | {"scenarios": {"tax": {"gasoline": 1.02}}}, table).tables
    reform = {"taxes": {"gasoline": 0.02}, "responses": linked(tmp_path, DEMAND)}
    both = reform | {"taxes": {"local": 0.1, "gasoline": 0.2}}
    results = fit(table, data={}, members=None, lines={}, reforms={"tax": reform, "both": both})
    loss = measure(results, "loss", reform="tax")["estimate"] / len(table)
    exact = only(first["welfare"], measure="compensating_variation")["estimate"]
    # They differ only as one household's elasticity does from that at the means.
    assert loss == pytest.approx(exact, rel=1e-3)
    assert 0.02 * table["gasoline"].mean() != pytest.approx(exact, rel=2e-3)
    own = only(first["elasticities"], kind="marshallian", good="gasoline", price="gasoline")
    revenue = 0.02 * table["gasoline"].sum() * 1.02 ** own["estimate"]
    assert measure(results, "revenue", reform="tax")["estimate"] == pytest.approx(revenue)
    by_price = first["elasticities"].query("kind == 'marshallian'").set_index(["good", "price"])
    rates = both["taxes"]
    bought = {
        j: np.prod([(1 + t) ** by_price["estimate"][j, k] for k, t in rates.items()]) for j in rates
    }
    revenue = sum(rate * table[good].sum() * bought[good] for good, rate in rates.items())
    assert measure(results, "revenue", reform="both")["estimate"] == pytest.approx(revenue)
    assert "buyers respond as estimated" in results.answer
    assert any("so their response is largely assumed" in caution for caution in results.cautions)


def test_a_study_that_cannot_serve_is_refused(tmp_path):
    table = households(200).assign(noise=np.random.default_rng(0).normal(size=200))
    tax = {"taxes": {"food": 0.1}}
    circle = linked(tmp_path, BASE | {"scale": {"study": "back.yaml"}}, "forth")
    linked(tmp_path, BASE | {"scale": {"study": "forth.yaml"}}, "back")
    named_only = {"model": "equivalence", **equivalence.TERMS, "estimators": ["nonparametric"]}
    plain = {key: ENGEL[key] for key in ("model", "outcomes", "spending")}
    cases = {
        "forth.yaml takes from back.yaml takes from forth.yaml, which is a circle": {
            "scale": circle
        },
        "plain.yaml does not estimate a scale": {"scale": linked(tmp_path, plain, "plain")},
        "only for the households that it names": {"scale": linked(tmp_path, named_only, "named")},
        "scale.study: absent.yaml: ": {"scale": {"study": str(tmp_path / "absent.yaml")}},
        "in weak, the scale of type four .* is void, as the instruments are too weak": {
            "scale": linked(tmp_path, ENGEL | {"instruments": ["noise"]}, "weak")
        },
        'demand.yaml has no good "food"': {
            "reforms": {"tax": tax | {"responses": linked(tmp_path, DEMAND, "demand")}}
        },
        "engel.yaml does not estimate elasticities": {
            "reforms": {"tax": tax | {"responses": linked(tmp_path, ENGEL, "engel")}}
        },
    }
    for message, changes in cases.items():
        with pytest.raises(OikometricsError, match=message) as refusal:
            fit(table, **changes)
        assert len(refusal.value.problems) == 1


@pytest.mark.slow
def test_the_mexican_studies_give_the_notes_values():
    results = oikometrics.fit(shared_file("mx_poverty_by_estimated_scale.yaml"))
    for group, expected in (
        ("all", (0.191170, 0.0134, 0.0050)),
        ("large=1", (0.213982, 0.0196, 0.0096)),
    ):
        row = measure(results, "headcount", "basic", group)
        assert row["estimate"] == pytest.approx(expected[0], abs=5e-7)
        assert (row["std_error"], row["std_error_if_known"]) == pytest.approx(
            expected[1:], rel=0.06
        )
    results = oikometrics.fit(shared_file("mx_soda_reform.yaml"))
    totals = [("revenue", "no_response"), ("revenue", "soda_tax"), ("loss", "soda_tax")]
    found = [measure(results, name, reform=reform)["estimate"] for name, reform in totals]
    assert found == pytest.approx([9.344048e8, 8.53985e8, 9.00600e8], rel=6e-7)
