"""Smooth every variable over the factor."""

from oikometrics.models.allocation.kernel_fit import read_model
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record

with running(snakemake) as settings:
    model = read_model(snakemake.input.sample, snakemake.input.bandwidths, settings["adaptor"])
    write_record(model.conditional_means(model.sample.sampling), snakemake.output.means)
