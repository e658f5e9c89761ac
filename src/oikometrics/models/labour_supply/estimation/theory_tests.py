"""The five tests, with p-values from chi-square and from a wild bootstrap under each null."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.labour_supply.estimation.forms import TESTS
from oikometrics.models.labour_supply.estimation.restrictions import (
    DEGREES,
    RestrictedFit,
    criterion_rise,
    without_income_effects,
)
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.hypotheses import JOINT, chi_square_test, not_applicable, wald_test
from oikometrics.numerics.regression.gmm import GmmFit, system_gmm
from oikometrics.numerics.regression.instruments import hansen_test
from oikometrics.numerics.resampling.replicates import (
    Replicates,
    bootstrap_p_values,
    chunk_streams,
    run_replicates,
)
from oikometrics.results.tidy import failure_table, hypothesis_table, stacked


@dataclass(frozen=True)
class TheoryTests:
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    replicates: pd.DataFrame


def calibration_chunk(
    system: System,
    fit: GmmFit,
    fits: list[RestrictedFit],
    *,
    seed: int,
    numbers: tuple[int, int],
    threads: int = 1,
) -> Replicates:
    """Return Hansen's J and then each restriction's statistic, drawn with that null imposed.

    A cluster's sign flips its hours residuals and its first-stage residuals together, so that the
    wage terms stay endogenous, and the instruments about as weak, in every draw.
    """
    stages = [stage for stage, _ in system.blocks()]
    first_residuals = [
        equation.sides.first_stage().residuals(equation.regressors.values)
        for equation in system.equations
    ]
    nulls = [fit.coefficients, *(restricted.coefficients for restricted in fits)]
    residuals = [system.hours - system.fitted_hours(null) for null in nulls]

    def draw(stream: np.random.Generator) -> Vector:
        signs = system.sampling.signs(stream)[:, None]
        drawn = [
            stage.with_regressors(stage.regressors.values + (signs - 1) * errors)
            for stage, errors in zip(stages, first_residuals, strict=True)
        ]

        def refit(null: Vector, errors: Matrix) -> GmmFit:
            parts = enumerate(zip(drawn, system.split(null), strict=True))
            return system_gmm(
                [
                    (stage, stage.regressors.values @ slopes[:, None] + signs * errors[:, [at]])
                    for at, (stage, slopes) in parts
                ],
                refit=False,
            )

        free, *others = map(refit, nulls, residuals)
        rises = [
            criterion_rise(system, other, restricted.test).distance
            for other, restricted in zip(others, fits, strict=True)
        ]
        return np.array([free.j_statistic, *rises])

    return run_replicates(draw, len(nulls), chunk_streams(seed, "calibration", numbers), threads)


def theory_tests(
    system: System, fit: GmmFit, fits: list[RestrictedFit], drawn: Replicates
) -> TheoryTests:
    tests = [hansen_test(fit.j_statistic, fit.j_df)]
    tests += [
        chi_square_test(restricted.test, JOINT, restricted.statistic, DEGREES[restricted.test])
        for restricted in fits
    ]
    calibrated = bootstrap_p_values(np.array([test.statistic for test in tests]), drawn)
    because = "the unitary model cannot be written in this form"
    tests += [
        not_applicable(test, JOINT, because) for test in DEGREES if test not in TESTS[system.form]
    ]
    if "unitary" in TESTS[system.form]:
        tests.append(
            without_income_effects(
                system.structural(fit.coefficients).ravel(),
                system.structural_covariance(fit.covariance),
            )
        )
    names = [name for equation in system.equations for name in equation.regressors.names]
    if mills := [at for at, name in enumerate(names) if name in ("mills_husband", "mills_wife")]:
        tests.append(
            wald_test(
                "no_selection", JOINT, fit.coefficients[mills], fit.covariance[np.ix_(mills, mills)]
            )
        )
    return TheoryTests(
        stacked(
            system.table(
                f"{system.form}_{restricted.test}", restricted.coefficients, restricted.covariance
            )
            for restricted in fits
        ),
        hypothesis_table(system.form, tests).assign(p_bootstrap=pd.Series(calibrated, dtype=float)),
        failure_table(f"{system.form}, under the nulls", drawn.failures),
    )
