"""Run one chunk of parametric bootstrap draws."""

from oikometrics.models.participation.estimation.specification import calibration_chunk
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.pipeline.job import running

with running(globals()) as job:
    women = arrange(job.sample_for_draws, job.params.link, job.params.hours_bands)
    estimates = job.one("estimates", Estimates)
    job.write(calibration_chunk(women, estimates, job.params.seed, job.params.chunk, job.threads))
