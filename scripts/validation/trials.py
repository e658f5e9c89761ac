"""Run one chunk of an experiment's samples."""

from oikometrics.pipeline.job import running
from oikometrics.storage import write_table
from oikometrics.validation.trials import run_trials

with running(snakemake) as settings:
    write_table(run_trials(**settings), snakemake.output.trials)
