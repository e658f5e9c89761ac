"""Summarise the elasticities, and trace supply curves."""

from oikometrics.models.participation.estimation.elasticities import elasticities
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.pipeline.job import running

with running(globals()) as job:
    women = arrange(job.sample, job.params.link, job.params.hours_bands)
    estimates = job.one("estimates", Estimates)
    drawn = job.replicates("replicates", job.params.replicates)
    job.write(elasticities(women, estimates, drawn, job.params.time, job.level.normal))
