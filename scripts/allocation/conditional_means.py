"""Smooth every variable over the factor."""

from oikometrics.models.allocation.estimation.kernel.bandwidths import Bandwidths
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelModel
from oikometrics.pipeline.job import running

with running(globals()) as job:
    model = KernelModel(job.sample, job.one("bandwidths", Bandwidths), job.params.adaptor)
    job.write(model.conditional_means(model.sample.sampling))
