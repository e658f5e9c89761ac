"""Draw one chunk of the Q statistics under each form."""

from oikometrics.models.engel.estimation.forms import calibration_chunk
from oikometrics.pipeline.job import running

with running(globals()) as job:
    job.write(calibration_chunk(job.sample, job.params.forms, job.params.seed, job.params.chunk))
