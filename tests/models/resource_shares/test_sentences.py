import numpy as np
import pandas as pd
import pytest

import oikometrics
from oikometrics import OikometricsError
from oikometrics.models.resource_shares import simulation
from oikometrics.models.resource_shares.estimation.poverty import PovertyRates
from oikometrics.models.resource_shares.estimation.shares import fit_shares
from oikometrics.models.resource_shares.settings import Simulation
from oikometrics.numerics.levels import Level
from tests.helpers import only, sample_of, saved, shared_file
from validation.answers import resource_shares as trials
from validation.answers import shared
from validation.studies import in_memory

STUDY = {"model": "resource_shares", **simulation.TERMS, "bootstrap": {"replicates": 39}}
ALL, TYPES, GOODS = (
    "men+women+children",
    simulation.TYPES,
    [f"{name}_clothing" for name in simulation.TYPES],
)


def households(count=4000):
    return simulation.simulate(Simulation(households=count), 0)


def reported(table, **changes):
    report = in_memory(STUDY | changes, table).report()
    return " ".join(report.top.answer), report.findings.tables, report


def test_the_rate_per_head_covers_unidentified_compositions_and_that_by_shares_says_it_does_not():
    table = households()
    has_children = table["children"] > 0
    flat = (
        np.random.default_rng(0).gamma(2, 0.015, (len(table), 3)) * table[["spending"]].to_numpy()
    )
    table[GOODS] = np.where(has_children.to_numpy()[:, None], flat, table[GOODS])
    answer, tables, _ = reported(table)
    sizes = table[TYPES].sum(axis=1)
    is_poor = table["spending"] / sizes < 2000
    rates = tables["poverty"].query("composition == 'all'")
    for name, people in [("men", table["men"]), ("all persons", sizes)]:
        per_head = only(rates, type=name, basis="per_capita")
        assert per_head["estimate"] == pytest.approx(np.average(is_poor, weights=people))
        covered = only(rates, type=name, basis="shares")["covered"]
        assert covered == pytest.approx(np.average(~has_children, weights=people))
    by_shares = only(tables["effects"], quantity="poverty_by_shares", subject="men, in all")
    assert by_shares["standing"] == "void"
    assert answer.startswith("In households of men and women, ")
    assert "cannot tell how spending is shared in households of men, women and children" in answer


def test_an_impossible_share_is_not_quoted_and_no_rate_by_it_is_firm():
    table = households().query("children > 0")
    falling = 0.05 - 0.004 * np.log(table["spending"] / 12_000)
    answer, tables, _ = reported(table.assign(children_clothing=falling * table["spending"]))
    effects = tables["effects"].set_index(["quantity", "subject"])
    assert effects.loc[("share", f"children, in {ALL}"), "estimate"] < 0
    assert "firm" not in set(effects.loc[["share", "poverty_by_shares"], "standing"])
    assert set(effects.loc["poverty_per_head", "standing"]) == {"firm"}
    assert answer.startswith("The data cannot tell how spending is shared")
    assert "are poor by spending per head" in answer


def test_a_good_that_few_buy_voids_every_share_of_its_composition():
    table = households()
    table.loc[
        table["children_clothing"].nlargest(5).index.symmetric_difference(table.index), GOODS[2]
    ] = 0
    shares = reported(table)[1]["effects"].query("quantity == 'share'")
    assert list(shares["standing"]) == ["void"] * 3 + ["firm"] * 2
    assert shares["reason"].iloc[0] == "only 5 of the rows buy the assignable good of children"


def test_each_column_of_coefficients_counts_its_own_composition():
    table = households()
    report = reported(table)[2]
    coefficients = next(shown for shown in report.paper if shown.name == "coefficients")
    assert [cell.text for cell in coefficients.foot[-1][1:]] == [
        f"{(table['children'] > 0).sum():,}"
    ] * 3


def test_scores_give_the_errors_of_shares_per_person_and_of_poverty_rates():
    sample = sample_of(households(6000), STUDY, share_terms=["children"])
    fit = fit_shares(sample, Level(0.95))
    errors = np.linalg.norm(fit.per_person_scores, axis=0)
    assert errors == pytest.approx(fit.per_person["std_error"].to_numpy())
    assert list(fit.per_person["estimate"]) == pytest.approx(list(fit.shares["per_person"]))
    rates = PovertyRates(sample, fit.compositions, dict.fromkeys(TYPES, 2000))
    drawn = rates.bootstrap_chunk(0, (0, 200)).values.std(axis=0)
    linearised = [np.linalg.norm(rates.scores(label)) for label in rates.labels]
    assert linearised == pytest.approx(drawn, rel=0.25)


def test_a_groups_shares_are_those_at_the_main_samples_means():
    table = trials.families(0, 60_000)
    study = trials.SIMULATED | {"share_terms": ["age"]}
    main = sample_of(table, study)
    group = shared.tilted_groups(table, table["age"] / 16 + table["children"], 0).query(
        "group == 1"
    )
    sample = sample_of(group, study)
    truth = fit_shares(main, Level(0.95)).shares
    at_main, at_own = (fit_shares(sample, Level(0.95), at).shares for at in (main, None))
    for column in ("estimate", "per_person"):
        assert list(at_main[column]) == pytest.approx(list(truth[column]), abs=0.012)
    assert (at_own["estimate"] - truth["estimate"]).abs().max() > 0.025


def test_a_group_that_never_reaches_the_main_samples_mean_has_void_shares():
    table = trials.families(0, 4000).assign(old=lambda rows: rows["age"] > 50)
    study = trials.SIMULATED | {"share_terms": ["age"], "compare": {"by": "old"}}
    shares = (
        in_memory(study, table).report().findings.tables["comparison"].query("quantity == 'share'")
    )
    assert list(shares["standing"] == "void") == [False] * 6 + [True] * 3
    assert shares["reason"].iloc[-1] == "none of the rows reach the main sample's mean of age"


@pytest.mark.parametrize("role", ["exogenous", "share_terms", "instruments"])
def test_a_term_built_from_spending_is_refused_by_name(role):
    data = {"define": {"rich": "spending > 15000"}}
    with pytest.raises(OikometricsError, match=f'{role}: "rich" is built from "spending"'):
        sample_of(households(500), STUDY, data=data, **{role: ["rich"]})


def test_smallest_cell_withholds_a_small_composition(tmp_path):
    table = households()
    table.loc[:5, ["men", "children"]] = 0
    table.loc[6:12, ["women", "children"]] = [0, 1]
    table["rare"] = np.arange(len(table)) % 400 == 20
    study = STUDY | {"smallest_cell": 20, "exogenous": ["rare"]}
    tables = saved(oikometrics.fit(study, table), tmp_path / "results").tables
    for name in ("shares", "poverty"):
        is_small = tables[name]["composition"].isin(["women", "men+children"])
        assert tables[name][is_small].select_dtypes(float).isna().all(axis=None)
        assert tables[name].loc[~is_small, "estimate"].notna().all()
    coefficients = tables["coefficients"]
    assert coefficients["estimate"].isna().equals(coefficients["term"] == "rare")


def measured(measures):
    return pd.DataFrame([vars(measure) for measure in measures]).groupby("quantity")["value"].mean()


def test_recoding_the_controls_changes_no_effect_and_no_sentence():
    table = trials.families(0, 3000).assign(schooling=lambda rows: rows.index % 3)
    assert list(measured(trials.recoded(0, trials.SIMULATED, table, 2000))) == [1, 1]


@pytest.mark.slow
def test_groups_with_one_truth_are_seldom_called_different():
    rates = measured(measure for seed in range(6) for measure in trials.simulated_groups(seed))
    assert rates['"the effects differ" is said'] < 0.2
    assert rates["a verdict is given"] == 1


@pytest.mark.slow
def test_firm_intervals_hold_the_populations_values():
    study = STUDY | {"data": {"simulate": {"households": 20_000}}}
    rates = measured(
        measure for seed in range(10) for measure in shared.coverage(seed, study, 4000)
    )
    assert 0.8 < rates.filter(like="where firm").mean() < 1


@pytest.mark.slow
def test_least_squares_does_not_agree_in_mexico_and_the_south_cannot_tell():
    study = {"extends": shared_file("mx_shares.yaml"), "bootstrap": {"replicates": 39}}
    answer = oikometrics.fit(
        study | {"compare": {"specifications": {"ols": {"instruments": []}}}}
    ).answer
    assert "This does not hold in the other specification" in answer
    assert "from 46% to 77%" in answer
    keep = [
        "gasmon > 0 & ingcor > 0",
        "inlist(floor(ubica_geo / 1000), 4, 7, 12, 20, 23, 27, 30, 31)",
    ]
    south = oikometrics.fit(study | {"data": {"keep": keep}})
    assert south.answer.startswith("The data cannot tell how spending is shared")
    rates = south.tables["effects"].query("quantity == 'poverty_per_head'")["estimate"][:3]
    assert list(rates) == pytest.approx([0.440411, 0.435558, 0.585421], abs=1e-6)
