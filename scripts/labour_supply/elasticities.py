"""Summarise the elasticities and the Slutsky check."""

from oikometrics.models.labour_supply.elasticities import elasticities
from oikometrics.models.labour_supply.restrictions import RestrictedFit
from oikometrics.models.labour_supply.system import read_system
from oikometrics.numerics.gmm import GmmFit
from oikometrics.numerics.resampling import Replicates
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, read_records, write_record

with running(snakemake) as settings:
    system = read_system(snakemake.input, settings["form"])
    fit = read_record(snakemake.input.fit, GmmFit)
    fits = read_records(snakemake.input.restricted, RestrictedFit)
    drawn = Replicates.first(
        settings["replicates"], read_records(snakemake.input.replicates, Replicates)
    )
    write_record(elasticities(system, fit, fits, drawn), snakemake.output.elasticities)
