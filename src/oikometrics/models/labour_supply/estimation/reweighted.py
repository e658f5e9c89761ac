"""How the effects move with the data, for design effects and differences between groups."""

from dataclasses import replace

import numpy as np

from oikometrics.models.labour_supply.estimation.elasticities import median_elasticities
from oikometrics.models.labour_supply.estimation.points import Points
from oikometrics.models.labour_supply.estimation.restrictions import restricted_fit
from oikometrics.models.labour_supply.estimation.structure import ARGUMENTS, rule_derivatives
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.numerics.arrays import Matrix, Vector
from oikometrics.numerics.regression.gmm import GmmFit
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.survey.sample import Sample


def reweighted_effects(
    sample: Sample, sampling: Sampling, *, form: str, points: Points | None, with_rule: bool
) -> Vector:
    """Redo every step under other weights: the probits, the fit, and the sample's own points."""
    system = System(sample, form, sampling)
    return _effects(system, system.fit(), points or system.points, with_rule)


def effect_scores(system: System, points: Points, with_rule: bool) -> Matrix:
    """Return each row's weighted influence on effects that move with the coefficients alone.

    Differences span a standard error. Over a small step, a median would follow a single couple.
    """
    fit, positions = system.fit(), system.positions.ravel()
    basis, steps = np.linalg.qr(system.scores()[:, positions])

    def moved(step: Vector) -> Vector:
        coefficients = fit.coefficients.copy()
        coefficients[positions] += step
        return _effects(system, replace(fit, coefficients=coefficients), points, with_rule)

    return basis @ np.array([moved(step / 2) - moved(-step / 2) for step in steps])


def _effects(system: System, fit: GmmFit, points: Points, with_rule: bool) -> Vector:
    """Return the median elasticities, and the sharing rule's derivatives or else blanks."""
    derivatives = np.full(len(ARGUMENTS), np.nan)
    if with_rule:
        derivatives = rule_derivatives(system, restricted_fit(system, fit, "collective"), points)
    return np.append(median_elasticities(system, fit, points), derivatives)
