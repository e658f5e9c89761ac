"""Estimate the shares."""

from oikometrics.models.resource_shares.estimation.shares import fit_shares
from oikometrics.pipeline.job import running

with running(globals()) as job:
    job.write(fit_shares(job.sample, job.level, job.main_sample))
