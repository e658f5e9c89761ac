"""Real US wives of 1975, with choices drawn from their own fit, and shuffled wage residuals."""

from dataclasses import replace

import numpy as np

from oikometrics.models.participation.estimation import steps
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.numerics.arrays import Columns
from oikometrics.numerics.resampling.replicates import random_stream
from oikometrics.survey.sample import Sample
from validation.placebos.shared import real_sample, with_rows, with_values
from validation.studies import Study

REAL_STUDY: Study = {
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


def placebo(seed: int, link: str, waves: int = 1) -> Sample:
    """The three steps read only who works and her wage, so every worker gets the mean hours."""
    sample = real_sample(REAL_STUDY)
    stream = random_stream(seed, "placebo")
    real = arrange(sample, link)
    estimates = steps.three_steps(real)
    errors = real.log_wage - steps.wage_regressors(real, estimates.reduced).values @ estimates.wage
    rows = np.repeat(np.arange(sample.sampling.rows), waves)
    panel = with_rows(sample, rows, clusters=rows)
    women = arrange(panel, link)
    kept = np.where(stream.random(len(rows)) < _PERSISTENCE, rows * waves, np.arange(len(rows)))
    index = steps.structural_model(women, estimates.wage).index(estimates.structural)
    works = np.log(stream.random(len(rows)))[kept] < women.link.log_cdf(index)
    expected = steps.predicted_log_wage(women, estimates.wage)
    expected += steps.selection_term(women.link, index) * estimates.wage[-1]
    log_wage = expected + stream.choice(errors[real.works], len(rows))[kept]
    hours = np.where(works, real.column("hours")[real.works].mean(), 0.0)
    wage = np.where(works, np.exp(log_wage), np.nan)
    return with_values(panel, {"hours": hours[:, None], "wage": wage[:, None]})


def halfway_between_links(sample: Sample, seed: int) -> Sample:
    """Draw who participates from the mean of the logit's chance and the probit's.

    A new participant has no wage, so she is a job seeker.
    """
    chances = []
    for link in ("logit", "probit"):
        women = arrange(sample, link)
        index = steps.reduced_model(women).index(steps.reduced_form(women).reduced)
        chances.append(np.exp(women.link.log_cdf(index)))
    chosen = random_stream(seed, "halfway").random(sample.sampling.rows) < np.mean(chances, axis=0)
    hours = np.where(chosen[:, None], sample["hours"].values, 0.0)
    seekers = Columns((chosen[:, None] & (hours == 0)).astype(float), ["seeks a job"])
    remade = with_values(sample, {"hours": hours})
    return replace(remade, roles=remade.roles | {"job_seekers": seekers})
