"""Elasticities and the Slutsky check, with standard errors from resampling every step."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from oikometrics.models.labour_supply.estimation import forms
from oikometrics.models.labour_supply.estimation.points import Points
from oikometrics.models.labour_supply.estimation.restrictions import RestrictedFit, restricted_fit
from oikometrics.models.labour_supply.estimation.structure import Collective
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.numerics.arrays import Array, Mask, Matrix, Vector
from oikometrics.numerics.regression.gmm import GmmFit
from oikometrics.numerics.resampling.bootstrap import bootstrap
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.results.tidy import SUMMARIES, failure_table, summarise
from oikometrics.survey.sample import Sample

_PRICES = ("his_wage", "her_wage", "nonlabour_income")


@dataclass(frozen=True)
class Elasticities:
    coefficients: pd.DataFrame
    elasticities: pd.DataFrame
    slutsky: pd.DataFrame
    replicates: pd.DataFrame


def _derivatives(system: System, stacked: Vector, wages: Matrix) -> Array:
    """Return (rows, spouse, argument): hours by wm, wf and y."""
    return np.stack(
        [
            forms.gradient(system.form, coefficients, wages)[:, :3]
            for coefficients in system.structural(stacked)
        ],
        axis=1,
    )


def couple_elasticities(system: System, stacked: Vector, points: Points) -> Array:
    """Return (rows, spouse, argument), at each couple's observed hours."""
    levels = np.column_stack([points.wages, points.income])
    slopes = _derivatives(system, stacked, points.wages)
    return slopes * levels[:, None, :] / points.hours[:, :, None]


def _summaries(system: System, fit: GmmFit, points: Points) -> Matrix:
    by_couple = couple_elasticities(system, fit.coefficients, points)
    return summarise(by_couple.reshape(len(by_couple), -1), points.weights)


def median_elasticities(system: System, fit: GmmFit, points: Points) -> Vector:
    return _summaries(system, fit, points)[:, SUMMARIES.index("median")]


def slutsky_holds(
    system: System, fit: GmmFit, restricted: dict[str, RestrictedFit]
) -> dict[str, Mask]:
    """Tell, for each couple, whether compensated wage effects have the sign that theory demands."""

    def semi_definite(stacked: Vector) -> Mask:
        slopes = _derivatives(system, stacked, system.wages)
        matrix = slopes[:, :, :2] - slopes[:, :, 2:] * system.fitted_hours(stacked)[:, None, :]
        his, hers, cross = matrix[:, 0, 0], matrix[:, 1, 1], (matrix[:, 0, 1] + matrix[:, 1, 0]) / 2
        return (his >= 0) & (hers >= 0) & (his * hers >= cross**2)

    holds = {"unrestricted": semi_definite(fit.coefficients)}
    if "unitary" in restricted:
        holds["unitary"] = semi_definite(restricted["unitary"].coefficients)
    collective_fit = restricted["collective"]
    coefficients = system.structural(collective_fit.coefficients)
    collective = Collective(
        system.form, coefficients, system.structural_covariance(collective_fit.covariance)
    )
    numerators, denominator = collective.rule(coefficients.ravel())
    transfers = forms.gradient(system.form, numerators / denominator, system.wages)[:, :2] * [1, -1]
    income_effects = collective.preferences(coefficients.ravel())[:, 0]
    own_wage = _derivatives(system, collective_fit.coefficients, system.wages)[:, [0, 1], [0, 1]]
    compensated = own_wage - income_effects * (
        transfers + system.fitted_hours(collective_fit.coefficients)
    )
    return holds | {
        f"collective, {spouse}": compensated[:, at] >= 0 for at, spouse in enumerate(forms.SPOUSES)
    }


def _statistics(
    system: System, fit: GmmFit, restricted: dict[str, RestrictedFit], points: Points | None
) -> Vector:
    summaries = _summaries(system, fit, points or system.points)
    shares = [
        system.sampling.mean(holds.astype(float))
        for holds in slutsky_holds(system, fit, restricted).values()
    ]
    return np.concatenate([fit.coefficients, summaries.ravel(), shares])


def bootstrap_chunk(
    sample: Sample,
    *,
    form: str,
    seed: int,
    numbers: tuple[int, int],
    points: Points | None = None,
    threads: int = 1,
) -> Replicates:
    """A replicate redoes the probits, the centring, GMM and the restricted fits.

    Borrowed `points` stay fixed, while the sample's own are resampled with it.
    """
    tests: list[str] = [test for test in ("unitary", "collective") if test in forms.TESTS[form]]

    def statistics(sampling: Sampling) -> Vector:
        system = System(sample, form, sampling)
        fit = system.fit()
        restricted = {test: restricted_fit(system, fit, test) for test in tests}
        return _statistics(system, fit, restricted, points)

    width = len(statistics(sample.sampling.plain))
    return bootstrap(statistics, width, sample.sampling, seed, numbers, threads)


def elasticities(
    system: System, fit: GmmFit, fits: list[RestrictedFit], drawn: Replicates, points: Points | None
) -> Elasticities:
    restricted = {under_theory.test: under_theory for under_theory in fits}
    labels = pd.MultiIndex.from_product(
        [forms.SPOUSES, _PRICES, SUMMARIES], names=["spouse", "by", "summary"]
    )
    cuts = np.cumsum([len(fit.coefficients), len(labels)])
    _, summaries, shares = np.split(_statistics(system, fit, restricted, points), cuts)
    errors = np.split(drawn.enough().std(axis=0, ddof=1), cuts)
    holds = slutsky_holds(system, fit, restricted)
    slutsky = {
        "model": list(holds),
        "couples": [int(by_couple.sum()) for by_couple in holds.values()],
        "share": shares,
        "std_error": errors[2],
    }
    return Elasticities(
        system.table(system.form, fit.coefficients, fit.covariance).assign(
            std_error_bootstrap=errors[0]
        ),
        pd.DataFrame(
            {
                "fit": system.form,
                **labels.to_frame(index=False),
                "estimate": summaries,
                "std_error": errors[1],
            }
        ),
        pd.DataFrame({"fit": system.form, **slutsky}),
        failure_table(system.form, drawn.failures),
    )
