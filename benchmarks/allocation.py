"""`allocation` beside linearmodels and statsmodels. Each pair of answers is compared first."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from linearmodels import IVSystemGMM
from numpy.testing import assert_allclose
from statsmodels.nonparametric.kernel_regression import KernelReg

from benchmarks.samples import sample_of
from benchmarks.timing import comparison, seconds, time_workflow
from oikometrics.models.allocation.estimation.design import (
    factor_of,
    smoothed_columns,
    spline_columns,
)
from oikometrics.models.allocation.estimation.kernel.bandwidths import Bandwidths, choose_bandwidths
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelModel
from oikometrics.models.allocation.estimation.splines.search import search_chunk
from oikometrics.models.allocation.estimation.splines.shapes import SHAPE_NAMES, Shape
from oikometrics.models.allocation.estimation.splines.spline_fit import fit_splines
from oikometrics.models.allocation.simulation import TERMS
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.numerics.smoothing.cross_validation import LeaveOut
from oikometrics.pipeline.inspection import study_sample
from oikometrics.pipeline.studies import OpenStudy
from oikometrics.survey.sample import Sample
from tests import naive

Row = tuple[str, float, str, float, int | None]
SHAPE, BANDWIDTH = Shape("flat-slope-flat"), 0.04
REFIT, BY_VARIABLE = "a refit in linearmodels", "`KernelReg`, a variable at a time"


def tables() -> str:
    sample = _sample()
    return comparison(
        [*_search(sample), *_replicate(sample), _cross_validation(sample), *_whole_study()]
    )


def _sample(*more_instruments: str) -> Sample:
    terms = {**TERMS, "instruments": [*TERMS["instruments"], *more_instruments]}
    return sample_of({"model": "allocation", "data": {"simulate": {}}, **terms})


def _peer_gmm(sample: Sample, spline: np.ndarray) -> Any:
    exogenous = np.column_stack([np.ones(len(spline)), spline, sample["exogenous"].values])
    equation = {
        "exog": pd.DataFrame(exogenous).add_prefix("x"),
        "endog": pd.DataFrame(sample["endogenous"].values).add_prefix("w"),
        "instruments": pd.DataFrame(sample["instruments"].values).add_prefix("z"),
    }
    outcomes = enumerate(sample["outcomes"].values.T)
    system = {f"e{at}": {"dependent": pd.Series(y, name="y"), **equation} for at, y in outcomes}
    return IVSystemGMM(system, weight_type="robust").fit(cov_type="robust")


def _refit_seconds(sample: Sample) -> float:
    """Check the first candidate's criteria against the peer's fits, and time its refit."""
    fit = fit_splines(sample, 20)
    spline, ties = (
        spline_columns(sample, fit.edges).values,
        SHAPE.restriction(SHAPE.candidates(20)[0], 20),
    )
    free, restricted = _peer_gmm(sample, spline), _peer_gmm(sample, spline @ ties)
    columns = np.eye(len(fit.terms))
    r = np.kron(
        np.eye(len(fit.outcomes)),
        np.hstack([columns[:, :1], columns[:, 1:21] @ ties, columns[:, 21:]]),
    )
    white, b = np.linalg.inv(np.linalg.cholesky(free.cov.to_numpy())), free.params.to_numpy()
    nearest = np.linalg.lstsq(white @ r, white @ b)[0]
    for estimator, theirs in (("min_distance", nearest), ("gmm", restricted.params.to_numpy())):
        ours = search_chunk(
            fit, lambda: sample, estimator=estimator, shapes=[SHAPE.name], numbers=(0, 1)
        )
        assert_allclose(ours.criteria, np.sum((white @ (b - r @ theirs)) ** 2), rtol=1e-5)
    return seconds(lambda: _peer_gmm(sample, spline @ ties), 3)


def _search(sample: Sample) -> list[Row]:
    def per_candidate(sample: Sample, estimator: str, count: int = 14_138) -> float:
        fit, options = fit_splines(sample, 20), {"shapes": list(SHAPE_NAMES), "numbers": (0, count)}
        return (
            seconds(lambda: search_chunk(fit, lambda: sample, estimator=estimator, **options), 3)
            / count
        )

    refit, over = _refit_seconds(sample), _sample("log_income:age")
    spline = spline_columns(over, fit_splines(over, 2).edges).values
    refit_over = seconds(lambda: _peer_gmm(over, spline), 3)
    work = "join search, per candidate, `{}`"
    return [
        (work.format("min_distance"), per_candidate(sample, "min_distance"), REFIT, refit, 5000),
        *(
            (work.format(each), per_candidate(sample, each), REFIT, refit, None)
            for each in ("gmm", "recycled_weight")
        ),
        (
            "over-identified, `recycled_weight`",
            per_candidate(over, "recycled_weight"),
            REFIT,
            refit_over,
            None,
        ),
        ("over-identified, `gmm`", per_candidate(over, "gmm"), REFIT, refit_over, 100),
    ]


def _peer_replicate_seconds(sample: Sample, drawn: Sampling, bandwidth: float) -> float:
    """The peer has no adaptive bandwidth, and is timed on its smoothing alone."""
    rows = np.repeat(np.arange(drawn.rows), drawn.copies.astype(int))
    factor, means = factor_of(sample)[rows], []

    def smooth() -> None:
        for values in smoothed_columns(sample).values[rows].T:
            means.append(
                KernelReg(values, factor, "c", reg_type="lc", bw=[bandwidth], rng=0).fit()[0]
            )

    taken = seconds(smooth, 1)
    ours = KernelModel(sample, choose_bandwidths(sample, bandwidth), 0).conditional_means(drawn)
    assert_allclose(ours.at_rows[rows], np.transpose(means), rtol=1e-6, atol=1e-6)
    return taken


def _replicate(sample: Sample) -> list[Row]:
    drawn = sample.sampling.resample(np.random.default_rng(0))
    rows = np.repeat(np.arange(drawn.rows), drawn.copies.astype(int))
    peer, common = (
        _peer_replicate_seconds(sample, drawn, BANDWIDTH),
        choose_bandwidths(sample, BANDWIDTH),
    )
    model = KernelModel(sample, common, 0.5)
    dense = naive.kernel_fit(sample, BANDWIDTH, 0.5, model.grid, rows)[1]
    assert_allclose(model.split(model.replicate(drawn))[0], dense, atol=1e-5)
    distinct = common.table.assign(bandwidth=np.geomspace(0.03, 0.3, len(common.table)))
    each = KernelModel(sample, Bandwidths(distinct, BANDWIDTH), 0.5)
    ours = seconds(lambda: model.replicate(drawn), 30)
    numpy = seconds(lambda: naive.kernel_fit(sample, BANDWIDTH, 0.5, model.grid, rows), 3)
    return [
        ("one bootstrap replicate", ours, BY_VARIABLE, peer, 1000),
        ("the same", ours, "vectorised numpy, n by n", numpy, None),
        (
            "one replicate with 38 different bandwidths",
            seconds(lambda: each.replicate(drawn), 30),
            BY_VARIABLE,
            peer,
            None,
        ),
    ]


def _cross_validation(sample: Sample) -> Row:
    factor, columns = factor_of(sample), smoothed_columns(sample)
    ours = choose_bandwidths(sample, "per_variable").table["bandwidth"]
    leave_out, timed, taken = LeaveOut(factor, sample.sampling), [0, 2, len(columns) - 1], 0.0
    for at in timed:
        peer: list[KernelReg] = []
        values = columns.values[:, at]
        taken += seconds(
            lambda y=values, p=peer: p.append(
                KernelReg(y, factor, "c", reg_type="lc", bw="cv_ls", rng=0)
            ),
            1,
        )
        theirs = np.ravel(peer[0].cv_loo(peer[0].bw, peer[0].est["lc"]))
        assert_allclose(leave_out.criterion(values[:, None], abs(peer[0].bw[0])), theirs, rtol=1e-6)
        assert leave_out.criterion(values[:, None], ours[at]) <= theirs * (1 + 1e-9)
    peer_name = f'`KernelReg(bw="cv_ls")`, extrapolated from {len(timed)} variables'
    work = seconds(lambda: choose_bandwidths(sample, "per_variable"), 3)
    return (
        f"cross-validating {len(columns)} bandwidths",
        work,
        peer_name,
        taken * len(columns) / len(timed),
        200,
    )


def _whole_study() -> list[Row]:
    data = Path(
        os.environ.get("OIKOMETRICS_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")
    )
    if not (file := data.parent / "studies" / "us_couples.yaml").exists():
        print("us_couples.yaml is not here, so the whole study is not timed.")
        return []
    study = OpenStudy.of(file)
    sample, settings = study_sample(study), study.settings.model_dump()
    splines, kernel = settings["splines"], settings["kernel"]
    refits = len(splines["estimators"]) * sum(
        Shape(name).candidate_count(n) for name in SHAPE_NAMES for n in splines["pieces"]
    )
    replicates = settings["bootstrap"]["replicates"] * len(kernel["adaptors"])
    drawn = sample.sampling.resample(np.random.default_rng(0))
    theirs = refits * (refit := _refit_seconds(sample)) + replicates * _peer_replicate_seconds(
        sample, drawn, kernel["bandwidth"]
    )
    draws = settings["calibration"]["draws"] * refits // len(splines["estimators"])
    plain = {**settings, "calibration": {"draws": 0}}
    plain["data"] = {**settings["data"], "path": str(study.resolve(settings["data"]["path"]))}
    work = "all of `us_couples.yaml`, two cores, start-up included"
    return [
        (
            work,
            time_workflow(file).wall,
            f"{refits + draws:,} refits and {replicates} replicates, extrapolated",
            theirs + draws * refit,
            100,
        ),
        (
            "the same, with no calibration",
            time_workflow(plain).wall,
            f"{refits:,} refits and {replicates} replicates, extrapolated",
            theirs,
            100,
        ),
    ]
