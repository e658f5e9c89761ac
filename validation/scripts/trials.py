"""Run one chunk of an experiment's samples."""

from oikometrics.pipeline.job import running
from oikometrics.results.storage import write_table
from validation.trials import run_trials

with running(globals()) as job:
    write_table(run_trials(job.params.experiment, job.params.chunk), job.output)
