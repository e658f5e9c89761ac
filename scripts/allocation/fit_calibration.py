"""Run one chunk of wild bootstrap draws of the Q tests."""

from oikometrics.models.allocation.estimation.kernel.bandwidths import Bandwidths
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelModel
from oikometrics.models.allocation.estimation.kernel.smoothed_residuals import SmoothedResiduals
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.pipeline.job import running

with running(globals()) as job:
    model = KernelModel(job.sample, job.one("bandwidths", Bandwidths), job.params.adaptor)
    tests = SmoothedResiduals(model, job.every("splines", SplineFit), job.params.shapes)
    job.write(tests.chunk(job.params.seed, job.params.chunk))
