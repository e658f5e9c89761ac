"""Score one chunk of candidate joins."""

from oikometrics.models.allocation.search import search_chunk
from oikometrics.models.allocation.spline_fit import SplineFit
from oikometrics.pipeline.job import running
from oikometrics.storage import read_record, write_record
from oikometrics.survey.sample import read_sample

with running(snakemake) as settings:
    chunk = search_chunk(
        read_record(snakemake.input.fit, SplineFit),
        lambda: read_sample(snakemake.input.sample),
        threads=snakemake.threads,
        **settings,
    )
    write_record(chunk, snakemake.output.criteria)
