"""Test each spline against the kernel curves."""

from oikometrics.models.allocation.fit_tests import fit_tests
from oikometrics.models.allocation.kernel_fit import KernelFit, read_model
from oikometrics.models.allocation.shape_tests import ShapeTests
from oikometrics.numerics.resampling import Replicates
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, read_records, write_record
from oikometrics.tidy import stacked

with running(snakemake) as settings:
    model = read_model(snakemake.input.sample, snakemake.input.bandwidths, settings["adaptor"])
    fit = read_record(snakemake.input.fit, KernelFit)
    drawn = Replicates.first(
        settings["replicates"], read_records(snakemake.input.replicates, Replicates)
    )
    splines = stacked(
        each.spline_curves for each in read_records(snakemake.input.shape_tests, ShapeTests)
    )
    write_record(fit_tests(model, fit, drawn, splines, settings["level"]), snakemake.output.tests)
