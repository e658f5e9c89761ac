"""Fit both hours equations by system GMM."""

from oikometrics.models.labour_supply.checks import check_system
from oikometrics.models.labour_supply.system import read_system
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record

with running(snakemake) as settings:
    system = read_system(snakemake.input, settings["form"])
    check_system(system)
    write_record(system.fit(), snakemake.output.fit)
