"""Test the logit against the probit."""

from oikometrics.models.participation.estimation.specification import calibrated, link_comparison
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.pipeline.job import running

with running(globals()) as job:
    fits = [
        (arrange(job.sample, link, job.params.hours_bands), job.one(link, Estimates))
        for link in ("logit", "probit")
    ]
    tests = link_comparison(fits)
    drawn = job.every("draws", Replicates)
    job.write(calibrated("logit against probit", tests, drawn, job.params.draws))
