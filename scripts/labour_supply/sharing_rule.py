"""Recover the sharing rule and preferences."""

from oikometrics.models.labour_supply.restrictions import RestrictedFit
from oikometrics.models.labour_supply.structure import recover
from oikometrics.models.labour_supply.system import read_system
from oikometrics.pipeline.job import running
from oikometrics.storage import read_records, write_record

with running(snakemake) as settings:
    system = read_system(snakemake.input, settings["form"])
    fits = read_records(snakemake.input.restricted, RestrictedFit)
    write_record(recover(system, fits, settings["level"]), snakemake.output.structure)
