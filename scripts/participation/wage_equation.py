"""Step 2: fit the log wage of workers, with a selection term."""

from oikometrics.models.participation.steps import Estimates, wage_equation
from oikometrics.models.participation.women import read_women
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record

with running(snakemake) as settings:
    women = read_women(snakemake.input, settings)
    estimates = read_record(snakemake.input.estimates, Estimates)
    write_record(wage_equation(women, estimates), snakemake.output.estimates)
