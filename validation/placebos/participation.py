"""Real US wives of 1975, with choices drawn from their own fit, and shuffled wage residuals."""

from dataclasses import replace

import numpy as np

from oikometrics.models.participation.estimation import steps
from oikometrics.models.participation.estimation.women import Women, arrange
from oikometrics.models.participation.settings import ModelSettings
from oikometrics.numerics.arrays import Columns
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.numerics.resampling.sampling import Sampling
from validation.placebos.shared import real_sample

_STUDY = {
    "model": "participation",
    "data": {"example": "mroz", "define": {"without_her": "1000 * nwifeinc"}},
    "hours": "hours",
    "wage": "wage",
    "consumption": {"observed": "faminc", "at_zero_hours": "without_her"},
    "wage_terms": ["educ", "exper", "I(exper**2)"],
    "taste_terms": ["age", "kidslt6", "kidsge6"],
}
# In a panel, the chance that a wave keeps the first one's errors.
_PERSISTENCE = 0.8


def placebo(seed: int, link: str, waves: int = 1) -> Women:
    sample, stream = real_sample(ModelSettings, _STUDY), random_stream(seed, "placebo")
    real = arrange(sample, link)
    estimates = steps.three_steps(real)
    errors = real.log_wage - steps.wage_regressors(real, estimates.reduced).values @ estimates.wage
    rows = np.repeat(np.arange(sample.sampling.rows), waves)
    roles = {role: Columns(own.values[rows], own.names) for role, own in sample.roles.items()}
    women = arrange(replace(sample, roles=roles, sampling=Sampling.of(len(rows), ids=rows)), link)
    kept = np.where(stream.random(len(rows)) < _PERSISTENCE, rows * waves, np.arange(len(rows)))
    index = steps.structural_model(women, estimates.wage).index(estimates.structural)
    works = np.log(stream.random(len(rows)))[kept] < women.link.log_cdf(index)
    expected = steps.predicted_log_wage(women, estimates.wage)
    expected += steps.selection_term(women.link, index) * estimates.wage[-1]
    log_wage = expected + stream.choice(errors[real.works], len(rows))[kept]
    return replace(women, participates=works, works=works, log_wage=log_wage)
