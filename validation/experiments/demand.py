"""Monte Carlo experiments at the paper's size, on the functions that the rules call."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from oikometrics.models.demand.estimation.applied import fit_applied
from oikometrics.models.demand.estimation.budgets import Budgets, arrange
from oikometrics.models.demand.estimation.evaluation import (
    critical_ratio,
    elasticities_of,
    evaluate,
)
from oikometrics.models.demand.estimation.fitting import estimate
from oikometrics.models.demand.estimation.grid import Specification
from oikometrics.models.demand.estimation.likelihood import Likelihood
from oikometrics.models.demand.estimation.theory_tests import TheoryTests
from oikometrics.models.demand.settings import ModelSettings, Simulation
from oikometrics.models.demand.simulation import TERMS, simulate, true_elasticities
from oikometrics.report.design.tables import tests_under_design
from oikometrics.results.calibrated_tests import calibrated_tests
from validation import surveys
from validation.economy import Economy
from validation.placebos.demand import AIDS, FOOD, placebo, true_coefficients
from validation.trials import COVERAGE, SIZE, Experiment, Measure, simulated_study

DRAWS = 19
_NORMAL = Specification("aids", "free", "normal+normal", "normal")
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
    budgets = _budgets(seed, simulation)
    model = Likelihood(budgets, _NORMAL, TERMS)
    fit = normal = estimate(model, [], 0, seed)
    if (wanted := Specification("aids", "free", marginals, copula)) != _NORMAL:
        model = Likelihood(budgets, wanted, TERMS)
        fit = estimate(model, [normal], 0, seed)
    yield Measure("converged", fit.converged, (0.98, 1))
    if not fit.converged:
        return
    table = evaluate(model, fit).elasticities.assign(truth=true_elasticities(budgets))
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
    for row in _tests(seed, simulation):
        yield Measure(f"`{row.test}`, chi-square", row.p_value <= 0.05)
        yield Measure(f"`{row.test}`, calibrated", row.p_bootstrap <= 0.05, SIZE)


def real_size(seed: int, **design: int) -> Iterator[Measure]:
    for row in _tests_on(Likelihood(placebo(seed, **design), AIDS, {"alpha0": 0}), seed):
        yield Measure(f"`{row.test}`, chi-square", row.p_value <= 0.05)
        yield Measure(f"`{row.test}`, calibrated", row.p_bootstrap <= 0.05, SIZE)


def power(seed: int, **simulation: Any) -> Iterator[Measure]:
    for row in _tests(seed, simulation):
        yield Measure(f"`{row.test}`", row.p_bootstrap <= 0.05)


def surveyed(seed: int, **design: Any) -> Iterator[Measure]:
    def population(rows: int, size: int) -> pd.DataFrame:
        return simulate(Simulation(households=rows, cluster_size=size), seed)

    table, data = surveys.two_stage_sample(population, "gasoline_share", seed, **design)
    study = {"model": "demand", "data": data, **TERMS}
    sample = surveys.sample_from(ModelSettings, table, study)
    model = Likelihood(arrange(sample), _NORMAL, TERMS)
    fit = estimate(model, [], 0, seed)
    rows = evaluate(model, fit).elasticities.assign(truth=true_elasticities(model.budgets))
    critical = stdtrit(sample.sampling.degrees, 0.975)
    rows["held"] = (rows["estimate"] - rows["truth"]).abs() <= critical * rows["std_error"]
    for name, own in {
        "spending": "kind == 'income'",
        "own_price": "kind == 'marshallian' and good == price",
    }.items():
        held = rows.query(own)["held"].mean()
        yield Measure(f"the interval of `{name}_elasticity` holds the truth", held, COVERAGE)
    null = TheoryTests(Likelihood(arrange(sample.for_draws()), _NORMAL, TERMS), fit)
    tests, drawn = TheoryTests(model, fit), null.calibration_chunk(seed, (0, DRAWS))
    found = calibrated_tests("aids", tests.run(tests.residuals), drawn).tests
    for row in tests_under_design(found, sample.sampling.degrees).itertuples():
        yield Measure(f"`{row.test}`, adjusted Wald", row.p_value <= 0.05)
        yield Measure(f"`{row.test}`, calibrated", row.p_bootstrap <= 0.05, SIZE)


def applied(seed: int, **options: bool) -> Iterator[Measure]:
    economy = Economy(**options)
    study = economy.study() | {"data": {"path": "survey"}}
    settings = ModelSettings.model_validate(study)
    budgets = arrange(surveys.sample_from(ModelSettings, economy.draw(3000, seed), study))
    fit = fit_applied(budgets, settings.applied[0], settings.options(), 0, seed)
    at = budgets.means
    true = economy.elasticities(at.log_prices[:, 0], at.log_spending[0], at.demographics[0, 0])
    rows = fit.elasticities.query("kind == 'income' or (kind == 'marshallian' and good == price)")
    errors = (rows["estimate"] - true).groupby(rows["kind"], sort=False)
    for (_, own), name in zip(errors, ("spending", "own price"), strict=True):
        yield Measure(f"{name}: bias", own.mean(), share=False)
        held = own.abs() <= 1.96 * rows["std_error"][own.index]
        yield Measure(f"{name}: the 95% interval holds the truth", held.mean(), COVERAGE)


def few_rows(seed: int, households: int) -> Iterator[Measure]:
    budgets = placebo(seed, households)
    model = Likelihood(budgets, AIDS, {"alpha0": 0})
    rows = evaluate(model, estimate(model, [], 0, seed)).elasticities
    true = elasticities_of(model.system.responses(true_coefficients(), budgets.means))
    ratios = (rows["estimate"] - true).abs() / rows["std_error"] if len(rows) else np.inf
    yield Measure("at 1.96 standard errors", float(np.mean(ratios <= 1.96)))
    yield Measure("as reported", float(np.mean(ratios <= critical_ratio(budgets, 0.95))), COVERAGE)


def _budgets(seed: int, simulation: dict[str, Any]) -> Budgets:
    data = {"simulate": simulation, "cluster": "cluster" if "cluster_size" in simulation else None}
    return arrange(
        simulated_study(
            ModelSettings,
            simulate,
            {"model": "demand", "seed": seed, "data": data, **TERMS},
        )[1]
    )


def _tests(seed: int, simulation: dict[str, Any]) -> Iterator[Any]:
    return _tests_on(Likelihood(_budgets(seed, simulation), _NORMAL, TERMS), seed)


def _tests_on(model: Likelihood, seed: int) -> Iterator[Any]:
    tests = TheoryTests(model, estimate(model, [], 0, seed))
    drawn = tests.calibration_chunk(seed, (0, DRAWS))
    yield from calibrated_tests("aids", tests.run(tests.residuals), drawn).tests.itertuples()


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
