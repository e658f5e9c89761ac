"""Summarise the elasticities, and trace supply curves."""

from oikometrics.models.participation.estimation.elasticities import elasticities
from oikometrics.models.participation.estimation.points import main_points
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.pipeline.job import running

with running(globals()) as job:
    women = arrange(job.sample, job.params.link, job.params.hours_bands)
    estimates = job.one("estimates", Estimates)
    drawn = job.replicates("replicates", job.params.replicates)
    time = job.params.time
    main = main_points(women, job.main_sample, job.params.is_group, job.params.hours_bands, time)
    job.write(elasticities(women, estimates, drawn, time, job.level.normal, main))
