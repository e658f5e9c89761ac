"""Run the specification tests."""

from oikometrics.models.participation.estimation.specification import battery, calibrated
from oikometrics.models.participation.estimation.steps import Estimates
from oikometrics.models.participation.estimation.women import arrange
from oikometrics.numerics.resampling.replicates import Replicates
from oikometrics.pipeline.job import running

with running(globals()) as job:
    women = arrange(job.sample, job.params.link, job.params.hours_bands)
    tests = battery(women, job.one("estimates", Estimates))
    drawn = job.every("draws", Replicates)
    job.write(calibrated(job.params.link, tests, drawn, job.params.draws))
