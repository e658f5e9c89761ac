"""Choose the bandwidths."""

from oikometrics.models.allocation.bandwidths import choose_bandwidths
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record
from oikometrics.survey.sample import read_sample

with running(snakemake) as settings:
    sample = read_sample(snakemake.input.sample)
    write_record(choose_bandwidths(sample, **settings), snakemake.output.bandwidths)
