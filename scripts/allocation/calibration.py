"""Run one chunk of wild bootstrap draws under each shape."""

from oikometrics.models.allocation.calibration import calibration_chunk
from oikometrics.models.allocation.spline_fit import SplineFit
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record
from oikometrics.survey.sample import read_sample

with running(snakemake) as settings:
    sample, fit = read_sample(snakemake.input.sample), read_record(snakemake.input.fit, SplineFit)
    draws = calibration_chunk(sample, fit, threads=snakemake.threads, **settings)
    write_record(draws, snakemake.output.draws)
