"""Fit the unrestricted spline."""

from oikometrics.models.allocation.spline_fit import fit_splines
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record
from oikometrics.survey.sample import read_sample

with running(snakemake) as settings:
    sample = read_sample(snakemake.input.sample)
    write_record(fit_splines(sample, **settings), snakemake.output.fit)
