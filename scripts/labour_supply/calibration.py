"""Run one chunk of wild bootstrap draws under each null."""

from oikometrics.models.labour_supply.restrictions import RestrictedFit
from oikometrics.models.labour_supply.system import read_system
from oikometrics.models.labour_supply.theory_tests import calibration_chunk
from oikometrics.numerics.gmm import GmmFit
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, read_records, write_record

with running(snakemake) as settings:
    system = read_system(snakemake.input, settings.pop("form"))
    fit = read_record(snakemake.input.fit, GmmFit)
    fits = read_records(snakemake.input.restricted, RestrictedFit)
    write_record(
        calibration_chunk(system, fit, fits, threads=snakemake.threads, **settings),
        snakemake.output.draws,
    )
