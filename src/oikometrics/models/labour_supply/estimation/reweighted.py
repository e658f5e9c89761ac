"""The headline effects under other weights, for design effects and differences between groups."""

import numpy as np

from oikometrics.models.labour_supply.estimation.elasticities import median_elasticities
from oikometrics.models.labour_supply.estimation.restrictions import restricted_fit
from oikometrics.models.labour_supply.estimation.structure import recover
from oikometrics.models.labour_supply.estimation.system import System
from oikometrics.numerics.arrays import Vector
from oikometrics.numerics.resampling.sampling import Sampling
from oikometrics.survey.sample import Sample


def reweighted_effects(
    sample: Sample, sampling: Sampling, *, form: str, with_rule: bool, level: float
) -> Vector:
    """Return the median elasticities and then, `with_rule`, the sharing rule's derivatives."""
    system = System(sample, form, sampling)
    fit = system.fit()
    medians = median_elasticities(system, fit)
    if not with_rule:
        return medians
    rule = recover(system, [restricted_fit(system, fit, "collective")], level).sharing_rule
    return np.append(medians, rule.loc[rule["kind"] == "derivative", "estimate"])
