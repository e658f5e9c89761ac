"""Designs against R's survey 4.5 and mitools 2.4, and designs that cannot be."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oikometrics import OikometricsError
from oikometrics.numerics.arrays import constant, side_by_side
from oikometrics.numerics.hypotheses import under_design, wald_test
from oikometrics.numerics.imputation import pool, pooled_chi_squares, pooled_wald
from oikometrics.numerics.regression.gmm import TwoStage, system_gmm
from oikometrics.numerics.resampling.bootstrap import bootstrap
from oikometrics.numerics.resampling.replicates import Replicates, random_stream
from oikometrics.survey.sample import read_sample, write_sample
from tests.designs import jackknife, regression, sample_with
from tests.helpers import shared_file

API = "api00", ["ell", "meals", "mobility"]
STRATIFIED = {"weight": "pw", "stratum": "stype", "population": "fpc"}
CE = {
    "weight": "FINLWT21",
    "replicate_weights": {"columns": "WTREP*", "method": "brr"},
    "implicates": {"income": "FINCBTX*"},
    "define": {"food": "(FOODPQ + FOODCQ) / (TOTEXPPQ + TOTEXPCQ)"},
    "keep": ["TOTEXPPQ + TOTEXPCQ > 0"],
}


def read(name):
    return pd.read_csv(shared_file(f"survey_pkg/{name}.csv.gz"))


def six_digits(values):
    return pytest.approx(values, rel=1e-6)


def test_strata_and_a_finite_population_give_rs_errors_and_test():
    sample = sample_with(read("apistrat"), *API, **STRATIFIED)
    fit = regression(sample)
    assert fit.coefficients == six_digits([820.8873, -0.4805866, -3.141535, 0.2257132])
    assert fit.std_errors == six_digits([10.07774, 0.3919734, 0.2839465, 0.3932184])
    assert sample.sampling.degrees == 197
    test = wald_test("", "", fit.coefficients[1::2], fit.covariance[1::2, 1::2])
    assert test.statistic / 2 == six_digits(1.046306)
    # Stata's adjusted Wald test: F(2, 196) at 196 / 197 of that.
    assert under_design(test, 197).p_value == six_digits((1 + 1.046306 * 2 / 197) ** -98)


@pytest.mark.parametrize(
    ("file", "design", "errors"),
    [
        ("apistrat", {"stratum": "stype"}, [10.25649, 0.3977075, 0.2883001, 0.4026908]),
        (
            "apiclus1",
            {"cluster": "dnum", "population": "fpc"},
            [21.38997, 0.3240039, 0.278083, 0.4449184],
        ),
        (
            "apiclus1",
            {"cluster": "dnum", "population": 757},
            [21.38997, 0.3240039, 0.278083, 0.4449184],
        ),
        (
            "apiclus2",
            {"cluster": "dnum", "lonely": "adjust"},
            [30.87954, 1.40754, 1.105269, 0.5304816],
        ),
    ],
)
def test_linearised_errors_are_rs(file, design, errors):
    assert regression(sample_with(read(file), *API, weight="pw", **design)).std_errors == (
        six_digits(errors)
    )


def test_keep_selects_a_domain_and_dropping_rows_first_does_not():
    table = read("apistrat")
    terms = ("api00", ["ell", "meals"])
    domain = regression(sample_with(table, *terms, keep="mobility > 20", **STRATIFIED))
    assert domain.coefficients == six_digits([823.098, -0.08476144, -3.209496])
    assert domain.std_errors == six_digits([22.58932, 0.5207017, 0.4207404])
    missing = table.assign(api00=table["api00"].where(table["mobility"] > 20))
    assert regression(sample_with(missing, *terms, **STRATIFIED)).std_errors == six_digits(
        domain.std_errors
    )
    dropped = regression(sample_with(table[table["mobility"] > 20], *terms, **STRATIFIED))
    assert dropped.std_errors == six_digits([21.05511, 0.5339787, 0.4373507])


def test_jackknives_refit_the_regression():
    table = jackknife(read("apistrat"), "pw", "snum", "stype")
    replicates = {"columns": "rep*", "method": "jkn"}
    sample = sample_with(table, *API, replicate_weights=replicates, **STRATIFIED)
    assert regression(sample).std_errors == six_digits([10.51906, 0.4060325, 0.2938572, 0.4514868])
    assert sample.sampling.degrees == 197
    table = jackknife(read("apiclus1"), "pw", "dnum")
    replicates["method"] = "jk1"
    sample = sample_with(table, *API, weight="pw", population="fpc", replicate_weights=replicates)
    assert regression(sample).std_errors == six_digits([22.98989, 0.3517965, 0.2974578, 0.5389007])
    assert sample.sampling.degrees == 14


@pytest.mark.parametrize(
    ("method", "low", "error"),
    [
        ({"method": "brr"}, 0, 0.009426636),
        ({"method": "fay", "fay": 0.3}, 0.3, 0.009529189),
        ({"method": "sdr"}, 0, 2 * 0.009426636),
        ({"method": "bootstrap"}, 0, np.sqrt(4 / 3) * 0.009426636),
        ({"method": "bootstrap", "scale": 0.25}, 0, 0.009426636),
        ({"method": "jkn", "scale": [0.25] * 4}, 0, 0.009426636),
    ],
)
def test_a_ratio_under_each_method_through_the_chunks(method, low, error):
    table = read("scd")
    for at, rows in enumerate([(1, 3, 5), (1, 4, 6), (2, 3, 6), (2, 4, 5)]):
        table[f"half{at}"] = np.where(np.isin(table.index + 1, rows), 2 - low, low or np.nan)
    replicates = {"columns": "half?", **method}
    sample = sample_with(table, "alive", ["arrests"], replicate_weights=replicates)

    def ratio(sampling):
        return sampling.mean(sample["outcomes"].values) / sampling.mean(sample["factor"].values)

    chunks = [bootstrap(ratio, 1, sample.sampling, 0, (at, at + 1)) for at in range(4)]
    drawn = Replicates.first(200, chunks).enough()
    assert (drawn.mean(), drawn.std(ddof=1)) == six_digits((0.1535064, error))


def mean_and_error(sample):
    sampling = sample.sampling
    values = sample["outcomes"].values
    scores = sampling.weights[:, None] * (values - sampling.mean(values)) / sampling.rows
    return sampling.mean(values).item(), np.sqrt(sampling.score_covariance(scores)).item()


@pytest.mark.parametrize(
    ("lonely", "error"), [("certainty", 3.80526), ("adjust", 8.571021), ("average", 4.660472)]
)
def test_lonely_clusters_in_the_covariance_and_in_every_kind_of_draw(lonely, error):
    design = {"stratum": "ESA", "cluster": "ambulance", "lonely": lonely}
    sample = sample_with(read("scd")[:5], "alive", ["arrests"], **design)
    assert mean_and_error(sample) == six_digits((41.6, error))
    sampling = sample.sampling
    scores = (sample["outcomes"].values[:, 0] - 41.6) / 5
    flipped = [sampling.flips(random_stream(0, "", at)) @ scores for at in range(4000)]
    drawn = bootstrap(
        lambda resample: resample.weights @ scores[:, None], 1, sampling, 0, (0, 4000)
    )
    assert [np.std(flipped), drawn.values.std()] == pytest.approx([error] * 2, rel=0.03)


def test_a_ratio_and_an_instrumented_regression_are_rs():
    sample = sample_with(read("scd"), "alive", ["arrests"], stratum="ESA", cluster="ambulance")
    stage = TwoStage(sample["factor"], constant(6), sample.sampling)
    fit = system_gmm([(stage, sample["outcomes"].values)])
    assert (*fit.coefficients, *fit.std_errors) == six_digits((0.1535064, 0.009807304))
    terms = {"endogenous": "log(rprice)", "instruments": ["tdiff", "I(tax / cpi)"]}
    sample = sample_with(
        read("cigsw"), "log(packs)", ["log(rincome)"], terms, weight="wt", lonely="adjust"
    )
    known = side_by_side(constant(48), sample["factor"])
    stage = TwoStage(
        side_by_side(known, sample["endogenous"]),
        side_by_side(known, sample["instruments"]),
        sample.sampling,
    )
    outcomes = sample["outcomes"].values
    assert stage.coefficients(outcomes)[:, 0] == six_digits([10.42009, 0.6140888, -1.588135])
    errors = np.sqrt(np.diag(stage.covariance(stage.residuals(outcomes))))
    assert errors == six_digits([1.047699, 0.3614385, 0.3394235])


def test_mexicos_mean_income_and_a_small_domain():
    table = pd.read_csv(shared_file("enigh2010/concentrado.csv.gz"))
    design = {"weight": "factor", "stratum": "est_dis", "cluster": "upm"}
    sample = sample_with(table, "ingcor", ["tam_hog"], **design)
    assert mean_and_error(sample) == six_digits((34969.40, 387.8760))
    assert sample.sampling.degrees == 3542
    terms = ("I(alimentos / gasmon)", ["log(gasmon)", "tam_hog"])
    domain = "remesa > 0 & gasmon > 0 & ingcor > 0"
    fit = regression(sample_with(table, *terms, keep=domain, **design))
    assert fit.coefficients == six_digits([1.410100, -0.1043165, 0.003755581])
    assert fit.std_errors == six_digits([0.1088263, 0.01125435, 0.003251473])
    with pytest.raises(OikometricsError, match="like 55 more, has only one cluster"):
        sample_with(table.query(domain), *terms, **design)
    for lonely, error in {
        "certainty": 0.01101992,
        "adjust": 0.011281,
        "average": 0.01312209,
    }.items():
        fit = regression(sample_with(table.query(domain), *terms, lonely=lonely, **design))
        assert fit.std_errors[1] == six_digits(error)


def test_the_us_implicates_pool_as_in_mitools():
    table = pd.read_csv(shared_file("ce2014_interviews.csv.gz"), low_memory=False)
    terms = "food", ["log(income)", "FAM_SIZE", "AGE_REF"]
    samples = [sample_with(table, *terms, implicate=at, **CE) for at in range(5)]
    assert {each.sampling.rows for each in samples} == {32_072}
    fits = list(map(regression, samples))
    assert (fits[0].coefficients[1], fits[0].std_errors[1]) == pytest.approx(
        (-0.0283056, 0.00106598), rel=5e-6
    )
    estimates = np.array([each.coefficients for each in fits])
    pooled = pool(estimates, np.array([each.std_errors for each in fits]))
    assert pooled.estimates == six_digits([0.4664718, -0.02838739, 0.009395126, -0.0001083408])
    assert pooled.std_errors == six_digits([0.01031847, 0.001033078, 0.0007006779, 0.00008072542])
    gaps = estimates[:, 1::2] + [0.028, 0]
    covariances = [f.covariance[1::2, 1::2] for f in fits]
    d1 = pooled_wald(gaps, np.array(covariances))
    assert (d1.statistic, d1.residual_df) == pytest.approx((1.253202, 158272), rel=5e-6)
    squares = [wald_test("", "", *each).statistic for each in zip(gaps, covariances, strict=True)]
    d2 = pooled_chi_squares(np.array(squares), 2)
    assert (d2.statistic, d2.residual_df) == six_digits((1.243559, 50803.75))


def small_survey(seed=0):
    stream = np.random.default_rng(seed)
    table = pd.DataFrame(stream.normal(size=(120, 3)), columns=["y", "x", "x2"])
    table["h"], table["psu"] = np.arange(120) % 4, np.arange(120) // 4 % 5
    return jackknife(table.assign(w=stream.uniform(1, 3, 120), size=12), "w", "psu", "h")


SMALL = {"weight": "w", "stratum": "h", "cluster": "psu", "population": "size"}
JKN = {"replicate_weights": {"columns": "rep*", "method": "jkn"}}


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([SMALL, SMALL | JKN, {"stratum": "h"}]))
def test_row_order_the_weights_unit_and_storage_change_no_error_or_draw(
    tmp_path_factory, seed, design
):
    def results(sample):
        def mean(sampling):
            return sampling.mean(sample["outcomes"].values)

        drawn = bootstrap(mean, 1, sample.sampling, 0, (0, 3)).values.ravel()
        return [*regression(sample).std_errors, *drawn]

    table = small_survey(seed)
    file = tmp_path_factory.mktemp("design") / "sample"
    other = table.sample(frac=1, random_state=seed)
    other[["w", *other.filter(like="rep")]] *= 1000
    write_sample(sample_with(other, "y", ["x"], keep="x > -1", **design), file)
    expected = results(sample_with(table, "y", ["x"], keep="x > -1", **design))
    assert results(read_sample(file)) == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_draws_have_the_variance_of_a_domain_in_a_finite_population():
    sample = sample_with(small_survey(), "y", ["x"], keep="x > 0.8", **SMALL)
    sampling = sample.sampling
    values = sample["outcomes"].values
    assert sampling.cluster_count < 20
    scores = sampling.weights[:, None] * values
    error = np.sqrt(sampling.score_covariance(scores)).item()
    totals = np.bincount(sampling.clusters, scores[:, 0])
    flipped = [sampling.flips(random_stream(0, "", at)) @ totals for at in range(4000)]
    drawn = bootstrap(lambda resample: resample.weights @ values, 1, sampling, 0, (0, 4000))
    assert [np.std(flipped), drawn.values.std()] == pytest.approx([error] * 2, rel=0.03)
    rows = sampling.design.deviations(totals[:, None])
    assert np.linalg.norm(rows) == pytest.approx(error)


def changed(column, value, rows=2):
    return lambda table: table.assign(**{column: table[column].mask(table.index == rows, value)})


@pytest.mark.parametrize(
    ("change", "design", "message"),
    [
        (changed("w", -1), JKN, '"w" is negative in row 3 of survey'),
        (changed("h", np.nan), {}, 'data.stratum: "h" is missing in row 3'),
        (changed("size", np.nan), {}, 'data.population: "size" is missing in row 3'),
        (changed("size", 13), {}, 'from 12 to 13 in stratum "2"'),
        (lambda t: t.assign(size=4), {}, 'stratum "0" has 5 clusters, more than its population'),
        (changed("h", 9), {}, 'stratum "9" has only one cluster'),
        (lambda t: t.assign(size=5), {}, "every stratum of the rows kept was sampled whole"),
        (lambda t: t.assign(rep3=t["w"]), JKN, '"rep3" drops rows of 0 strata'),
        (None, {"keep": "psu == 1"}, "no degrees of freedom"),
        (None, JKN | {"keep": "psu == 0 & h == 0"}, '"rep0" is zero or blank in every row kept'),
        (None, {"replicate_weights": {"columns": "rep1", "method": "jkn"}}, "found 1"),
        (None, {"replicate_weights": {"columns": "r*z", "method": "jkn"}}, 'matches "r\\*z"'),
        (None, {"replicate_weights": {"columns": "rep*", "method": "fay"}}, "needs its coef"),
        (None, {"replicate_weights": {"columns": "rep*", "method": "brr"}}, "no such correction"),
        (None, {"implicates": {"z": ["x"]}}, 'found 1 for "z"'),
        (None, {"implicates": {"z": ["x", "x3"]}}, 'implicates.z: no column "x3"'),
    ],
)
def test_a_design_that_cannot_be_is_refused_by_name(change, design, message):
    with pytest.raises(OikometricsError, match=message):
        sample_with((change or pd.DataFrame)(small_survey()), "y", ["x"], **SMALL | design)


def test_a_replicate_that_cannot_be_fitted_is_named():
    table = small_survey().assign(rare=lambda t: (t["psu"] == 1) & (t["h"] == 0))
    with pytest.raises(OikometricsError, match=r'replicate weight "rep1": "rare" does not vary'):
        regression(sample_with(table, "y", ["x", "rare"], **SMALL | JKN))


def test_unused_replicate_weights_get_a_note():
    table = small_survey().rename(columns=lambda name: name.replace("rep", "repwt"))
    (note,) = sample_with(table, "y", ["x"], weight="w").notes
    assert note.startswith("20 columns look like replicate weights")
    assert '"repwt*"' in note
    assert not sample_with(table, "y", ["x"], **SMALL).notes
