"""Draw one chunk of an estimator's test statistics under the null."""

from oikometrics.models.equivalence.estimation.fit import Fit
from oikometrics.models.equivalence.estimation.respondents import arrange
from oikometrics.models.equivalence.estimation.specification import calibration_chunk
from oikometrics.pipeline.job import running

with running(globals()) as job:
    people, fit = arrange(job.sample_for_draws), job.one("fit", Fit)
    job.write(calibration_chunk(people, fit, job.params.seed, job.params.chunk, job.threads))
