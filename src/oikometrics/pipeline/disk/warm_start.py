"""`python -m snakemake`, with a worker that does its imports while Snakemake does its own."""

import gc
import runpy

from oikometrics.pipeline.disk import workers

workers.start(
    ["oikometrics.pipeline.job", "oikometrics.pipeline.inspection", "oikometrics.report.publishing"]
)
gc.set_threshold(50_000)  # Imports make many objects that last.
runpy.run_module("snakemake", run_name="__main__")
