"""Run one chunk of bootstrap replicates of every step."""

from oikometrics.models.labour_supply.elasticities import bootstrap_chunk
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record
from oikometrics.survey.sample import read_sample

with running(snakemake) as settings:
    chunk = bootstrap_chunk(
        read_sample(snakemake.input.sample), threads=snakemake.threads, **settings
    )
    write_record(chunk, snakemake.output.replicates)
