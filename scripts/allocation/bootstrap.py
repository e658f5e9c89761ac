"""Run one chunk of bootstrap replicates of the kernel fit."""

from oikometrics.models.allocation.kernel_fit import read_model
from oikometrics.pipeline.job import running
from oikometrics.storage import write_record

with running(snakemake) as settings:
    model = read_model(snakemake.input.sample, snakemake.input.bandwidths, settings["adaptor"])
    chunk = model.bootstrap_chunk(settings["seed"], settings["numbers"], snakemake.threads)
    write_record(chunk, snakemake.output.replicates)
