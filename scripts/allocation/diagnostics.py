"""Test the unrestricted spline's residuals."""

from oikometrics.models.allocation.diagnostics import diagnose
from oikometrics.models.allocation.spline_fit import SplineFit
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record
from oikometrics.survey.sample import read_sample

with running(snakemake) as settings:
    sample, fit = read_sample(snakemake.input.sample), read_record(snakemake.input.fit, SplineFit)
    write_record(diagnose(sample, fit), snakemake.output.diagnostics)
