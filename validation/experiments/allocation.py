"""Monte Carlo experiments at the paper's size, on the functions that the rules call."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.allocation.estimation.design import factor_of
from oikometrics.models.allocation.estimation.kernel.bands import bands
from oikometrics.models.allocation.estimation.kernel.bandwidths import choose_bandwidths
from oikometrics.models.allocation.estimation.kernel.fit_tests import fit_tests
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelModel
from oikometrics.models.allocation.estimation.kernel.local_curves import local_curves, local_fit
from oikometrics.models.allocation.estimation.kernel.smoothed_residuals import SmoothedResiduals
from oikometrics.models.allocation.estimation.proportionality import proportionality
from oikometrics.models.allocation.estimation.splines.calibration import calibration_chunk
from oikometrics.models.allocation.estimation.splines.search import search_chunk
from oikometrics.models.allocation.estimation.splines.shape_tests import ShapeTests, compare_shapes
from oikometrics.models.allocation.estimation.splines.shapes import SHAPE_NAMES, UNRESTRICTED, Shape
from oikometrics.models.allocation.estimation.splines.spline_fit import fit_splines
from oikometrics.models.allocation.settings import ModelSettings, Simulation
from oikometrics.models.allocation.simulation import (
    SLOPES,
    SPENDING_SQUARED,
    TERMS,
    simulate,
    true_curves,
)
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.levels import Level
from oikometrics.numerics.resampling.differences import Deviations, from_scores
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.report.design.pooling import pooled_tables
from oikometrics.survey.sample import Sample
from validation import imputing, surveys
from validation.groups import TITLE, equal_groups
from validation.placebos.allocation import COUPLES, INTERVIEWS, placebo
from validation.placebos.shared import with_values
from validation.trials import COVERAGE, SIZE, Experiment, Measure, simulated_study

PIECES, DRAWS, REPLICATES = 20, 99, 200
_TESTS = [
    ("flat", UNRESTRICTED),
    ("flat", "slope"),
    ("slope", UNRESTRICTED),
    ("slope", "slope-slope"),
    ("slope-flat", "slope-flat-slope"),
    ("slope-flat", "flat-slope-flat"),
]
_FEW_CONTROLS = ["young_children", "older_children", "college"]
_ERRORS = {"independent": {"cluster_size": 1}, "clustered": {"cluster_size": 4}}
_BENT: dict[str, Any] = {"shape": "flat-slope-flat", "joins": [0.25, 0.43]}
_PLACEBOS: dict[str, dict[str, Any]] = {
    "plain": {},
    "weighted": {"weight": "weight"},
    "clustered": {"path": INTERVIEWS, "cluster": "cuid"},
    "uneven spread": {"uneven": 0.3},
}
_NULLS: list[dict[str, Any]] = [
    {"shape": "flat"},
    {"shape": "slope"},
    {"shape": "slope-flat", "joins": [0.43]},
]


def size(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth, sample = _study(seed, simulation)
    yield from _sizes(sample, seed, [truth.shape])


def real_size(seed: int, **design: Any) -> Iterator[Measure]:
    sample = placebo(seed, **design)
    yield from _sizes(sample, seed, ["flat", "slope"])
    for shape, p_value in _q_tests(sample, seed, ["flat", "slope"]).items():
        yield Measure(f"{shape}, by the calibrated joint Q", p_value <= 0.05, SIZE)
    yield from _coverage(sample, seed, lambda factor: np.zeros((len(factor), 6)))


def real_power(seed: int, **design: Any) -> Iterator[Measure]:
    sample = placebo(seed, **design)
    tests = _shape_tests(sample, seed, ["flat", "slope"], DRAWS)
    for restricted, general in _TESTS[:4]:
        rejected = _row(tests, restricted, general)["p_bootstrap"] <= 0.05
        yield Measure(f"{restricted} against {general}", rejected)
    for shape, p_value in _q_tests(sample, seed, ["flat", "slope"]).items():
        combined = _row(tests, shape, UNRESTRICTED)["combined_p_bootstrap"]
        yield Measure(f"{shape}, by the report's verdict", combined <= 0.05)
        yield Measure(f"{shape}, by the calibrated joint Q", p_value <= 0.05)


def q_test(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth, sample = _study(seed, simulation)
    for shape, p_value in _q_tests(
        sample, seed, list(dict.fromkeys([truth.shape, "slope", "flat"]))
    ).items():
        if shape == truth.shape:
            yield Measure("rejects the true shape", p_value <= 0.05, SIZE)
        elif not Shape(shape).nests(Shape(truth.shape)):
            yield Measure(f"rejects a false {shape}", p_value <= 0.05)


def groups(seed: int, real: bool = False, **design: Any) -> Iterator[Measure]:
    def fit(sample: Sample) -> tuple[pd.DataFrame, Deviations]:
        own = local_fit(sample, seed)
        return local_curves(own, 0.95).effects, from_scores(
            own.scores, sample.sampling, sample.cluster_ids
        )

    yield from equal_groups(placebo(seed, **design) if real else _study(seed, design)[1], seed, fit)


def surveyed(
    seed: int, implicates: int = 0, by_model: bool = False, **design: Any
) -> Iterator[Measure]:
    def population(rows: int, size: int) -> pd.DataFrame:
        return simulate(Simulation(couples=rows, cluster_size=size, shape="flat"), seed)

    table, data = surveys.two_stage_sample(population, "food", seed, **design)
    stream, found = random_stream(seed, "implicates"), []
    imputed = (
        imputing.outcomes_by_a_model(table, stream, _FEW_CONTROLS)
        if by_model
        else imputing.factor_blindly(table, stream)
    )
    for completed in islice(imputed, implicates) if implicates else [table]:
        study = {**TERMS, "model": "allocation", "exogenous": _FEW_CONTROLS, "data": data}
        sample = surveys.sample_from(ModelSettings, completed, study)
        effects = local_curves(
            local_fit(sample, seed), Level(0.95, sample.sampling.degrees).normal
        ).effects
        shapes = _shape_tests(sample, seed, ["flat", "slope"], DRAWS, pieces=5).shapes
        found.append({"effects": effects, "shapes": shapes[:2]})
    tables = pooled_tables(found, sample.sampling.degrees, 0.95, DRAWS) if implicates else found[0]
    for quantity, rows in tables["effects"].groupby("quantity", sort=False):
        held = (rows["lower"] <= 0) & (rows["upper"] >= 0)
        yield Measure(f"the interval of `{quantity}` holds the truth", held.mean(), COVERAGE)
    for row in tables["shapes"].itertuples():
        yield Measure(f"{row.shape}, by the asymptotic tests", row.combined_p_value <= 0.05)
        yield Measure(
            f"{row.shape}, by the report's verdict", row.combined_p_bootstrap <= 0.05, SIZE
        )


def two_factors(seed: int, twist: float) -> Iterator[Measure]:
    """The second factor acts as the first does, except that `twist` bends that for food."""
    truth, sample = _study(seed, {"shape": "slope", "strength": 2, "errors": "like_shares"})
    second = sample["exogenous"].select([list(sample["exogenous"].names).index("price_1")])
    effects = truth.strength * SLOPES * np.append(1 + twist, np.ones(5))
    sample = with_values(sample, {"outcomes": sample["outcomes"].values + second.values * effects})
    tests = proportionality(replace(sample, roles=sample.roles | {"second_factor": second})).tests
    rejected = tests["p_value"].iloc[-1] <= 0.05
    yield Measure(
        f"rejects {'a false' if twist else 'a true'} one", rejected, None if twist else SIZE
    )


def local(seed: int, smooth: bool = False, **simulation: Any) -> Iterator[Measure]:
    sample, true = _curved(seed, smooth, simulation)
    yield from _coverage(sample, seed, true)


def width(seed: int, smooth: bool = False, **simulation: Any) -> Iterator[Measure]:
    sample = _curved(seed, smooth, simulation)[0]
    model = KernelModel(sample, choose_bandwidths(sample, "common"), 0.5)
    fit = model.fit(model.conditional_means(sample.sampling))
    paper = bands(model, fit, model.bootstrap_chunk(seed, (0, REPLICATES)), 0.95).curves
    leading = local_curves(local_fit(sample, seed), 0.95).local_curves
    paper = paper[paper["factor"].between(leading["factor"].min(), leading["factor"].max())]
    for name, own in {"`local_curves`": leading, "`curves`": paper}.items():
        yield Measure(name, (own["uniform_upper"] - own["uniform_lower"]).mean(), share=False)


def _curved(
    seed: int, smooth: bool, simulation: dict[str, Any]
) -> tuple[Sample, Callable[[Vector], Matrix]]:
    truth, sample = _study(seed, simulation)
    bent, factor = partial(true_curves, truth), factor_of(sample)
    if not smooth:
        return sample, bent
    outcomes = sample["outcomes"].values - bent(factor) + _wave(factor)
    return with_values(sample, {"outcomes": outcomes}), _wave


def _wave(factor: Vector) -> Matrix:
    """A smooth truth that rises as far as the bent one at four times the paper's slopes."""
    return np.outer(0.09 * np.sin(9 * (factor - 0.4)), 4 * SLOPES)


def _coverage(sample: Sample, seed: int, true: Callable[[Vector], Matrix]) -> Iterator[Measure]:
    found = local_curves(local_fit(sample, seed), 0.95)
    curves, goods = found.local_curves, len(sample["outcomes"])
    grid = curves["factor"].to_numpy().reshape(goods, -1)[0]
    truth = (true(grid) - sample.sampling.mean(true(factor_of(sample)))).T.ravel()

    def holds(band: str) -> Any:
        inside = (curves[f"{band}lower"] <= truth) & (truth <= curves[f"{band}upper"])
        return inside.to_numpy().reshape(goods, -1)

    yield Measure("pointwise band holds the truth at a point", holds("").mean(), (0.91, 1))
    yield Measure(
        "uniform band holds a good's whole curve", holds("uniform_").all(axis=1).mean(), (0.92, 1)
    )
    yield Measure("joint bands hold all six curves at once", holds("joint_").all(), (0.9, 1))
    changes = found.effects[found.effects["quantity"] == "change"]
    (change,) = np.diff(true(found.local_fit[["low", "high"]].to_numpy()[0]), axis=0)
    held = (changes["lower"] <= change) & (change <= changes["upper"])
    yield Measure("the interval of `change` holds the truth", held.mean(), COVERAGE)


def _sizes(sample: Sample, seed: int, nulls: list[str]) -> Iterator[Measure]:
    tests = _shape_tests(sample, seed, nulls, DRAWS)
    for null in nulls:
        for restricted, general in (pair for pair in _TESTS if pair[0] == null):
            row, name = _row(tests, restricted, general), f"{restricted} against {general}"
            yield Measure(f"{name}, chi-square", row["p_value"] <= 0.05)
            yield Measure(f"{name}, calibrated", row["p_bootstrap"] <= 0.05, SIZE)
        combined = _row(tests, null, UNRESTRICTED)["combined_p_bootstrap"]
        yield Measure(f"{null}, by the report's verdict", combined <= 0.05, SIZE)


def _q_tests(sample: Sample, seed: int, shapes: list[str]) -> dict[str, float]:
    model = KernelModel(sample, choose_bandwidths(sample, "common"), 0.5)
    tests = SmoothedResiduals(model, [fit_splines(sample, PIECES)], shapes, most_pieces=0)
    return {
        shape: own[-1] for (_, shape), own in tests.p_values(tests.chunk(seed, (0, DRAWS))).items()
    }


def power(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth, sample = _study(seed, simulation)
    tests = _shape_tests(sample, seed, ["flat", "slope", "slope-flat", truth.shape], DRAWS)
    for restricted, general in _TESTS:
        yield Measure(
            f"{restricted} against {general}",
            _row(tests, restricted, general)["p_bootstrap"] <= 0.05,
        )
    intervals = tests.join_intervals[tests.join_intervals["shape"] == truth.shape]
    holds = (intervals["lower"] <= truth.joins) & (truth.joins <= intervals["upper"])
    yield Measure("95% intervals hold both true joins", holds.all(), (0.9, 1))


def kernel(seed: int, adaptor: float, **simulation: Any) -> Iterator[Measure]:
    truth, sample = _study(seed, simulation)
    model = KernelModel(sample, choose_bandwidths(sample, "common"), adaptor)
    fit, drawn = (
        model.fit(model.conditional_means(sample.sampling)),
        model.bootstrap_chunk(seed, (0, REPLICATES)),
    )
    curves = bands(model, fit, drawn, 0.95).curves
    true = (true_curves(truth, model.grid) - true_curves(truth, factor_of(sample)).mean(axis=0)).T

    def misses(lower: str, upper: str) -> Any:
        low, high = (curves[side].to_numpy().reshape(true.shape) for side in (lower, upper))
        return (true < low) | (true > high)

    pointwise, uniform = misses("lower", "upper"), misses("uniform_lower", "uniform_upper")
    yield Measure("pointwise band holds the truth at a point", 1 - pointwise.mean())
    yield Measure("pointwise band holds a good's whole curve", 1 - pointwise.any(axis=1).mean())
    yield Measure(
        "uniform band holds a good's whole curve", 1 - uniform.any(axis=1).mean(), (0.9, 1)
    )
    yield Measure("uniform bands hold all six curves at once", not uniform.any())
    q = fit_tests(
        model, fit, drawn, _shape_tests(sample, seed, [], 0).spline_curves, 0.95, {}
    ).fit_tests
    joint = q[(q["shape"] == truth.shape) & (q["outcome"] == "joint")]
    yield Measure("joint Q test rejects the true shape", joint["p_value"].item() <= 0.05)
    own = fit.coefficients[fit.coefficients["term"] == "I(log_spending**2)"]
    errors = (own["estimate"] - SPENDING_SQUARED) / own["std_error"]
    yield Measure(
        "bias of the coefficients on squared log spending, in standard errors",
        errors.mean(),
        share=False,
    )
    yield Measure("their 95% intervals hold the truth", np.mean(errors.abs() <= 1.96))


def _study(seed: int, simulation: dict[str, Any]) -> tuple[Simulation, Sample]:
    data = {"simulate": simulation, "cluster": "cluster"}
    _, sample = simulated_study(
        ModelSettings,
        simulate,
        {"model": "allocation", "seed": seed, "data": data, **TERMS},
    )
    return Simulation(**simulation), sample


def _shape_tests(
    sample: Sample, seed: int, nulls: list[str], draws: int, pieces: int = PIECES
) -> ShapeTests:
    """Shapes of four or five segments enter none of these tests, and are not searched."""
    shapes = [name for name in SHAPE_NAMES if Shape(name).segments <= 3]
    fit = fit_splines(sample, pieces)
    search = search_chunk(
        fit, lambda: sample, estimator="min_distance", shapes=shapes, numbers=(0, 10**6)
    )
    chunks = (
        [
            calibration_chunk(
                sample,
                fit,
                shapes=shapes,
                pairs="verdict",
                seed=seed,
                numbers=(0, draws),
                nulls=nulls,
            )
        ]
        if draws
        else []
    )
    return compare_shapes(
        sample, fit, [search], chunks, shapes=shapes, pairs="verdict", draws=draws, level=0.95
    )


def _row(tests: ShapeTests, restricted: str, general: str) -> Any:
    if general == UNRESTRICTED:
        return tests.shapes.set_index("shape").loc[restricted]
    return tests.shape_tests.set_index(["restricted", "general"]).loc[restricted, general]


EXPERIMENTS = [
    *(
        Experiment(
            "Size: true shapes rejected at the 5% level",
            errors,
            size,
            {**null, **design},
            500,
            100,
        )
        for null in _NULLS
        for errors, design in _ERRORS.items()
    ),
    *(
        Experiment(
            "Power against flat-slope-flat, calibrated", column, power, {**_BENT, **design}, 200
        )
        for column, design in {
            "the paper's slopes": {"strength": 1},
            "4 times those": {"strength": 4},
            "4 times, clustered": {"strength": 4, "cluster_size": 4},
        }.items()
    ),
    *(
        Experiment(
            "Placebo on real couples: true shapes rejected at the 5% level, and coverage",
            column,
            real_size,
            design,
            500,
            100,
            design.get("path", COUPLES),
        )
        for column, design in _PLACEBOS.items()
    ),
    *(
        Experiment(
            "Power on real couples, calibrated", column, real_power, design, 200, 100, COUPLES
        )
        for column, design in {
            "a slope of 0.045": {"slope": 0.045},
            "a bend of 0.1": {"bend": 0.1},
        }.items()
    ),
    *(
        Experiment(
            "Size with simulated errors like real shares",
            errors,
            size,
            {"shape": "flat", "errors": "like_shares", **design},
            500,
            250,
        )
        for errors, design in _ERRORS.items()
    ),
    *(
        Experiment(
            title,
            f"{truth}, {errors}",
            trial,
            {**_BENT, "strength": 4, "smooth": truth == "smooth", **design},
            samples,
            100,
        )
        for title, trial, samples in (
            ("The local curves, at 4 times the paper's slopes", local, 200),
            ("Mean width of the uniform band, from the 1st to the 99th percentile", width, 20),
        )
        for truth in ("bent", "smooth")
        for errors, design in _ERRORS.items()
    ),
    *(
        Experiment("The calibrated joint Q test, at the 5% level", column, q_test, design, 300, 100)
        for column, design in {
            "flat": {"shape": "flat"},
            "bent, the paper's slopes": _BENT,
            "4 times those": {**_BENT, "strength": 4},
            "4 times, clustered": {**_BENT, "strength": 4, "cluster_size": 4},
        }.items()
    ),
    *(
        Experiment(
            "The kernel fit, at 4 times the paper's slopes",
            column,
            kernel,
            {**_BENT, "strength": 4, **design},
            200,
        )
        for column, design in {
            "adaptor 0.5": {"adaptor": 0.5},
            "adaptor 0.25": {"adaptor": 0.25},
            "0.5, clustered": {"adaptor": 0.5, "cluster_size": 4},
        }.items()
    ),
    *(Experiment(TITLE, column, groups, options, 400, 100) for column, options in _ERRORS.items()),
    Experiment(
        TITLE,
        "real couples, clustered",
        groups,
        {"real": True, **_PLACEBOS["clustered"]},
        400,
        100,
        INTERVIEWS,
    ),
    *(
        Experiment(
            surveys.TITLE, column, surveyed, design, 200 if "implicates" in design else 300, 50
        )
        for column, design in {
            **surveys.DESIGNS,
            "outcomes imputed by a model": {"strata": 100, "implicates": 5, "by_model": True},
            "the factor imputed blindly": {"strata": 100, "implicates": 5},
        }.items()
    ),
    *(
        Experiment(
            "Proportionality, at the 5% level", column, two_factors, {"twist": twist}, samples, 100
        )
        for column, twist, samples in (
            ("proportional", 0, 500),
            ("food's effect reversed", -2, 100),
        )
    ),
]
