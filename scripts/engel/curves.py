"""Fit the linear and the quadratic curves."""

from oikometrics.models.engel.estimation.curves import fit_curves
from oikometrics.pipeline.job import running

with running(globals()) as job:
    job.write(fit_curves(job.sample, job.level, job.params.forms, job.main_sample))
