"""Summarise the elasticities, and trace supply curves."""

from oikometrics.models.participation.elasticities import elasticities
from oikometrics.models.participation.steps import Estimates
from oikometrics.models.participation.women import read_women
from oikometrics.numerics.resampling import Replicates
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, read_records, write_record

with running(snakemake) as settings:
    women = read_women(snakemake.input, settings)
    estimates = read_record(snakemake.input.estimates, Estimates)
    drawn = Replicates.first(
        settings["replicates"], read_records(snakemake.input.replicates, Replicates)
    )
    write_record(
        elasticities(women, estimates, drawn, settings["time"], settings["level"]),
        snakemake.output.elasticities,
    )
