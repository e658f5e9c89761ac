"""Fit the probits for who works."""

from oikometrics.models.labour_supply.selection import fit_selection
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record
from oikometrics.survey.sample import read_sample

with running(snakemake) as settings:
    write_record(fit_selection(read_sample(snakemake.input.sample)), snakemake.output.selection)
