"""Run one chunk of bootstrap replicates of all four steps."""

from oikometrics.models.participation.estimation.elasticities import bootstrap_chunk
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.pipeline.job import running

with running(globals()) as job:
    women = arrange(job.sample, job.params.link, job.params.hours_bands)
    estimates = job.one("estimates", Estimates)
    time = job.params.time
    job.write(
        bootstrap_chunk(women, estimates, time, job.params.seed, job.params.chunk, job.threads)
    )
