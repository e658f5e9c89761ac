"""Regress the endogenous regressors on the instruments, and test both."""

from oikometrics.models.allocation.first_stage import first_stage
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record
from oikometrics.survey.sample import read_sample

with running(snakemake) as settings:
    sample = read_sample(snakemake.input.sample)
    write_record(first_stage(sample, **settings), snakemake.output.first_stage)
