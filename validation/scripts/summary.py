"""Summarise the experiments as Markdown tables."""

from oikometrics.pipeline.job import running
from oikometrics.results.storage import atomically
from validation.summary import tables

with running(globals()) as job, atomically(job.output) as temporary:
    temporary.write_text(tables(job.params.headings, job), encoding="utf-8")
