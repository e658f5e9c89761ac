"""Monte Carlo experiments on Engel curves."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from oikometrics.models.engel import simulation
from oikometrics.models.engel.estimation.curves import Curves
from oikometrics.models.engel.estimation.local import Local
from oikometrics.models.engel.estimation.model import FORMS, Engel
from oikometrics.models.engel.settings import Simulation
from oikometrics.results.calibrated_tests import CalibratedTests
from validation.studies import in_memory
from validation.trials import COVERAGE, SIZE, Experiment, Measure

DRAWS = 99


def trial(seed: int, local: bool = True, **options: Any) -> Iterator[Measure]:
    data = {"simulate": options, "cluster": "cluster"}
    study = {"model": "engel", "seed": seed, "data": data, **simulation.TERMS}
    run = in_memory(study | {"calibration": {"draws": DRAWS}})
    truth = Simulation(**options)
    model = Engel(run.sample())
    fit = run.stages("curves").one("curves", Curves)

    def holds(name: str, table: Any, true: Any, target: Any = COVERAGE) -> Measure:
        held = (table["lower"] <= true) & (true <= table["upper"])
        if "gap_lower" in table:
            held &= ~((table["gap_lower"] < true) & (true < table["gap_upper"]))
        return Measure(f"{name} holds the truth", held.mean(), target)

    if truth.form == "linear":
        true = 1 + simulation.SLOPES / simulation.MEANS
        if truth.strength > 0.1:
            yield Measure(
                "bias of `budget_elasticity`", (fit.effects["estimate"] - true).mean(), share=False
            )
            yield holds("its interval", fit.effects, true)
        yield holds("the Anderson-Rubin set", fit.anderson_rubin, simulation.SLOPES)
    if truth.strength <= 0.1:
        return
    tests = run.stages("form_tests").one("form_tests", CalibratedTests).tests
    joint = tests[tests["subject"] == "joint"]["p_bootstrap"]
    found = {
        f"{form} form": (p, truth.form in ("linear", form))
        for form, p in zip(FORMS, joint, strict=True)
    }
    exogeneity = fit.tests.query("test == 'exogeneity' and subject == 'joint'")["p_value"].iloc[-1]
    for name, (p_value, is_true) in (
        found | {"exogeneity": (exogeneity, not truth.endogeneity)}
    ).items():
        yield Measure(
            f"{name} rejected, where {str(is_true).lower()}",
            p_value <= 0.05,
            SIZE if is_true else None,
        )
    at = [simulation.true_curves(truth, model.points + step).T.ravel() for step in (-1e-5, 0, 1e-5)]
    true = 1 + (at[2] - at[0]) / 2e-5 / at[1]
    if truth.form != "wave":
        yield holds(
            "the quadratic's elasticity", fit.elasticities.query("fit == 'quadratic'"), true
        )
    if local:
        smooth = run.stages("local").one("local", Local)
        yield holds("the local elasticity", smooth.elasticities, true)
        centre = run.sample().sampling.mean(simulation.true_curves(truth, model.factor))
        curves = (simulation.true_curves(truth, model.grid) - centre).T
        yield holds("the pointwise band", smooth.local_curves, curves.ravel())
        low, high = (
            smooth.local_curves[f"uniform_{end}"].to_numpy().reshape(curves.shape)
            for end in ("lower", "upper")
        )
        yield Measure(
            "the uniform band holds a good's curve",
            np.all((low <= curves) & (curves <= high), axis=1).mean(),
            COVERAGE,
        )


_DESIGNS: dict[str, dict[str, Any]] = {
    "linear, exogenous": {"endogeneity": 0, "local": False},
    "linear, clustered": {"cluster_size": 4},
    "quadratic": {"form": "quadratic"},
    "a wave": {"form": "wave"},
    "a weak instrument": {"strength": 0.02},
}
EXPERIMENTS = [
    Experiment("Coverage, size and power", column, trial, options, 500, 100)
    for column, options in _DESIGNS.items()
]
