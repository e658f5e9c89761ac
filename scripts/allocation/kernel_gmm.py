"""Fit GMM to what the conditional means leave."""

from oikometrics.models.allocation.kernel_fit import ConditionalMeans, read_model
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record

with running(snakemake) as settings:
    model = read_model(snakemake.input.sample, snakemake.input.bandwidths, settings["adaptor"])
    write_record(
        model.fit(read_record(snakemake.input.means, ConditionalMeans)), snakemake.output.fit
    )
