"""Run one chunk of bootstrap replicates of all four steps."""

from oikometrics.models.participation.elasticities import bootstrap_chunk
from oikometrics.models.participation.steps import Estimates
from oikometrics.models.participation.women import read_women
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record

with running(snakemake) as settings:
    women = read_women(snakemake.input, settings)
    estimates = read_record(snakemake.input.estimates, Estimates)
    chunk = bootstrap_chunk(
        women, estimates, settings["time"], settings["seed"], settings["numbers"], snakemake.threads
    )
    write_record(chunk, snakemake.output.replicates)
