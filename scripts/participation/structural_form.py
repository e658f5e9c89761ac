"""Step 3: fit participation on tastes and the predicted net wage."""

from oikometrics.models.participation.steps import Estimates, structural_form
from oikometrics.models.participation.women import read_women
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record

with running(snakemake) as settings:
    women = read_women(snakemake.input, settings)
    estimates = read_record(snakemake.input.estimates, Estimates)
    write_record(structural_form(women, estimates), snakemake.output.estimates)
