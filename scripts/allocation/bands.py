"""Draw bands around the kernel curves."""

from oikometrics.models.allocation.estimation.kernel.bands import bands
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelFit, read_model
from oikometrics.pipeline.job import running

with running(globals()) as job:
    model, fit = read_model(job, job.params.adaptor), job.one("fit", KernelFit)
    drawn = job.replicates("replicates", job.params.replicates)
    job.write(bands(model, fit, drawn, job.level.normal))
