"""Draw bands around the kernel curves."""

from oikometrics.models.allocation.bands import bands
from oikometrics.models.allocation.kernel_fit import KernelFit, read_model
from oikometrics.numerics.resampling import Replicates
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, read_records, write_record

with running(snakemake) as settings:
    model = read_model(snakemake.input.sample, snakemake.input.bandwidths, settings["adaptor"])
    fit = read_record(snakemake.input.fit, KernelFit)
    drawn = Replicates.first(
        settings["replicates"], read_records(snakemake.input.replicates, Replicates)
    )
    write_record(bands(model, fit, drawn, settings["level"]), snakemake.output.bands)
