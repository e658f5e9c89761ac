"""Draw bands around the kernel curves."""

from oikometrics.models.allocation.estimation.kernel.bands import bands
from oikometrics.models.allocation.estimation.kernel.bandwidths import Bandwidths
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelFit, KernelModel
from oikometrics.pipeline.job import running

with running(globals()) as job:
    model = KernelModel(job.sample, job.one("bandwidths", Bandwidths), job.params.adaptor)
    fit = job.one("fit", KernelFit)
    drawn = job.replicates("replicates", job.params.replicates)
    job.write(bands(model, fit, drawn, job.level.normal))
