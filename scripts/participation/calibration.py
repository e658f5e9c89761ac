"""Run one chunk of parametric bootstrap draws."""

from oikometrics.models.participation.specification import calibration_chunk
from oikometrics.models.participation.steps import Estimates
from oikometrics.models.participation.women import read_women
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record

with running(snakemake) as settings:
    women = read_women(snakemake.input, settings)
    estimates = read_record(snakemake.input.estimates, Estimates)
    chunk = calibration_chunk(
        women, estimates, settings["seed"], settings["numbers"], snakemake.threads
    )
    write_record(chunk, snakemake.output.draws)
