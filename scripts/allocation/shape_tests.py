"""Find each shape's best joins, and test the shapes."""

from oikometrics.models.allocation.search import SearchChunk
from oikometrics.models.allocation.shape_tests import compare_shapes
from oikometrics.models.allocation.spline_fit import SplineFit
from oikometrics.numerics.resampling import Replicates
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, read_records, write_record
from oikometrics.survey.sample import read_sample

with running(snakemake) as settings:
    tests = compare_shapes(
        read_sample(snakemake.input.sample),
        read_record(snakemake.input.fit, SplineFit),
        read_records(snakemake.input.searches, SearchChunk),
        read_records(snakemake.input.draws, Replicates),
        **settings,
    )
    write_record(tests, snakemake.output.tests)
