"""Build the estimation sample."""

from oikometrics.pipeline.job import running
from oikometrics.pipeline.sample_stage import checked_sample
from oikometrics.survey.sample import write_sample

with running(snakemake) as settings:
    write_sample(checked_sample(snakemake.input.get("data"), **settings), snakemake.output.sample)
