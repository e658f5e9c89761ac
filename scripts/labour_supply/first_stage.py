"""Fit the first stages; test their strength, and endogeneity."""

from oikometrics.models.labour_supply.first_stage import first_stage
from oikometrics.models.labour_supply.system import read_system
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record

with running(snakemake) as settings:
    system = read_system(snakemake.input, settings["form"])
    write_record(first_stage(system), snakemake.output.first_stage)
