"""Step 4: find alpha, the covariance structure and all standard errors."""

from oikometrics.models.participation.preferences import structural_tables
from oikometrics.models.participation.steps import Estimates
from oikometrics.models.participation.women import read_women
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record

with running(snakemake) as settings:
    women = read_women(snakemake.input, settings)
    estimates = read_record(snakemake.input.estimates, Estimates)
    write_record(
        structural_tables(women, estimates, settings["time"]), snakemake.output.preferences
    )
