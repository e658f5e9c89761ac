"""Run one chunk of draws for Vuong's test."""

from oikometrics.models.participation.estimation.specification import comparison_chunk
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.pipeline.job import running

with running(globals()) as job:
    fits = [
        (arrange(job.sample_for_draws, link, job.params.hours_bands), job.one(link, Estimates))
        for link in ("logit", "probit")
    ]
    job.write(comparison_chunk(fits, job.params.seed, job.params.chunk, job.threads))
