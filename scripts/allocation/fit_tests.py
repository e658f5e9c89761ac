"""Test each spline against the kernel curves."""

from oikometrics.models.allocation.estimation.kernel.bandwidths import Bandwidths
from oikometrics.models.allocation.estimation.kernel.fit_tests import fit_tests
from oikometrics.models.allocation.estimation.kernel.kernel_fit import KernelFit, KernelModel
from oikometrics.models.allocation.estimation.kernel.smoothed_residuals import SmoothedResiduals
from oikometrics.models.allocation.estimation.splines.shape_tests import ShapeTests
from oikometrics.models.allocation.estimation.splines.spline_fit import SplineFit
from oikometrics.pipeline.job import running
from oikometrics.results.tidy import stacked

with running(globals()) as job:
    model = KernelModel(job.sample, job.one("bandwidths", Bandwidths), job.params.adaptor)
    fit = job.one("fit", KernelFit)
    drawn = job.replicates("replicates", job.params.replicates)
    splines = stacked(tests.spline_curves for tests in job.every("shape_tests", ShapeTests))
    smoothed = SmoothedResiduals(model, job.every("splines", SplineFit), job.params.shapes)
    calibrated = smoothed.p_values(job.replicates("draws", job.params.draws))
    job.write(fit_tests(model, fit, drawn, splines, job.params.level, calibrated))
