"""Summarise the experiments as Markdown tables."""

from oikometrics.pipeline.job import running
from oikometrics.storage import atomically
from oikometrics.validation.summary import tables

with running(snakemake) as settings, atomically(snakemake.output.tables) as temporary:
    temporary.write_text(tables(settings["experiments"], snakemake.input), encoding="utf-8")
