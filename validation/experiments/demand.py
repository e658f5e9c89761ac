"""Monte Carlo experiments on demand systems, at the paper's size."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from oikometrics.models.demand.estimation.budgets import arrange
from oikometrics.models.demand.estimation.evaluation import Fitted, critical_ratio
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.settings import Simulation
from oikometrics.models.demand.simulation import TERMS, simulate, true_elasticities
from oikometrics.numerics.levels import Level
from oikometrics.results.calibrated_tests import CalibratedTests
from oikometrics.survey.sample import Sample
from validation import surveys
from validation.economy import Economy
from validation.placebos.demand import FOOD, placebo, placebo_elasticities, real_study
from validation.studies import Study, in_memory
from validation.trials import COVERAGE, SIZE, Experiment, Measure

DRAWS = 19
_AIDS: Study = {"model": "demand", "systems": "aids", "starts": 0, **TERMS}
_FITS: dict[str, dict[str, Any]] = {
    "the true errors": {"marginals": "normal+skew_normal", "copula": "clayton_rotated"},
    "the true errors, clustered": {
        "marginals": "normal+skew_normal",
        "copula": "clayton_rotated",
        "cluster_size": 4,
    },
    "normal errors": {},
    "the wrong copula": {"marginals": "normal+skew_normal", "copula": "gumbel_rotated"},
}
_FAULTS = {
    "money illusion": {"illusion": 0.04},
    "asymmetry": {"asymmetry": 0.1},
    "a quadratic term": {"quadratic": 0.02},
}


def recovery(
    seed: int, marginals: str = "normal+normal", copula: str = "normal", **simulation: Any
) -> Iterator[Measure]:
    errors = {
        "marginals": list(dict.fromkeys(marginals.split("+"))),
        "copulas": copula.removesuffix("_rotated"),
    }
    run = in_memory(_study(seed, simulation) | errors)
    fits = {fit.specification: fit for fit in run.stages("fits").every("fits", Fitted)}
    fit = fits[Specification("aids", "free", marginals, copula)]
    yield Measure("converged", fit.converged, (0.98, 1))
    if not fit.converged:
        return
    table = fit.elasticities.assign(truth=true_elasticities(arrange(run.sample())))
    rows = table[(table["good"] == "local") & table["price"].isin(["", "local"])].set_index("kind")
    for kind, name in {"income": "income", "marshallian": "own price"}.items():
        error = rows["estimate"][kind] - rows["truth"][kind]
        yield Measure(f"{name}: bias", error, share=False)
        yield Measure(f"{name}: mean absolute error", abs(error), share=False)
        yield Measure(
            f"{name}: the 95% interval holds the truth",
            abs(error) <= 1.96 * rows["std_error"][kind],
            COVERAGE,
        )


def size(seed: int, **simulation: Any) -> Iterator[Measure]:
    for row in _tests(_study(seed, simulation)):
        yield Measure(f"`{row.test}`, chi-square", row.p_value <= 0.05)
        yield Measure(f"`{row.test}`, calibrated", row.p_bootstrap <= 0.05, SIZE)


def real_size(seed: int, **design: int) -> Iterator[Measure]:
    for row in _tests(real_study() | {"seed": seed}, placebo(seed, **design)):
        yield Measure(f"`{row.test}`, chi-square", row.p_value <= 0.05)
        yield Measure(f"`{row.test}`, calibrated", row.p_bootstrap <= 0.05, SIZE)


def power(seed: int, **simulation: Any) -> Iterator[Measure]:
    for row in _tests(_study(seed, simulation)):
        yield Measure(f"`{row.test}`", row.p_bootstrap <= 0.05)


def surveyed(seed: int, **design: Any) -> Iterator[Measure]:
    def population(rows: int, size: int) -> pd.DataFrame:
        return simulate(Simulation(households=rows, cluster_size=size), seed)

    table, data = surveys.two_stage_sample(population, "gasoline_share", seed, **design)
    run = in_memory(_AIDS | {"seed": seed, "data": data, "calibration": {"draws": DRAWS}}, table)
    sample = run.sample()
    tables = run.report().findings.tables
    rows = tables["elasticities"].assign(truth=true_elasticities(arrange(sample)))
    critical = stdtrit(sample.sampling.degrees, 0.975)
    rows["held"] = (rows["estimate"] - rows["truth"]).abs() <= critical * rows["std_error"]
    for name, condition in {
        "spending": "kind == 'income'",
        "own_price": "kind == 'marshallian' and good == price",
    }.items():
        held = rows.query(condition)["held"].mean()
        yield Measure(f"the interval of `{name}_elasticity` holds the truth", held, COVERAGE)
    for row in tables["tests"].query("fit == 'aids'").itertuples():
        yield Measure(f"`{row.test}`, adjusted Wald", row.p_value <= 0.05)
        yield Measure(f"`{row.test}`, calibrated", row.p_bootstrap <= 0.05, SIZE)


def applied(seed: int, **options: bool) -> Iterator[Measure]:
    economy = Economy(**options)
    run = in_memory(economy.study() | {"seed": seed, "starts": 0}, economy.draw(3000, seed))
    fit = run.stages("applied").one("applied", Fitted)
    at = arrange(run.sample()).means
    true = economy.elasticities(at.log_prices[:, 0], at.log_spending[0], at.demographics[0, 0])
    rows = fit.elasticities.query("kind == 'income' or (kind == 'marshallian' and good == price)")
    errors = (rows["estimate"] - true).groupby(rows["kind"], sort=False)
    for (_, of_kind), name in zip(errors, ("spending", "own price"), strict=True):
        yield Measure(f"{name}: bias", of_kind.mean(), share=False)
        held = of_kind.abs() <= 1.96 * rows["std_error"][of_kind.index]
        yield Measure(f"{name}: the 95% interval holds the truth", held.mean(), COVERAGE)


def few_rows(seed: int, households: int) -> Iterator[Measure]:
    sample = placebo(seed, households)
    run = in_memory(real_study() | {"seed": seed}, sample)
    rows = run.stages("fits").one("fits", Fitted).elasticities
    budgets = arrange(sample)
    true = placebo_elasticities(budgets)
    critical = critical_ratio(budgets, Level(0.95))
    ratios = (rows["estimate"] - true).abs() / rows["std_error"] if len(rows) else np.inf
    yield Measure("at 1.96 standard errors", float(np.mean(ratios <= 1.96)))
    yield Measure("as reported", float(np.mean(ratios <= critical)), COVERAGE)


def _study(seed: int, simulation: dict[str, Any]) -> Study:
    data = {"simulate": simulation, "cluster": "cluster" if "cluster_size" in simulation else None}
    return _AIDS | {"seed": seed, "data": data}


def _tests(study: Study, sample: Sample | None = None) -> Iterator[Any]:
    run = in_memory(study | {"calibration": {"draws": DRAWS}}, sample)
    return run.stages("theory_tests").one("theory_tests", CalibratedTests).tests.itertuples()


EXPERIMENTS = [
    *(
        Experiment(
            "Placebo on real budgets: true hypotheses rejected at the 5% level",
            column,
            real_size,
            {"households": 1000, "cluster_size": size},
            500,
            250,
            FOOD,
        )
        for column, size in {"plain": 1, "clusters of ten": 10}.items()
    ),
    *(
        Experiment("Elasticities of the skewed good", column, recovery, options, 400, 200)
        for column, options in _FITS.items()
    ),
    *(
        Experiment(
            "Size: true hypotheses rejected at the 5% level", column, size, options, 500, 250
        )
        for column, options in {
            "independent": {},
            "clustered": {"cluster_size": 4},
            "150 rows": {"households": 150},
        }.items()
    ),
    *(
        Experiment("Power, calibrated", fault, power, options, 100, 100)
        for fault, options in _FAULTS.items()
    ),
    *(
        Experiment(surveys.TITLE, column, surveyed, design, 300, 50)
        for column, design in surveys.DESIGNS.items()
    ),
    *(
        Experiment("Elasticities with first steps, and of EASI", column, applied, options, 300, 100)
        for column, options in {
            "censored": {"censored": True},
            "instrumented": {"endogenous": True},
            "both": {"censored": True, "endogenous": True},
            "EASI": {"easi": True},
            "EASI, instrumented": {"easi": True, "endogenous": True},
        }.items()
    ),
    *(
        Experiment(
            "Few real budgets: 95% intervals that hold an elasticity",
            f"{rows} rows",
            few_rows,
            {"households": rows},
            300,
            150,
            FOOD,
        )
        for rows in (32, 100)
    ),
]
