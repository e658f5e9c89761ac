"""Run one chunk of draws for Vuong's test."""

from oikometrics.models.participation.specification import comparison_chunk
from oikometrics.models.participation.steps import Estimates
from oikometrics.models.participation.women import read_women
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record

with running(snakemake) as settings:
    fits = [
        (
            read_women(snakemake.input, {**settings, "link": link}),
            read_record(snakemake.input[link], Estimates),
        )
        for link in ("logit", "probit")
    ]
    write_record(
        comparison_chunk(fits, settings["seed"], settings["numbers"], snakemake.threads),
        snakemake.output.draws,
    )
