"""Monte Carlo experiments on budget shares and a distribution factor, at the paper's size."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from oikometrics.models.allocation.estimation.design import factor_of
from oikometrics.models.allocation.estimation.kernel.bands import Bands
from oikometrics.models.allocation.estimation.kernel.fit_tests import FitTests
from oikometrics.models.allocation.estimation.kernel.local_curves import LocalCurves
from oikometrics.models.allocation.estimation.proportionality import Proportionality
from oikometrics.models.allocation.estimation.splines.shape_tests import ShapeTests
from oikometrics.models.allocation.estimation.splines.shapes import SHAPE_NAMES, UNRESTRICTED, Shape
from oikometrics.models.allocation.settings import Simulation
from oikometrics.models.allocation.simulation import (
    FACTOR,
    GOODS,
    SLOPES,
    SPENDING_SQUARED,
    TERMS,
    simulate,
    true_curves,
)
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.pipeline.memory import InMemory
from oikometrics.survey.sample import Sample
from validation import imputing, surveys
from validation.groups import TITLE, equal_groups
from validation.placebos.allocation import COUPLES, INTERVIEWS, placebo, real_study
from validation.placebos.shared import with_values
from validation.studies import Study, in_memory, result_tables
from validation.trials import COVERAGE, SIZE, Experiment, Measure

PIECES = 20
DRAWS = 99
REPLICATES = 200
# For a trial that runs the paper's bootstrap only because a later stage reads its file.
_FEWEST_REPLICATES = {"bootstrap": {"replicates": 20}}
_TESTS = [
    ("flat", UNRESTRICTED),
    ("flat", "slope"),
    ("slope", UNRESTRICTED),
    ("slope", "slope-slope"),
    ("slope-flat", "slope-flat-slope"),
    ("slope-flat", "flat-slope-flat"),
]
# For a rate that lies near a limit of its target.
_MORE_SAMPLES = 860
_SURVEYS = {
    "32 of Fay's replicates": 600,
    "outcomes imputed by a model": 200,
    "the factor imputed blindly": 200,
}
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
    nulls = [Simulation(**simulation).shape]
    yield from _sizes(in_memory(_study(seed, simulation) | _testing(nulls)), nulls)


def real_size(seed: int, **design: Any) -> Iterator[Measure]:
    run = _on_placebo(seed, **design)
    yield from _sizes(run, ["flat", "slope"])
    joint = _joint_q_tests(run)
    for shape in ("flat", "slope"):
        rejected = joint["p_bootstrap"][shape] <= 0.05
        yield Measure(f"{shape}, by the calibrated joint Q", rejected, SIZE)
    yield from _coverage(run, lambda factor: np.zeros((len(factor), 6)))


def real_power(seed: int, **design: Any) -> Iterator[Measure]:
    run = _on_placebo(seed, **design)
    tests = _shape_tests(run)
    for restricted, general in _TESTS[:4]:
        rejected = _row(tests, restricted, general)["p_bootstrap"] <= 0.05
        yield Measure(f"{restricted} against {general}", rejected)
    joint = _joint_q_tests(run)
    for shape in ("flat", "slope"):
        combined = _row(tests, shape, UNRESTRICTED)["combined_p_bootstrap"]
        yield Measure(f"{shape}, by the report's verdict", combined <= 0.05)
        yield Measure(f"{shape}, by the calibrated joint Q", joint["p_bootstrap"][shape] <= 0.05)


def q_test(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth = Simulation(**simulation)
    shapes = list(dict.fromkeys([truth.shape, "slope", "flat"]))
    run = in_memory(_study(seed, simulation) | _fitting(shapes) | _FEWEST_REPLICATES)
    for shape, p_value in _joint_q_tests(run)["p_bootstrap"].items():
        if shape == truth.shape:
            yield Measure("rejects the true shape", p_value <= 0.05, SIZE)
        elif not Shape(shape).nests(Shape(truth.shape)):
            yield Measure(f"rejects a false {shape}", p_value <= 0.05)


def groups(seed: int, real: bool = False, **design: Any) -> Iterator[Measure]:
    """The effects come from the local curves, so the splines are the least that a study has."""
    if real:
        table, terms = _as_survey(placebo(seed, **design))
    else:
        table = simulate(Simulation(**design), seed)
        terms = TERMS
    study = {"model": "allocation", "seed": seed, "data": {"cluster": "cluster"}, **terms}
    study |= _fitting(["flat"], 1, draws=0) | _FEWEST_REPLICATES
    yield from equal_groups(study, table)


def surveyed(
    seed: int, implicates: int = 0, by_model: bool = False, **design: Any
) -> Iterator[Measure]:
    def population(rows: int, size: int) -> pd.DataFrame:
        return simulate(Simulation(couples=rows, cluster_size=size, shape="flat"), seed)

    table, data = surveys.two_stage_sample(population, "food", seed, **design)
    study = {"model": "allocation", "seed": seed, "data": data, **TERMS, "exogenous": _FEW_CONTROLS}
    study |= _testing(["flat", "slope"], pieces=5)
    if implicates:
        table, versions = _imputed(table, seed, implicates, by_model)
        study["data"] = data | {"implicates": versions}
        tables = result_tables(study | _FEWEST_REPLICATES, table)
    else:
        run = in_memory(study, table)
        tables = {"effects": _local_curves(run).effects, "shapes": _shape_tests(run).shapes}
    # The line's change is its slope times a constant, and so holds the truth when that does.
    effects = tables["effects"].query("quantity != 'line_change'")
    for quantity, rows in effects.groupby("quantity", sort=False):
        held = (rows["lower"] <= 0) & (rows["upper"] >= 0)
        yield Measure(f"the interval of `{quantity}` holds the truth", held.mean(), COVERAGE)
    for row in tables["shapes"].query("shape in ('flat', 'slope')").itertuples():
        yield Measure(f"{row.shape}, by the asymptotic tests", row.combined_p_value <= 0.05)
        yield Measure(
            f"{row.shape}, by the report's verdict", row.combined_p_bootstrap <= 0.05, SIZE
        )


def two_factors(seed: int, twist: float) -> Iterator[Measure]:
    """The second factor acts as the first does, except that `twist` bends that for food."""
    truth = Simulation(shape="slope", strength=2, errors="like_shares")
    table = simulate(truth, seed)
    effects = truth.strength * SLOPES * np.append(1 + twist, np.ones(5))
    table[GOODS] += np.outer(table["price_1"], effects)
    study = {"model": "allocation", "seed": seed, "data": {"cluster": "cluster"}, **TERMS}
    run = in_memory(study | {"second_factor": "price_1"}, table)
    tests = run.stages("proportionality").one("proportionality", Proportionality).tests
    rejected = tests["p_value"].iloc[-1] <= 0.05
    yield Measure(
        f"rejects {'a false' if twist else 'a true'} one", rejected, None if twist else SIZE
    )


def local(seed: int, smooth: bool = False, **simulation: Any) -> Iterator[Measure]:
    yield from _coverage(*_curved(seed, smooth, simulation))


def width(seed: int, smooth: bool = False, **simulation: Any) -> Iterator[Measure]:
    run, _ = _curved(seed, smooth, simulation)
    paper = run.stages("bands").one("bands", Bands).curves
    leading = _local_curves(run).local_curves
    paper = paper[paper["factor"].between(leading["factor"].min(), leading["factor"].max())]
    for name, band in {"`local_curves`": leading, "`curves`": paper}.items():
        yield Measure(name, (band["uniform_upper"] - band["uniform_lower"]).mean(), share=False)


def power(seed: int, **simulation: Any) -> Iterator[Measure]:
    truth = Simulation(**simulation)
    shapes = list(dict.fromkeys([truth.shape, *(name for pair in _TESTS for name in pair)]))
    shapes.remove(UNRESTRICTED)
    tests = _shape_tests(in_memory(_study(seed, simulation) | _fitting(shapes)))
    for restricted, general in _TESTS:
        yield Measure(
            f"{restricted} against {general}",
            _row(tests, restricted, general)["p_bootstrap"] <= 0.05,
        )
    intervals = tests.join_intervals[tests.join_intervals["shape"] == truth.shape]
    holds = (intervals["lower"] <= truth.joins) & (truth.joins <= intervals["upper"])
    yield Measure("95% intervals hold both true joins", holds.all(), (0.9, 1))


def kernel(seed: int, adaptor: float, **simulation: Any) -> Iterator[Measure]:
    truth = Simulation(**simulation)
    study = _study(seed, simulation) | _fitting([truth.shape], draws=0)
    run = in_memory(study | {"kernel": {"adaptors": adaptor}})
    fit = run.stages("bands").one("bands", Bands)
    grid = fit.curves["factor"].to_numpy().reshape(len(GOODS), -1)[0]
    true = (true_curves(truth, grid) - true_curves(truth, factor_of(run.sample())).mean(axis=0)).T

    def misses(lower: str, upper: str) -> Any:
        low, high = (fit.curves[side].to_numpy().reshape(true.shape) for side in (lower, upper))
        return (true < low) | (true > high)

    pointwise = misses("lower", "upper")
    uniform = misses("uniform_lower", "uniform_upper")
    yield Measure("pointwise band holds the truth at a point", 1 - pointwise.mean())
    yield Measure("pointwise band holds a good's whole curve", 1 - pointwise.any(axis=1).mean())
    yield Measure(
        "uniform band holds a good's whole curve", 1 - uniform.any(axis=1).mean(), (0.9, 1)
    )
    yield Measure("uniform bands hold all six curves at once", not uniform.any())
    rejected = _joint_q_tests(run)["p_value"][truth.shape] <= 0.05
    yield Measure("joint Q test rejects the true shape", rejected)
    squared = fit.coefficients[fit.coefficients["term"] == "I(log_spending**2)"]
    errors = (squared["estimate"] - SPENDING_SQUARED) / squared["std_error"]
    yield Measure(
        "bias of the coefficients on squared log spending, in standard errors",
        errors.mean(),
        share=False,
    )
    yield Measure("their 95% intervals hold the truth", np.mean(errors.abs() <= 1.96))


def _study(seed: int, simulation: dict[str, Any]) -> Study:
    data = {"simulate": simulation, "cluster": "cluster"}
    bootstrap = {"replicates": REPLICATES}
    return {"model": "allocation", "seed": seed, "data": data, "bootstrap": bootstrap, **TERMS}


def _fitting(shapes: list[str], pieces: int = PIECES, draws: int = DRAWS) -> Study:
    """Every shape that a study lists is calibrated, so a trial lists only those that it needs."""
    listed = [name for name in SHAPE_NAMES if name in shapes]
    return {"splines": {"pieces": pieces, "shapes": listed}, "calibration": {"draws": draws}}


def _testing(nulls: list[str], pieces: int = PIECES) -> Study:
    """Add the shapes against which the report's verdict tests these."""
    rivals = [name for name in SHAPE_NAMES for null in nulls if Shape(name).extends(Shape(null))]
    return _fitting(nulls + rivals, pieces)


def _on_placebo(
    seed: int, uneven: float = 0, slope: float = 0, bend: float = 0, **data: Any
) -> InMemory:
    study = real_study(**data) | {"seed": seed} | _testing(["flat", "slope"]) | _FEWEST_REPLICATES
    return in_memory(study, placebo(seed, uneven, slope, bend, **data))


def _as_survey(sample: Sample) -> tuple[pd.DataFrame, Study]:
    """Return a sample as a table and the terms that read it, as `compare.by` splits tables."""
    columns = {"cluster": sample.sampling.clusters}
    terms: Study = {}
    for role, block in sample.roles.items():
        terms[role] = [f"{role}_{at}" for at in range(len(block))]
        columns.update(zip(terms[role], block.values.T, strict=True))
    return pd.DataFrame(columns), terms | {"factor": "factor_0"}


def _imputed(
    table: pd.DataFrame, seed: int, implicates: int, by_model: bool
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """Return the table with a column for each imputed version, and its `data.implicates`."""
    stream = random_stream(seed, "implicates")
    if by_model:
        names = GOODS
        imputations = imputing.outcomes_by_a_model(table, stream, _FEW_CONTROLS)
    else:
        names = [FACTOR]
        imputations = imputing.factor_blindly(table, stream)
    completed = [next(imputations)[names].add_suffix(f"_{at}") for at in range(implicates)]
    versions = {name: [f"{name}_{at}" for at in range(implicates)] for name in names}
    return pd.concat([table.drop(columns=names), *completed], axis=1), versions


def _curved(
    seed: int, smooth: bool, simulation: dict[str, Any]
) -> tuple[InMemory, Callable[[Vector], Matrix]]:
    study = _study(seed, simulation)
    run = in_memory(study)
    bent = partial(true_curves, Simulation(**simulation))
    if not smooth:
        return run, bent
    sample = run.sample()
    factor = factor_of(sample)
    outcomes = sample["outcomes"].values - bent(factor) + _wave(factor)
    return in_memory(study, with_values(sample, {"outcomes": outcomes})), _wave


def _wave(factor: Vector) -> Matrix:
    """A smooth truth that rises as far as the bent one at four times the paper's slopes."""
    return np.outer(0.09 * np.sin(9 * (factor - 0.4)), 4 * SLOPES)


def _coverage(run: InMemory, true: Callable[[Vector], Matrix]) -> Iterator[Measure]:
    sample = run.sample()
    fit = _local_curves(run)
    curves = fit.local_curves
    goods = len(sample["outcomes"])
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
    changes = fit.effects[fit.effects["quantity"] == "change"]
    (change,) = np.diff(true(fit.local_fit[["low", "high"]].to_numpy()[0]), axis=0)
    held = (changes["lower"] <= change) & (change <= changes["upper"])
    yield Measure("the interval of `change` holds the truth", held.mean(), COVERAGE)


def _sizes(run: InMemory, nulls: list[str]) -> Iterator[Measure]:
    tests = _shape_tests(run)
    for null in nulls:
        for restricted, general in (pair for pair in _TESTS if pair[0] == null):
            row = _row(tests, restricted, general)
            name = f"{restricted} against {general}"
            yield Measure(f"{name}, chi-square", row["p_value"] <= 0.05)
            yield Measure(f"{name}, calibrated", row["p_bootstrap"] <= 0.05, SIZE)
        combined = _row(tests, null, UNRESTRICTED)["combined_p_bootstrap"]
        yield Measure(f"{null}, by the report's verdict", combined <= 0.05, SIZE)


def _local_curves(run: InMemory) -> LocalCurves:
    return run.stages("local_curves").one("local_curves", LocalCurves)


def _shape_tests(run: InMemory) -> ShapeTests:
    return run.stages("shape_tests").one("shape_tests", ShapeTests)


def _joint_q_tests(run: InMemory) -> pd.DataFrame:
    """Return a row for each of the study's shapes."""
    tests = run.stages("fit_tests").one("fit_tests", FitTests).fit_tests
    joint = tests[(tests["outcome"] == "joint") & (tests["shape"] != UNRESTRICTED)]
    return joint.set_index("shape")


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
            _MORE_SAMPLES if (null["shape"], errors) == ("slope", "clustered") else 500,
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
            1500 if errors == "independent" else 500,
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
    *(Experiment(TITLE, column, groups, options, 200, 100) for column, options in _ERRORS.items()),
    Experiment(
        TITLE,
        "real couples, clustered",
        groups,
        {"real": True, **_PLACEBOS["clustered"]},
        200,
        100,
        INTERVIEWS,
    ),
    *(
        Experiment(surveys.TITLE, column, surveyed, design, _SURVEYS.get(column, 300), 50)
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
