import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linearmodels import IV2SLS
from scipy import stats

import oikometrics
from oikometrics import OikometricsError
from oikometrics.models.engel import simulation
from oikometrics.models.engel.estimation.curves import fit_curves
from oikometrics.models.engel.estimation.forms import calibration_chunk, form_tests
from oikometrics.models.engel.estimation.local import fit_local
from oikometrics.models.engel.estimation.model import FORMS
from oikometrics.models.engel.settings import Simulation
from oikometrics.numerics.levels import Level
from tests.helpers import couples, only, sample_of, saved, shared_file

STUDY = {"model": "engel", **simulation.TERMS}


def budgets(seed=0, **options):
    table = simulation.simulate(Simulation(**options), seed)
    return table.assign(x=np.log(table["spending"]), z=np.log(table["income"]), one=1.0)


def test_the_british_study_gives_the_reference_values(tmp_path):
    study = {"extends": shared_file("uk_engel.yaml"), "calibration": {"draws": 19}}
    results = saved(oikometrics.fit(study), tmp_path / "results")
    table = results.tables["coefficients"].set_index(["fit", "equation", "term"]).sort_index()
    for good, (slope, error, elasticity, *quadratic) in {
        "food": (-0.08113036, 0.00899293, 0.6087535, -0.05805371, -0.00209952, -0.03706692),
        "fuel": (-0.03966701, 0.00411161, 0.3905650, -0.14524357, 0.00960540, -0.00442544),
        "leisure": (0.14455917, 0.01527683, 2.1142426, -0.49198454, 0.05791299, -0.01444368),
    }.items():
        assert list(table.loc["linear", good, "logexp"]) == pytest.approx([slope, error], abs=1e-8)
        own = table.loc["quadratic", good].loc[["logexp", "I(logexp**2)", "first_stage_residual"]]
        assert list(own["estimate"]) == pytest.approx(quadratic, abs=1e-8)
        assert only(results.tables["effects"], subject=good)["estimate"] == pytest.approx(
            elasticity
        )
    assert "are necessities; Leisure is a luxury." in results.answer


def test_the_line_is_two_stage_least_squares_with_weights_clusters_and_two_instruments():
    table = budgets(cluster_size=4).assign(w=lambda t: 1 + t["children"], z2=lambda t: t["z"] ** 2)
    data = {"weight": "w", "cluster": "cluster"}
    fit = fit_curves(sample_of(table, STUDY, instruments=["z", "z2"], data=data), Level(0.95))
    peer = IV2SLS(
        table["fuel"],
        table[["one", "children"]],
        table["x"],
        table[["z", "z2"]],
        weights=table["w"],
    )
    peer = peer.fit(cov_type="clustered", clusters=table["cluster"])
    row = only(fit.coefficients, fit="linear", equation="fuel", term="log(spending)")
    assert (row["estimate"], row["std_error"]) == pytest.approx(
        (peer.params["x"], peer.std_errors["x"])
    )


def test_errors_allow_for_the_first_step_as_a_bootstrap_does():
    table, stream = budgets(endogeneity=2, strength=0.3), np.random.default_rng(0)
    table["food"] = 0.5 + 0.3 * (table["x"] - 0.3 * table["z"]) + 0.1 * table["food"]

    def naive(own):
        first = own[["one", "children", "z"]].to_numpy()
        v = own["x"] - first @ np.linalg.lstsq(first, own["x"])[0]
        terms = np.column_stack([own[["one", "children"]], v, own["x"], own["x"] ** 2])
        b = np.linalg.lstsq(terms, own["food"])[0]
        x = np.quantile(table["x"], 0.5, method="inverted_cdf")
        level = np.array([1, table["children"].mean(), 0, x, x**2]) @ b
        return b[2], 1 + (b[3] + 2 * b[4] * x) / level

    drawn = [naive(table.iloc[stream.integers(len(table), size=len(table))]) for _ in range(300)]
    fit = fit_curves(sample := sample_of(table, STUDY), Level(0.95))
    rho = only(fit.coefficients, fit="quadratic", equation="food", term="first_stage_residual")
    row = only(fit.elasticities, fit="quadratic", outcome="food", percentile=50)
    assert (rho["estimate"], row["estimate"]) == pytest.approx(naive(table))
    assert [rho["std_error"], row["std_error"]] == pytest.approx(np.std(drawn, axis=0), rel=0.15)
    local = only(fit_local(sample, Level(0.95), 0).elasticities, outcome="food", percentile=50)
    assert local["std_error"] == pytest.approx(row["std_error"], rel=0.15)


@pytest.mark.parametrize(
    ("instruments", "strength", "ends"),
    [
        (["z"], 0.15, ["lower", "upper"]),
        (["z", "I(z**2)"], 0.15, ["lower", "upper"]),
        (["z"], 0, ["gap_lower", "gap_upper"]),
    ],
)
def test_the_anderson_rubin_set_ends_where_its_test_rejects(instruments, strength, ends):
    table = budgets(strength=strength)
    table["food"] += 0.05 * table["z"] * (not strength)
    table = table.assign(z2=lambda t: t["z"] ** 2)
    row = only(
        fit_curves(sample_of(table, STUDY, instruments=instruments), Level(0.9)).anderson_rubin,
        outcome="food",
    )
    terms = table[["one", "children", "z", "z2"][: 2 + len(instruments)]].to_numpy()
    solver = np.linalg.pinv(terms)
    for end in row[ends]:
        y = (table["food"] - end * table["x"]).to_numpy()
        scores = (
            solver[2:] * (y - terms @ (solver @ y)) / np.sqrt(1 - np.sum(terms * solver.T, axis=1))
        )
        wald = solver[2:] @ y @ np.linalg.solve(scores @ scores.T, solver[2:] @ y)
        assert stats.chi2.sf(wald, len(instruments)) == pytest.approx(0.1)


def test_a_useless_instrument_gives_no_verdict(tmp_path):
    study = STUDY | {"data": {"simulate": {"strength": 0}}, "calibration": {"draws": 19}}
    results = saved(oikometrics.fit(study), tmp_path / "results")
    assert results.answer.startswith("The data cannot tell the necessities from the luxuries")
    assert np.isinf(results.tables["anderson_rubin"]["lower"]).all()


def test_a_large_sample_recovers_a_wave_and_rejects_both_forms():
    truth = Simulation(households=30_000, form="wave")
    sample = sample_of(table := simulation.simulate(truth, 0), STUDY)
    own = fit_local(sample, Level(0.99), 0).local_curves.query("outcome == 'leisure'")
    true = simulation.true_curves(truth, own["factor"].to_numpy())[:, 3]
    true -= simulation.true_curves(truth, np.log(table["spending"].to_numpy()))[:, 3].mean()
    assert ((own["uniform_lower"] < true) & (true < own["uniform_upper"])).all()
    tests = form_tests(sample, FORMS, calibration_chunk(sample, FORMS, 0, (0, 99))).tests
    assert list(tests.query("subject == 'joint'")["p_bootstrap"]) == [0.01, 0.01]


@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.floats(0.01, 1e4))
def test_units_row_order_and_the_last_good_change_no_elasticity_or_test(seed, unit):
    table = budgets(seed, households=400)
    other = table.sample(frac=1, random_state=seed).assign(spending=lambda t: t["spending"] * unit)
    other[simulation.GOODS] *= 100
    other["rest"] = 100 - other[simulation.GOODS].sum(axis=1)
    first = fit_curves(sample_of(table, STUDY), Level(0.95))
    second = fit_curves(sample_of(other, STUDY, outcomes=[*simulation.GOODS, "rest"]), Level(0.95))
    pd.testing.assert_frame_equal(first.effects, second.effects[:-1], rtol=1e-7)
    joint = [
        only(each.tests, fit="quadratic", subject="joint")["p_value"] for each in (first, second)
    ]
    assert joint[0] == pytest.approx(joint[1], rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"log_spending": "x"}, "exactly one of spending and log_spending"),
        ({"spending": None, "log_spending": "spending"}, "no log of an amount"),
        ({"outcomes": ["income"]}, "no budget share"),
        ({"spending": "I(round(x))"}, "too few for a curve"),
        ({"instruments": ["x"]}, "collinear"),
    ],
)
def test_bad_input_gets_one_clear_error(changes, message):
    with pytest.raises(OikometricsError, match=message):
        sample_of(budgets(), STUDY, **changes)


@pytest.mark.parametrize("factor", [None, "log_spending"])
def test_allocation_points_here_when_it_is_asked_for_engel_curves(factor):
    with pytest.raises(OikometricsError, match="use model: engel"):
        sample_of(couples(), factor=factor)
