"""Summarise a joined file by its keys."""

from oikometrics.pipeline.job import running
from oikometrics.survey.joins.taking import take
from oikometrics.survey.table_files import load_table, store_table

with running(globals()) as job:
    nested = list(map(load_table, job.places["nested"]))
    store_table(take(load_table(job.place("table")), job.params.plan, nested), job.output)
