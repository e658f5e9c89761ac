"""Fit the leading curves, and measure the effects."""

from oikometrics.models.allocation.estimation.kernel.local_curves import local_fit
from oikometrics.pipeline.job import running

with running(globals()) as job:
    job.write(local_fit(job.sample, job.params.seed, job.main_sample))
