"""Test each form against the local curve."""

from oikometrics.models.engel.estimation.forms import form_tests
from oikometrics.pipeline.job import running

with running(globals()) as job:
    job.write(form_tests(job.sample, job.params.forms, job.replicates("draws", job.params.draws)))
