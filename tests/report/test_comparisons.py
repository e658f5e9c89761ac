"""Specifications and groups side by side, and the tables for a paper."""

import re
import shutil
import subprocess

import docx
import numpy as np
import openpyxl
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

from oikometrics import OikometricsError, Results, fit
from oikometrics.models.allocation.estimation.kernel.local_curves import local_fit
from oikometrics.numerics.resampling.differences import (
    Deviations,
    all_equal,
    correlations,
    from_refits,
    from_scores,
    holm,
)
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.pipeline.given import study_in_memory
from oikometrics.pipeline.memory import InMemory
from oikometrics.results.published import folder_name
from tests.helpers import (
    QUICK,
    ROOT,
    SMALL,
    budgets,
    chain_of,
    couples,
    only,
    sample_of,
    saved,
    text_of,
    write_study,
)

TABLE = couples(800, cluster_size=4).assign(side=[0, 1] * 400)
HOSTILE = "=1+1 <b>$5_{x} 100% & \\input{y}"
BASE = {
    **SMALL,
    "exogenous": ["age", "side"],
    "endogenous": [],
    "instruments": [],
    "splines": {"pieces": [3], "shapes": ["flat", "slope"]},
    "bootstrap": {"replicates": 20},
    "calibration": {"draws": 39},
}
SPECIFICATIONS = {
    "reversed": {"data": {"define": {"food": "-food"}}},
    "tiny": {"data": {"keep": ["cluster < 2"]}},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    changes = {
        "data": {"cluster": "cluster"},
        "compare": {"specifications": SPECIFICATIONS, "by": "side"},
        "labels": {"her_clothing": HOSTILE},
        "tables": {"stars": True},
    }
    return saved(fit(BASE | changes, TABLE), tmp_path_factory.mktemp("compared") / "results")


pytestmark = pytest.mark.xdist_group("compared")


def test_differences_are_those_of_a_pooled_regression_with_interactions(results):
    pooled = smf.ols("food ~ side * (wife_share + age)", TABLE).fit(
        cov_type="cluster", cov_kwds={"groups": TABLE["cluster"], "use_correction": False}
    )
    row = only(results.tables["differences"], quantity="slope", subject="food")
    assert (row["first"], row["second"]) == ("side=0", "side=1")
    expected = [each["side:wife_share"] for each in (pooled.params, pooled.bse, pooled.pvalues)]
    assert_allclose(row[["estimate", "std_error", "p_value"]].tolist(), expected, rtol=1e-8)
    apart = results.tables["comparison"].query("quantity == 'slope' and subject == 'food'").tail(2)
    assert row["std_error"] < 0.95 * np.hypot(*apart["std_error"])
    assert only(results.tables["tests"], fit="differences")["df"] == 2


def test_the_opening_says_where_the_finding_fails_and_a_failed_variant_is_shown(results):
    assert "This holds in none of the 2 other specifications: under reversed" in results.answer
    assert "on food is" in results.answer and "outside its interval" in results.answer
    assert any(text.startswith('"tiny" could not be fitted') for text in results.cautions)
    assert list(results.variants) == ["main", "reversed", "side=0", "side=1"]
    assert 'The regressor "side" is left out within groups' in text_of(results)
    for name, own in results.variants.items():
        rows = (
            results.tables["comparison"].groupby("variant").get_group(name).reset_index(drop=True)
        )
        assert rows[own.tables["effects"].columns].equals(own.tables["effects"])
        assert set(rows["rows"]) == {own.record["sample"]["rows"]}


def test_a_notebook_shows_the_answer_and_the_lead_figure(results):
    shown = results._repr_html_()
    assert "Who earns the money" in shown and "data:image/png" in shown and "<b>" not in shown
    assert len(results.figure("comparison").axes) == 6


def test_word_and_excel_hold_the_same_figures_and_text_stays_text(results):
    folder, slope = results.report.parent, results.tables["effects"].iloc[0]
    word = [
        [cell.text for cell in row.cells]
        for row in docx.Document(folder / "tables.docx").tables[1].rows
    ]
    sheet = openpyxl.load_workbook(folder / "tables.xlsx")["effects"]
    assert word[0][1:3] == ["(1)\nMain", "(2)\nreversed"] and word[4][0] == HOSTILE
    assert word[-2][:4] == ["Observations", "800", "800", ""]
    assert float(word[2][1].rstrip("*").replace("\u2212", "-")) == pytest.approx(
        slope["estimate"], abs=0.05
    )
    assert word[2][1].endswith("***")
    assert [sheet["B5"].value, sheet["B6"].value] == pytest.approx(
        [slope["estimate"], slope["std_error"]]
    )
    assert (sheet["A7"].value, sheet["A7"].data_type) == (HOSTILE, "s")
    assert (
        "piece_" not in (latex := (folder / "tables.tex").read_text("utf-8"))
        and r"wife\_share, 0" in latex
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_papers_latex_compiles_and_fits_the_page(results, tmp_path):
    shutil.copy(results.report.parent / "tables.tex", tmp_path)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{tables}\end{document}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, check=False
    )
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout[-1500:]


def jobs_of(folder, **specifications):
    compare = {"specifications": {"plain": {"exogenous": []}, **specifications}}
    return chain_of(write_study(folder, table=TABLE, base=BASE, compare=compare)).jobs


def test_a_variant_that_changes_only_the_level_refits_nothing(tmp_path):
    before, after = jobs_of(tmp_path), jobs_of(tmp_path, wider={"bootstrap": {"level": 0.99}})
    added = {after[key].stage.name.removeprefix("allocation/") for key in after.keys() - before}
    assert added == {
        "bands",
        "local_curves",
        "shape_tests",
        "fit_tests",
        "variant_report",
        "report",
    }


LINES = {**QUICK, "fits": ["linear"], "calibration": {}, "outcomes": ["food"]}


def robustness_of(**specifications):
    return fit(LINES | {"compare": {"specifications": specifications}}, budgets(3000))


def test_a_finding_holds_only_where_its_sizes_stay_inside_their_intervals():
    alike = {"exogenous": []}
    assert "This holds in the other specification. Across" in robustness_of(alike=alike).answer
    # Food is still clearly a necessity, but far less of one.
    results = robustness_of(alike=alike, diluted={"data": {"define": {"food": "food + 0.5"}}})
    main, _, diluted = results.tables["comparison"].itertuples()
    assert main.upper < diluted.estimate < diluted.upper < 1
    assert "This holds in 1 of the 2 other specifications: under diluted" in results.answer
    ends = re.search(r"ranges from ([\d.]+) to ([\d.]+)\.", results.answer).groups()
    assert list(map(float, ends)) == pytest.approx([main.estimate, diluted.estimate], abs=0.02)


def test_a_void_or_failed_specification_never_counts_as_agreeing():
    results = robustness_of(
        weak={"instruments": ["mod(floor(income), 7)"]}, empty={"data": {"keep": "food > 9"}}
    )
    assert (
        "holds in none of the 2 other specifications: under weak the data cannot" in results.answer
    )
    assert "ranges from" not in results.answer


def test_a_void_main_fit_shows_no_test_and_no_line_to_compare_with():
    strong = {"strong": {"instruments": LINES["instruments"]}}
    study = LINES | {
        "instruments": ["mod(floor(income), 7)"],
        "compare": {"specifications": strong},
    }
    results = fit(study, budgets(600))
    assert results.record["headline"]["tests"] == {}
    assert results.variants["strong"].record["headline"]["tests"]
    (panel,) = results.figure("comparison").axes
    assert "Main estimate" not in panel.get_legend_handles_labels()[1]


def test_groups_that_cannot_be_compared_say_why():
    table = budgets(600).assign(side=[0, 1] * 300)
    table.loc[table["side"] == 1, "income"] = np.random.default_rng(0).uniform(100, 900, 300)
    answer = fit(LINES | {"compare": {"by": "side"}}, table).answer
    assert "behave differently: for side = 1, the instruments are too weak" in answer


def test_a_faulty_comparison_is_refused(tmp_path):
    for compare, message in (
        ({"by": "food"}, "800 values"),
        ({"by": "sidee"}, 'compare.by: no column "sidee"'),
        ({"specifications": {"main": {}}}, "is taken"),
        ({"specifications": {"../up": {}}}, "cannot name a folder"),
        (
            {"specifications": {"a": {"exogenus": []}}},
            "compare.specifications.a: exogenus: unknown key",
        ),
        ({"specifications": {f"s{at}": {} for at in range(31)}}, "at most 30"),
    ):
        with pytest.raises(OikometricsError, match=message):
            chain_of(write_study(tmp_path, table=TABLE, base=BASE, compare=compare))


def test_a_groups_name_cannot_leave_its_folder():
    assert folder_name("town=../a/b") == "town=..%2Fa%2Fb"


def test_holm_is_statsmodels():
    p_values = np.array([0.04, 0.001, 0.5, 0.012, 0.013])
    assert_allclose(holm(p_values), multipletests(p_values, method="holm")[1])


def test_refits_and_scores_agree_on_the_correlation_of_two_groups_means():
    random, clusters = np.random.default_rng(0), np.arange(600) // 2
    values, found = random.normal(size=300)[clusters] + random.normal(size=600), []
    for rows in (slice(0, 500, 2), slice(101, 600, 2)):
        own, sampling = values[rows], Sampling.of(250)
        scores = from_scores((own - own.mean())[:, None] / 250, sampling, clusters[rows])
        drawn = from_refits(
            lambda each, own=own: np.array([each.mean(own)]), sampling, clusters[rows], 2000, 0
        )
        found.append((scores, drawn))
    exact, drawn = (correlations(*pair)[0] for pair in zip(*found, strict=True))
    assert exact > 0.3 and drawn == pytest.approx(exact, abs=0.06)


def test_over_identified_scores_give_the_slopes_standard_errors():
    local = local_fit(sample_of(TABLE, instruments=["log_income", "I(log_income**2)"]), 0)
    assert_allclose(np.linalg.norm(local.scores, axis=0), local.std_errors, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "by", "changes"),
    [
        ("labour_supply", "xtile(his_age, 2)", {"forms": ["quadratic"]}),
        ("participation", "xtile(age, 2)", {"links": ["logit"]}),
        ("equivalence", "east", {"estimators": ["ordered_probit"]}),
        ("demand", "mod(cluster, 2)", {"copulas": ["normal"], "marginals": ["normal"]}),
    ],
    ids=["labour_supply", "participation", "equivalence", "demand"],
)
def test_every_models_effects_move_as_much_as_their_standard_errors_say(
    tmp_path, model, by, changes
):
    template = ROOT / f"src/oikometrics/models/{model}/template.yaml"
    study = {"extends": template, "calibration": {"draws": 0}, "compare": {"by": by}, **changes}
    report = InMemory(study_in_memory(study)).report()
    results = saved(Results(report), tmp_path / "results")
    assert 0 < only(results.tables["tests"], fit="differences")["p_value"] <= 1
    assert results.tables["differences"]["std_error"].min(skipna=False) > 0
    groups = [held.get() for name, held in report.variants.items() if name != "main"]
    assert len(groups) == 2
    for group in groups:
        effects = group.findings.tables["effects"]
        is_compared = (effects["standing"] != "void").to_numpy()
        spread = np.linalg.norm(group.moves.values, axis=0)[is_compared]
        errors = effects["std_error"][is_compared]
        # A median at a kink moves less, and the joint test then takes its own error.
        assert np.median(spread / errors) == pytest.approx(1, abs=0.15)
        assert (spread < 1.35 * errors).all()


def test_effects_that_are_tied_count_once_also_where_refits_understate_them():
    tied = np.full((400, 2), [0.05, 0.1])
    groups = [Deviations(tied, np.empty(0, int), 5000, True) for _ in range(2)]
    found = all_equal(np.array([[0.0, 0.0], [6.0, 12.0]]), np.full((2, 2), [3.0, 6.0]), groups)
    assert (found.df, found.statistic) == (1, pytest.approx(2))


def test_the_joint_test_takes_an_effects_own_error_where_refits_understate_it():
    groups = [Deviations(np.full((400, 1), 0.05), np.empty(0, int), 5000, True) for _ in range(2)]
    for error in (1.0, 3.0):
        found = all_equal(np.array([[0.0], [6.0]]), np.full((2, 1), error), groups)
        assert found.statistic == pytest.approx(36 / (2 * error**2))
