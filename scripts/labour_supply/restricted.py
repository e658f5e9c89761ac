"""Fit the equations under one theory's restrictions."""

from oikometrics.models.labour_supply.restrictions import restricted_fit
from oikometrics.models.labour_supply.system import read_system
from oikometrics.numerics.gmm import GmmFit
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record

with running(snakemake) as settings:
    system = read_system(snakemake.input, settings["form"])
    fit = read_record(snakemake.input.fit, GmmFit)
    write_record(restricted_fit(system, fit, settings["test"]), snakemake.output.fit)
