"""Fit the local curves."""

from oikometrics.models.engel.estimation.local import fit_local
from oikometrics.pipeline.job import running

with running(globals()) as job:
    job.write(fit_local(job.sample, job.level, job.params.seed))
