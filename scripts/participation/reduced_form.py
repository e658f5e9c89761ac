"""Step 1: fit participation on all that moves wages and tastes."""

from oikometrics.models.participation.steps import reduced_form
from oikometrics.models.participation.women import read_women
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record

with running(snakemake) as settings:
    women = read_women(snakemake.input, settings)
    write_record(reduced_form(women), snakemake.output.estimates)
