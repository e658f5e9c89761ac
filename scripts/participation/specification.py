"""Run the specification tests."""

from oikometrics.models.participation.specification import battery, calibrated
from oikometrics.models.participation.steps import Estimates
from oikometrics.models.participation.women import read_women
from oikometrics.numerics.resampling import Replicates
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, read_records, write_record

with running(snakemake) as settings:
    women = read_women(snakemake.input, settings)
    estimates = read_record(snakemake.input.estimates, Estimates)
    chunks = read_records(snakemake.input.draws, Replicates)
    write_record(
        calibrated(settings["link"], battery(women, estimates), chunks, settings["draws"]),
        snakemake.output.tests,
    )
