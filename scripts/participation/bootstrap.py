"""Run one chunk of bootstrap replicates of all four steps."""

from oikometrics.models.participation.estimation.elasticities import bootstrap_chunk
from oikometrics.models.participation.estimation.points import main_points
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.pipeline.job import running

with running(globals()) as job:
    women = arrange(job.sample, job.params.link, job.params.hours_bands)
    estimates = job.one("estimates", Estimates)
    time, seed = job.params.time, job.params.seed
    main = main_points(women, job.main_sample, job.params.is_group, job.params.hours_bands, time)
    job.write(bootstrap_chunk(women, estimates, time, seed, job.params.chunk, job.threads, main))
